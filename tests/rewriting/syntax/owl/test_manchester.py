import pytest

from hybrid_rewriting.syntax.owl import model as m
from hybrid_rewriting.syntax.owl.manchester import render
from hybrid_rewriting.syntax.terms import literal
from hybrid_rewriting.syntax.vocabulary import OWL, XSD
from tests.support.owl_samples import EVERY_AXIOM, SMALL, A, B, C, a, b, d, p, q


@pytest.mark.parametrize(
    ("construct", "text"),
    [
        (m.SubClassOf(A, m.And((B, m.Exactly(2, p, OWL.Thing)))), "A SubClassOf B and (p exactly 2)"),
        (m.Not(m.Or((A, m.Only(p.inverted(), m.OneOf((a, b)))))), "not (A or (inverse p only {a, b}))"),
        (m.Some(p, m.OneOf((a,))), "p value a"),
        (m.Range(d, SMALL), "d Range integer[>= 0, < 9]"),
        (m.PropertyAssertion(d, a, literal("1900", XSD.gYear)), 'a d "1900"^^gYear'),
        (m.NegativeAssertion(d, a, literal("x", language="el")), 'not (a d "x"@el)'),
        (m.PropertyChain((p, q), p), "p o q SubPropertyOf p"),
        (m.DisjointClasses((A, B, C)), "DisjointClasses: A, B, C"),
    ],
)
def test_text(construct, text):
    assert render(construct) == text


def test_names_can_be_labels():
    assert render(m.ClassAssertion(A, a), {A: "'Red figure'", a: "v1"}.get) == "v1 Type 'Red figure'"


def test_all_axioms_read_differently():
    assert len(set(map(render, EVERY_AXIOM))) == len(EVERY_AXIOM)
