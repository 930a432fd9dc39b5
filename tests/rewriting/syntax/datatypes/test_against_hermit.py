import random
from itertools import combinations, product

import pytest

from hybrid_adapters.deadline import Deadline
from hybrid_rewriting.errors import CutShort
from hybrid_rewriting.syntax.datatypes.ranges import ORDER_FACETS, contains
from hybrid_rewriting.syntax.datatypes.samples import sample_values
from hybrid_rewriting.syntax.datatypes.values import value_key
from hybrid_rewriting.syntax.owl.model import (
    And,
    AtLeast,
    ClassAssertion,
    Facets,
    Not,
    OneOf,
    Only,
    PropertyAssertion,
    Role,
    Some,
    SubClassOf,
)
from hybrid_rewriting.syntax.terms import literal
from hybrid_rewriting.syntax.vocabulary import OWL, RDFS, XSD
from tests.support.random_literals import LITERALS, random_range

P = Role("<http://example.org/p>", data=True)


@pytest.fixture
def entails(hermit):
    return lambda axioms, ontology=(): hermit.session(ontology, Deadline()).entails(axioms)


@pytest.mark.parametrize("seed", range(40))
def test_membership_agrees(entails, seed):
    rng = random.Random(seed)
    data_range, terms = random_range(rng), rng.sample(LITERALS, 30)
    facts = [PropertyAssertion(P, f"<urn:{number}>", term) for number, term in enumerate(terms)]
    tests = [ClassAssertion(Some(P, data_range), fact.subject) for fact in facts]
    found = dict(zip(terms, entails(tests, facts), strict=True))
    assert found == {term: contains(data_range, term) for term in terms}, data_range


def test_identity_agrees(entails):
    pairs = [pair for start in range(len(LITERALS)) for pair in combinations(LITERALS[start : start + 6], 2)]
    pairs = list(dict.fromkeys(pairs))
    tests = [SubClassOf(Some(P, OneOf((first,))), Some(P, OneOf((second,)))) for first, second in pairs]
    same = {pair for pair, holds in zip(pairs, entails(tests), strict=True) if holds}
    assert same == {(first, second) for first, second in pairs if value_key(first) == value_key(second)}


def test_samples_hit_nearly_every_combination_that_has_values(entails):
    wanted = missed = 0
    for seed in range(60):
        rng = random.Random(seed)
        ranges = [random_range(rng, 1) for _ in range(2)]
        samples = sample_values(ranges, 2)
        cells = [And(cell) for cell in product(*((part, Not(part)) for part in ranges))]
        too_few = entails([SubClassOf(AtLeast(2, P, cell), OWL.Nothing) for cell in cells])
        for cell, is_small in zip(cells, too_few, strict=True):
            hit = sum(contains(cell, sample) for sample in samples) == 2
            assert not (hit and is_small), cell
            wanted += not is_small
            missed += not is_small and not hit
    assert missed <= wanted * 0.05


POINTS = {
    XSD.integer: ["1", "2", "3"],
    XSD.decimal: ["1", "1.5", "2"],
    XSD.double: ["0", "1", "INF"],
    XSD.dateTime: ["2020-01-01T00:00:00Z", "2021-01-01T00:00:00Z"],
}


@pytest.mark.parametrize("datatypes", [(XSD.integer,), (XSD.integer, XSD.decimal), (XSD.double,), (XSD.dateTime,)])
def test_intervals_that_share_their_ends_have_as_many_values_as_samples(entails, datatypes):
    rng, wrong = random.Random(0), []

    def half_line():
        datatype = rng.choice(datatypes)
        found = Facets(datatype, ((rng.choice(sorted(ORDER_FACETS)), literal(rng.choice(POINTS[datatype]), datatype)),))
        return rng.choice([found, Not(found)])

    for _ in range(100):
        parts = (rng.choice(datatypes), *(half_line() for _ in range(rng.randint(2, 4))))
        size = sum(contains(And(parts), sample) for sample in sample_values(parts, 2))
        too_few = entails([SubClassOf(AtLeast(count, P, And(parts)), OWL.Nothing) for count in (1, 2)])
        wrong += [parts] if too_few != [size < 1, size < 2] else []
    assert wrong == []


def test_a_name_where_a_literal_belongs_is_an_opaque_value(entails):
    facts = [PropertyAssertion(P, "<urn:a>", "<urn:b>"), PropertyAssertion(P, "<urn:a>", "_:c")]
    classes = [AtLeast(2, P, RDFS.Literal), Some(P, XSD.string), Some(P, XSD.anyURI)]
    assert entails([ClassAssertion(part, "<urn:a>") for part in classes], facts) == [True, False, False]


@pytest.mark.parametrize(
    ("facet", "bound", "value"),
    [
        (XSD.minExclusive, "2020-01-01T00:00:00.0005Z", "2020-01-01T00:00:00.0004Z"),
        (XSD.minExclusive, "2020-01-01T00:00:00Z", "-12000-01-01T00:00:00Z"),
        (XSD.pattern, "🏺", "🏺"),
        (XSD.maxExclusive, "1/2", "1/3"),
    ],
)
def test_what_cannot_be_restated_is_refused(entails, facet, bound, value):
    datatype = {XSD.pattern: XSD.string, XSD.maxExclusive: OWL.rational}.get(facet, XSD.dateTime)
    ontology = [
        SubClassOf(OWL.Thing, Only(P, Facets(datatype, ((facet, literal(bound, datatype)),)))),
        PropertyAssertion(P, "<urn:a>", literal(value, datatype)),
    ]
    with pytest.raises(CutShort, match="HermiT cannot"):
        entails(ontology, ontology)
