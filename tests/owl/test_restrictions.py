import random

import pytest

from rewriting.owl import model as m
from rewriting.owl.restrictions import Restrictions, restrictions_of
from rewriting.vocabulary import OWL
from tests.support.owl import ontology_in, ontology_of, triples_of
from tests.support.owl_samples import A, p, q, r, random_class_axiom, random_role_axiom, s, t

RESTRICTIONS = restrictions_of(
    ontology_of(
        """:t a owl:TransitiveProperty ; rdfs:subPropertyOf [ owl:inverseOf :s ] .
        :p a owl:FunctionalProperty . :r owl:propertyChainAxiom (:q :q) ."""
    )
)


def test_non_simple_properties():
    assert RESTRICTIONS.non_simple == {t.name, s.name, r.name, OWL.topObjectProperty, OWL.bottomObjectProperty}


@pytest.mark.parametrize(
    ("axiom", "cause", "harms_others"),
    [
        (m.SubClassOf(A, m.Not(m.Some(p, m.AtMost(1, s, A)))), "s is not simple", False),
        (m.ClassAssertion(m.HasSelf(m.Role(OWL.topObjectProperty)), "?x"), "not simple", False),
        (m.PropertyChain((r, p), q), "not regular", False),
        (m.SubPropertyOf(t, p), "p would no longer be simple", True),
        (m.Characteristic(m.Trait.TRANSITIVE, p), "p would no longer be simple", True),
        (m.SubPropertyOf(r, q), "no longer be regular", True),
    ],
)
def test_violations(axiom, cause, harms_others):
    assert cause in RESTRICTIONS.violation(axiom)
    assert (RESTRICTIONS.own_violation(axiom) is None) == harms_others


def test_one_further_axiom_is_judged_as_the_whole_would_be():
    refused = 0
    for seed in range(400):
        rng = random.Random(seed)
        axioms = ontology_in(triples_of([random_class_axiom(rng), *(random_role_axiom(rng) for _ in range(2))])).axioms
        further = rng.choice((random_class_axiom, random_role_axiom, random_role_axiom))(rng)
        whole = Restrictions((*axioms, further))
        outside = any(map(whole.own_violation, (*axioms, further)))
        assert bool(Restrictions(axioms).violation(further)) == outside, seed
        refused += outside
    assert 50 < refused < 350
