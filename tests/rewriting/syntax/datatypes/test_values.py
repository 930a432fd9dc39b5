import pytest

from hybrid_rewriting.errors import CutShort, InputError
from hybrid_rewriting.syntax.datatypes.ranges import contains
from hybrid_rewriting.syntax.datatypes.samples import sample_values
from hybrid_rewriting.syntax.datatypes.values import spellings, value_key, value_of, write_value
from hybrid_rewriting.syntax.owl.model import Facets, Not
from hybrid_rewriting.syntax.terms import literal
from hybrid_rewriting.syntax.vocabulary import OWL, RDF, RDFS, XSD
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
    typed(XSD.date, "1999-12-31Z", "1999-12-31+00:00", "1999-12-31-00:00"),
    typed(XSD.date, "1999-12-31"),
    # These two start at one instant, but a time zone is part of a value.
    typed(XSD.date, "1999-12-31+12:00"),
    typed(XSD.date, "1999-12-30-12:00"),
    typed(XSD.time, "24:00:00", "00:00:00", "00:00:00.000"),
    typed(XSD.time, "23:30:00.50-01:00", "23:30:00.5-01:00"),
    typed(XSD.gYear, "0000", "-0000"),
    typed(XSD.gYearMonth, "-0044-03Z", "-0044-03+00:00"),
    typed(XSD.gMonth, "--12Z", "--12-00:00"),
    typed(XSD.gMonthDay, "--02-29Z", "--02-29+00:00"),
    typed(XSD.gMonthDay, "--12-01Z"),
    typed(XSD.gDay, "---31Z", "---31+00:00"),
    [*typed(XSD.duration, "P1DT12H", "PT36H", "P0Y1DT43200.0S"), literal("PT2160M", XSD.dayTimeDuration)],
    [*typed(XSD.duration, "-P1Y2M", "-P14MT0S"), literal("-P14M", XSD.yearMonthDuration)],
    [literal("-P0D", XSD.duration), literal("P0Y", XSD.yearMonthDuration), literal("PT0S", XSD.dayTimeDuration)],
    *([term] for term in typed(XSD.duration, "P1M", "P30D", "PT1M", "-PT1M", "P", "PT", "P1MT")),
    typed(XSD.dayTimeDuration, "P0M30D"),
    typed(RDF.XMLLiteral, "<a x='1' y=\"2\"/>&lt;", '<a  y="2" x="&#49;" xmlns:n="urn:n"></a ><![CDATA[<]]>'),
    typed(RDF.XMLLiteral, '<a xmlns:n="urn:n"><n:b/></a>', '<a><n:b xmlns:n="urn:n"></n:b></a>'),
    typed(RDF.XMLLiteral, '<a><m:b xmlns:m="urn:n"/></a>'),
    *([term] for term in typed(RDF.XMLLiteral, "<a/>", "<a> </a>", "<a><!--b--></a>", "<a>", '<a xmlns="urn:n"/>')),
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


def test_canonical_literals_and_listed_spellings_cover_each_group():
    for group in IDENTICAL:
        assert value_key(write_value(value_of(group[0]))) == value_key(group[0])
        assert set(group) <= set(spellings(group[0]) or group)


def test_the_subsets_of_duration_hold_values_however_they_are_typed():
    def holders(text, datatype):
        names = (XSD.duration, XSD.dayTimeDuration, XSD.yearMonthDuration)
        return [contains(name, literal(text, datatype)) for name in names]

    assert holders("P0Y2D", XSD.duration) == holders("PT1S", XSD.dayTimeDuration) == [True, True, False]
    assert holders("P2YT0S", XSD.duration) == [True, False, True]
    assert holders("P0M", XSD.yearMonthDuration) == [True, True, True]
    assert holders("P1M1D", XSD.duration) == [True, False, False]


def test_an_ill_typed_date_stays_in_its_datatype():
    assert contains(XSD.date, literal("1850-00-00", XSD.date))
    assert not contains(XSD.gYear, literal("1850-01-01", XSD.date))


def test_an_xml_literal_reads_no_entity(tmp_path):
    (tmp_path / "word").write_text("word")
    text = f'<!DOCTYPE a [<!ENTITY e SYSTEM "{(tmp_path / "word").as_uri()}">]><a>&e;</a>'
    assert value_of(literal(text, RDF.XMLLiteral)).datum == text


@pytest.mark.parametrize(
    ("form", "datatype"),
    [
        *(("-{}", XSD.integer), (".{}", XSD.decimal), ("{}/3", OWL.rational), ("{}-01-01", XSD.date)),
        *(("P{}D", XSD.duration), ("PT.{}S", XSD.duration)),
    ],
)
def test_numerals_have_values_up_to_a_limit_and_are_refused_beyond(form, datatype):
    value = value_of(literal(form.format("7" * 9_000), datatype))
    assert value.space != RDFS.Literal
    assert value_of(write_value(value)) == value
    with pytest.raises(CutShort, match="10,001 digits"):
        value_of(literal(form.format("7" * 10_001), datatype))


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
