import pytest

from hybrid_rewriting.syntax.owl import model as m
from hybrid_rewriting.syntax.owl.restrictions import restrictions_of
from hybrid_rewriting.syntax.vocabulary import OWL
from tests.support.owl import ontology_of
from tests.support.owl_samples import A, p, q, r, s, t

RESTRICTIONS = restrictions_of(
    ontology_of(
        """:t a owl:TransitiveProperty ; rdfs:subPropertyOf [ owl:inverseOf :s ] .
        :p a owl:FunctionalProperty . :r owl:propertyChainAxiom (:q :q) ."""
    )
)


def test_non_simple_properties():
    assert RESTRICTIONS.non_simple == {t.name, s.name, r.name, OWL.topObjectProperty, OWL.bottomObjectProperty}


@pytest.mark.parametrize(
    ("axiom", "cause"),
    [
        (m.SubClassOf(A, m.Not(m.Some(p, m.AtMost(1, s, A)))), "s is not simple"),
        (m.ClassAssertion(m.HasSelf(m.Role(OWL.topObjectProperty)), "?x"), "not simple"),
        (m.PropertyChain((r, p), q), "not regular"),
    ],
)
def test_violations(axiom, cause):
    assert cause in RESTRICTIONS.violation(axiom)


@pytest.mark.parametrize(
    "axiom", [m.SubPropertyOf(t, p), m.Characteristic(m.Trait.TRANSITIVE, p), m.SubPropertyOf(r, q)]
)
def test_an_axiom_that_would_only_spoil_others_can_be_asked_about(axiom):
    assert RESTRICTIONS.violation(axiom) is None
