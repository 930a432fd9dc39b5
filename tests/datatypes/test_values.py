import pytest

from rewriting.datatypes.ranges import contains
from rewriting.datatypes.samples import sample_values
from rewriting.datatypes.values import spellings, value_key, value_of, write_value
from rewriting.errors import InputError
from rewriting.owl.model import Facets, Not
from rewriting.terms import literal
from rewriting.vocabulary import OWL, RDF, RDFS, XSD
from tests.support.random_literals import LITERALS, typed

# Each list spells one value, and no two lists the same.
IDENTICAL = [
    [literal("01", XSD.int), literal("1", XSD.integer), literal("1.0", XSD.decimal), literal("2/2", OWL.rational)],
    typed(XSD.double, "1", "1e0", "+1.0"),
    typed(XSD.float, "1", "1.00000001"),
    typed(XSD.double, "0"),
    typed(XSD.double, "-0"),
    typed(XSD.double, "NaN", "NaN"),
    typed(XSD.boolean, "1", "true"),
    [literal("a"), literal("a", XSD.token), literal("a@", RDF.PlainLiteral)],
    [literal("a", language="en"), literal("a@EN", RDF.PlainLiteral)],
    typed(XSD.anyURI, "a"),
    typed(XSD.dateTime, "2020-01-01T00:00:00Z", "2019-12-31T24:00:00.000+00:00"),
    typed(XSD.dateTime, "2020-01-01T02:00:00+02:00"),
    typed(XSD.hexBinary, "0a", "0A"),
    typed(XSD.base64Binary, "Cg==", "C g = ="),
    typed(XSD.gYear, "2020"),
    typed(XSD.gYear, "02020"),
    typed(XSD.integer, "1_0"),
    typed(XSD.integer, "10"),
    typed(XSD.byte, "300"),
    typed(XSD.short, "300"),
]


def test_keys_are_equal_exactly_for_identical_values():
    keys = [set(map(value_key, group)) for group in IDENTICAL]
    assert [len(found) for found in keys] == [1] * len(IDENTICAL)
    assert len(set().union(*keys)) == len(IDENTICAL)


def test_spellings_list_all_literals_with_the_value_or_give_up():
    for term in LITERALS:
        same = {other for other in LITERALS if value_key(other) == value_key(term)}
        if (found := spellings(term)) is not None:
            assert same <= set(found)
            assert set(map(value_key, found)) == {value_key(term)}
    assert literal("a", XSD.NCName) in spellings(literal("a"))
    assert spellings(literal("1", XSD.integer)) is None


def test_canonical_literals_keep_their_value():
    extremes = [literal("-12000-02-29T23:59:59.25-14:00", XSD.dateTime), literal("1" * 5000 + ".5", XSD.decimal)]
    for term in [*LITERALS, *extremes]:
        assert value_of(write_value(value_of(term))) == value_of(term)
    assert all(contains(Not(XSD.string), term) and value_of(term).space != RDFS.Literal for term in extremes)


@pytest.mark.parametrize(
    ("pattern", "matching", "other"),
    [
        ("^a$", "^a$", "a"),
        (r"\p{Lu}\d+", "Ω٣", "ω3"),
        (r"\i\c*", "_a-1", "1a"),
        ("[a-z-[aeiou]]{2,}", "bcd", "bad"),
        (r"[\-+]?.", "-x", "-\r"),
        (r"\p{IsGreek}|", "", "a"),
    ],
)
def test_patterns_are_those_of_xml_schema(pattern, matching, other):
    data_range = Facets(XSD.string, ((XSD.pattern, literal(pattern)),))
    assert contains(data_range, literal(matching))
    assert not contains(data_range, literal(other))
    assert {contains(data_range, sample) for sample in sample_values([data_range], 1)} == {True, False}


@pytest.mark.parametrize("pattern", ["(a", "a)", "[a", "*", "a{3,1}", r"\q", "[z-a]", r"\p{IsNothing}"])
def test_a_malformed_pattern_is_named(pattern):
    with pytest.raises(InputError, match="cannot read the xsd:pattern"):
        contains(Facets(XSD.string, ((XSD.pattern, literal(pattern)),)), literal("a"))


def test_samples_are_distinct_and_exhaust_a_small_range():
    bounds = ((XSD.minExclusive, literal("1", XSD.integer)), (XSD.maxInclusive, literal("4", XSD.integer)))
    small = Facets(XSD.integer, bounds)
    samples = sample_values([small], 5)
    assert len(set(map(value_key, samples))) == len(samples) == 8
    assert {sample for sample in samples if contains(small, sample)} == set(typed(XSD.integer, "2", "3", "4"))
