"""What is kept of random ontologies outside OWL 2 DL must follow from them, and be accepted by HermiT."""

import random
from itertools import combinations, product

from hybrid_adapters.deadline import Deadline
from hybrid_adapters.hermit.jobs import Job, Verdict
from hybrid_adapters.hermit.pool import HermitPool
from hybrid_rewriting.syntax.datatypes.ranges import contains
from hybrid_rewriting.syntax.owl import model as m
from hybrid_rewriting.syntax.owl.restrictions import Restrictions
from hybrid_rewriting.syntax.owl.salvage_axioms import salvage, without_needless_counting
from hybrid_rewriting.syntax.vocabulary import OWL
from tests.support.owl import ontology_in, triples_of
from tests.support.owl_samples import (
    LITERALS,
    A,
    B,
    C,
    D,
    a,
    b,
    c,
    d,
    e,
    p,
    q,
    r,
    random_class_axiom,
    random_role_axiom,
    s,
)

INDIVIDUALS = (a, b, c)


class World:
    """A small random interpretation."""

    def __init__(self, rng):
        def some(items):
            share = rng.choice((0, 0.4, 0.7, 1))
            return {item for item in items if rng.random() < share}

        self.classes = {name: some(INDIVIDUALS) for name in (A, B, C, D)} | {OWL.Thing: INDIVIDUALS, OWL.Nothing: ()}
        self.edges = {
            role.name: some(product(INDIVIDUALS, LITERALS if role.data else INDIVIDUALS)) for role in (p, q, r, s, d, e)
        }

    def values(self, x, role):
        pairs = (pair[::-1] if role.inverse else pair for pair in self.edges[role.name])
        return [value for subject, value in pairs if subject == x]

    def count(self, x, role, filler):
        return sum(contains(filler, y) if role.data else self.has(y, filler) for y in self.values(x, role))

    def has(self, x, expression):
        match expression:
            case m.Not(operand):
                return not self.has(x, operand)
            case m.And(operands) | m.Or(operands):
                return (all if isinstance(expression, m.And) else any)(self.has(x, operand) for operand in operands)
            case m.OneOf(members):
                return x in members
            case m.HasSelf(role):
                return x in self.values(x, role)
            case m.Some(role, filler):
                return self.count(x, role, filler) > 0
            case m.Only(role, filler):
                return self.count(x, role, m.Not(filler)) == 0
            case m.AtLeast(count, role, filler):
                return self.count(x, role, filler) >= count
            case m.AtMost(count, role, filler):
                return self.count(x, role, filler) <= count
            case m.Exactly(count, role, filler):
                return self.count(x, role, filler) == count
        return x in self.classes[expression]

    def satisfies(self, axiom):
        match axiom:
            case m.SubClassOf(sub, sup):
                return all(self.has(x, sup) for x in INDIVIDUALS if self.has(x, sub))
            case m.EquivalentClasses((left, right)):
                return all(self.has(x, left) == self.has(x, right) for x in INDIVIDUALS)
            case m.DisjointClasses(classes):
                return not any(self.has(x, m.And(pair)) for pair in combinations(classes, 2) for x in INDIVIDUALS)
            case m.DisjointUnion(name, classes):
                return all(
                    map(self.satisfies, (m.DisjointClasses(classes), m.EquivalentClasses((name, m.Or(classes)))))
                )
            case m.Domain(role, expression):
                return self.satisfies(m.SubClassOf(m.Some(role, OWL.Thing), expression))
            case m.Range(role, expression):
                return self.satisfies(m.SubClassOf(OWL.Thing, m.Only(role, expression)))
        return self.has(axiom.individual, axiom.expression)


def test_what_is_kept_holds_wherever_the_original_does():
    restrictions = Restrictions(m.Characteristic(m.Trait.TRANSITIVE, role) for role in (p, q))
    rng, compared = random.Random(0), 0
    worlds = [World(rng) for _ in range(20)]
    for _ in range(800):
        axiom = random_class_axiom(rng)
        if isinstance(axiom, m.HasKey) or not restrictions.violation(axiom):
            continue
        reworded = without_needless_counting(axiom, restrictions.non_simple)
        kept, _ = salvage(reworded, restrictions)
        for world in worlds:
            assert world.satisfies(axiom) == world.satisfies(reworded), axiom
            if world.satisfies(axiom):
                assert all(map(world.satisfies, kept)), axiom
                compared += len(kept)
    assert compared > 500


def test_hermit_accepts_what_is_kept():
    ontologies = []
    for seed in range(120):
        rng = random.Random(seed)
        axioms = [random_class_axiom(rng), *(random_role_axiom(rng) for _ in range(rng.randint(2, 6)))]
        ontologies.append(ontology_in(triples_of(axioms)))
    assert sum(bool(ontology.excluded) for ontology in ontologies) > 40
    pool = HermitPool(1)
    try:
        outcomes = list(pool.decide([Job(ontology.axioms, ()) for ontology in ontologies], Deadline(300)))
    finally:
        pool.close()
    assert [(number, outcome) for number, outcome in outcomes if not isinstance(outcome, Verdict)] == []
