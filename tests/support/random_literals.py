"""Random literals and data ranges over the whole datatype map, and beyond it."""

from hybrid_rewriting.syntax.owl.model import And, Facets, Not, OneOf, Or
from hybrid_rewriting.syntax.terms import LANG_STRING, literal
from hybrid_rewriting.syntax.vocabulary import OWL, RDF, RDFS, XSD


def typed(datatype, *texts):
    return [literal(text, datatype) for text in texts]


NUMBERS = [
    *typed(XSD.integer, "0", "1", "-1", "+01", "300", "9" * 18),
    *typed(XSD.decimal, "1.0", "0.5", "-.50", "2.25"),
    *typed(XSD.int, "01"),
    *typed(OWL.rational, "1/2", "2/2"),
]
FLOATS = {name: typed(name, "0", "-0", "1", "1e0", "0.1", "INF", "-INF", "NaN") for name in (XSD.float, XSD.double)}
INSTANTS = typed(
    XSD.dateTime,
    *("2020-01-01T00:00:00Z", "2020-01-01T02:00:00+02:00", "2019-12-31T24:00:00Z", "2020-01-01T00:00:00"),
    *("2020-01-02T00:00:00", "-0500-03-01T00:00:00Z", "2020-01-01T14:00:00Z", "0000-02-29T00:00:00Z"),
)
TEXTS = [
    *typed(XSD.string, "", "a", "ab", "a b", " a", "a\tb", "a\rb", "a\x01", "7", "x:y", "αβ", "a@en", 'q"\\', "🏺"),
    *typed(XSD.token, "a", " a"),
    *typed(RDF.PlainLiteral, "a@", "a@EN"),
    *(literal("a", language=tag) for tag in ("en", "en-GB", "el", "abcdefghi-x")),
]
OTHERS = [
    *typed(XSD.boolean, "true", "1", "false", "yes"),
    *typed(XSD.hexBinary, "", "0a", "0A", "0a0b"),
    *typed(XSD.base64Binary, "Cg==", "Cgs="),
    *typed(XSD.anyURI, "a", "http://example.org/α β"),
    *typed(RDF.XMLLiteral, "<b>a</b>", "<b >&#97;</b>", "<b>a"),
    *typed(XSD.date, "2020-01-01", "2020-01-02", "2020-01-01Z", "2020-01-01+00:00"),
    *typed(XSD.duration, "PT1H", "PT60M", "P0D", "P1Y", "P1Y1D", "soon"),
    *typed(XSD.dayTimeDuration, "PT3600S", "PT0S", "P1Y"),
    *typed(XSD.yearMonthDuration, "P0M", "P12M"),
    *typed(XSD.time, "24:00:00", "00:00:00.0"),
    *typed(XSD.gYear, "2020", "2020-01-01"),
    *typed("<http://example.org/unit>", "1"),
    *typed(XSD.integer, "one"),
    *typed(XSD.byte, "300"),
    *typed(XSD.dateTime, "2020-01-01T00:00:00.0000001Z", "2020-01-01T00:00:00.0000002Z", "2020-02-30T00:00:00"),
]
LITERALS = [*NUMBERS, *FLOATS[XSD.float], *FLOATS[XSD.double], *INSTANTS, *TEXTS, *OTHERS]

_ORDER = (XSD.minInclusive, XSD.minExclusive, XSD.maxInclusive, XSD.maxExclusive)
_LENGTH = (XSD.length, XSD.minLength, XSD.maxLength)
_SIZES = typed(XSD.integer, "0", "1", "2")
_PATTERNS = typed(XSD.string, "a.*", "[a-c]{2}|7", "[^a]?", "a\\sb", "[a-z-[b]]+", "a@en|", "(a|b)(.b)?")
_NUMERIC = (OWL.real, OWL.rational, XSD.decimal, XSD.integer, XSD.byte, XSD.nonNegativeInteger)
_STRINGS = (XSD.string, XSD.token, XSD.normalizedString, XSD.NCName, XSD.NMTOKEN, XSD.language, RDF.PlainLiteral)
_UNFACETED = (RDFS.Literal, XSD.boolean, XSD.date, XSD.gYear, RDF.XMLLiteral, "<http://example.org/unit>")
_UNFACETED += (XSD.duration, XSD.dayTimeDuration, XSD.yearMonthDuration)
# Datatypes, facets that they take, and values for those.
_FAMILIES = [
    (_NUMERIC, _ORDER, NUMBERS),
    *(((name,), _ORDER, values) for name, values in FLOATS.items()),
    ((XSD.dateTime, XSD.dateTimeStamp), _ORDER, INSTANTS),
    ((*_STRINGS, XSD.anyURI, XSD.hexBinary, XSD.base64Binary), _LENGTH, _SIZES),
    ((*_STRINGS, XSD.anyURI), (XSD.pattern,), _PATTERNS),
    ((RDF.PlainLiteral, LANG_STRING), (RDF.langRange,), typed(XSD.string, "en", "EN-gb", "*", "e")),
]


def random_range(rng, depth=2, family=None):
    datatypes, facets, values = family = family if family and rng.random() < 0.8 else rng.choice(_FAMILIES)
    if depth and rng.random() < 0.6:
        operands = tuple(random_range(rng, depth - 1, family) for _ in range(2))
        return rng.choice([And(operands), Or(operands), Not(operands[0])])
    restrictions = tuple((rng.choice(facets), rng.choice(values)) for _ in range(rng.randint(1, 2)))
    faceted = Facets(rng.choice(datatypes), restrictions)
    listed = OneOf(tuple(rng.sample(rng.choice([values, LITERALS]), 2)))
    return rng.choice([faceted, faceted, faceted, listed, rng.choice(datatypes), rng.choice(_UNFACETED)])
