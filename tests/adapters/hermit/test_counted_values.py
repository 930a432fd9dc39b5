"""Number restrictions on data properties, against a search through the sets of values."""

import random
from itertools import combinations

import pytest

from hybrid_adapters.deadline import Deadline
from hybrid_rewriting.syntax.datatypes.ranges import contains
from hybrid_rewriting.syntax.owl.manchester import render
from hybrid_rewriting.syntax.owl.model import AtLeast, AtMost, ClassAssertion, Not, PropertyAssertion
from hybrid_rewriting.syntax.terms import literal
from hybrid_rewriting.syntax.vocabulary import RDF, XSD
from tests.support.random_kb import DATA_ROLES, INDIVIDUALS, LITERALS, Generator, integer

ROLE, HOLDER = DATA_ROLES[0], INDIVIDUALS[0]
DOUBLES = [literal(f"{number}.5", XSD.double) for number in range(3)]
# Three of each kind that the ranges below can tell apart and that has as many, which is all that a case asks for.
VALUES = [
    *dict.fromkeys([*LITERALS, *map(integer, range(-2, 9)), *DOUBLES, *(literal(f"text {n}") for n in range(3))]),
    *(literal(f"text {n}", language="en") for n in range(3)),
    *(literal(f"{n}.5", XSD.decimal) for n in range(3)),
]


def holds(bound, values):
    count = sum(contains(bound.filler, value) for value in values)
    return count >= bound.count if isinstance(bound, AtLeast) else count <= bound.count


def is_satisfiable(stated, bounds):
    """Of the bounds, only the first is a lower one."""
    fitting = [value for value in VALUES if contains(bounds[0].filler, value)]
    return any(
        all(holds(bound, {*stated, *more}) for bound in bounds) for more in combinations(fitting, bounds[0].count)
    )


@pytest.mark.parametrize("seed", range(4))
def test_bounds_on_values_clash_only_when_they_must(hermit, seed):
    rng = random.Random(seed)
    generator, outcomes = Generator(rng), []

    def values():
        return rng.choice([generator.data_range()] * 4 + [XSD.double, RDF.PlainLiteral])

    for _ in range(40):
        stated = rng.sample([*LITERALS, *DOUBLES[:2]], rng.randint(0, 3))
        lower = AtLeast(rng.randint(1, 3), ROLE, values())
        uppers = [AtMost(rng.randint(1, 2), ROLE, values()) for _ in range(2)]
        axioms = [PropertyAssertion(ROLE, HOLDER, value) for value in stated]
        axioms += [ClassAssertion(bound, HOLDER) for bound in (lower, uppers[0])]
        with hermit.session(axioms, Deadline()) as session:
            found = session.consistent(), not session.entails([ClassAssertion(Not(uppers[1]), HOLDER)])[0]
        expected = is_satisfiable(stated, [lower, uppers[0]]), is_satisfiable(stated, [lower, *uppers])
        assert found == expected, f"{stated}: {list(map(render, (lower, *uppers)))}"
        outcomes.append(expected[1])
    assert 5 < sum(outcomes) < 35
