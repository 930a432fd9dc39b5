"""Values come out in their canonical form and in our one spelling, and can be looked up by it."""

from dataclasses import replace

import pytest

from hybrid_rewriting.errors import StoreError
from hybrid_rewriting.patterns import Condition, Selection
from hybrid_rewriting.syntax.terms import literal
from hybrid_rewriting.syntax.vocabulary import XSD
from tests.support.mapped import all_triples, ex, exported, pattern_of, rows

UUID = "a0eebc99-9c0b-4ef8-bb6d-6bb9bd380a11"
NATURAL = {
    "bigint": (XSD.integer, {"+007": "7", "-9223372036854775808": "-9223372036854775808"}),
    "numeric": (XSD.decimal, {".2240": "0.224", "42.0": "42", "-5.9000": "-5.9", "100": "100", "0.00": "0"}),
    "float8": (
        XSD.double,
        {"0": "0.0E0", "-0": "-0.0E0", "100": "1.0E2", "0.00014770215": "1.4770215E-4", "-5.9": "-5.9E0"}
        | {"0.30000000000000004": "3.0000000000000004E-1", "5e-324": "5.0E-324", "1e100": "1.0E100"}
        | {"NaN": "NaN", "Infinity": "INF", "-Infinity": "-INF"},
    ),
    "real": (XSD.double, {"70.22": "7.022E1"}),
    "boolean": (XSD.boolean, {"t": "true", "no": "false"}),
    "date": (XSD.date, {"2024-02-29": "2024-02-29", "0044-03-15 BC": "-0043-03-15", "0001-02-29 BC": "0000-02-29"}),
    "timestamp": (
        XSD.dateTime,
        {"2020-01-02 03:04:05.600": "2020-01-02T03:04:05.6", "0480-09-01 12:00 BC": "-0479-09-01T12:00:00"},
    ),
    "timestamptz": (XSD.dateTime, {"2020-01-01 01:00+02": "2019-12-31T23:00:00Z"}),
    "time": (XSD.time, {"9:05:00.50": "09:05:00.5"}),
    "timetz": (XSD.time, {"01:00+02": "23:00:00Z"}),
    "bytea": (XSD.hexBinary, {r"\x00ff": "00FF", "": ""}),
    "char(3)": (XSD.string, {"a": "a  ", "abc": "abc"}),
    "uuid": (XSD.string, {UUID.upper(): UUID}),
    "mood": (XSD.string, {'it\'s "ok"': 'it\'s "ok"'}),
    "positive": (XSD.integer, {"5": "5"}),
    "couple": (XSD.string, {"(1,)": "(1,)"}),
    "json": (XSD.string, {'{"a": 1}': '{"a": 1}'}),
    "int[]": (XSD.string, {"{1, 2}": "{1,2}"}),
}
NASTY = [
    *["", " ", "'", "''", '"', "\\", "\\\\n", "\\.", "\\N", "\n", "\r\n", "\t", "\x01\x08\x0c\x7f", "%s %(a)s $1 $$"],
    *["'; DROP TABLE t; --", '" . } DELETE WHERE { ?s ?p ?o } #', '"^^<urn:x>', "{x}", "a/b?c#d", "%41", "<>"],
    *["Ἀθῆναι", "🏺", "\u00a0", "\u0085\u2028", "\ue000", "\ufffd"],
]


def fill(database, column_type, values):
    database.execute(f"CREATE TABLE t (id serial PRIMARY KEY, v {column_type})")
    for value in [*values, None]:
        database.execute(f"INSERT INTO t (v) VALUES (%s::text::{column_type})", [value])


@pytest.mark.parametrize("column_type", NATURAL)
def test_natural_datatypes(database, column_type):
    datatype, forms = NATURAL[column_type]
    database.execute("CREATE TYPE mood AS ENUM ('it''s \"ok\"'); CREATE DOMAIN positive AS int CHECK (VALUE > 0)")
    database.execute("CREATE TYPE couple AS (a int, b int)")
    fill(database, column_type, forms)
    expected = [(ex(number), ex("v"), literal(form, datatype)) for number, form in enumerate(forms.values(), 1)]
    unusual_settings = "?options=-cDateStyle%3DGerman%20-cTimeZone%3DAsia/Tokyo%20-cextra_float_digits%3D-3"
    mapping = (":{id} :v {v} .", "SELECT * FROM t"), (":x/{v} :w {v} .", "SELECT * FROM t")
    with database.snapshot(*mapping, options=unusual_settings) as snapshot:
        assert rows(snapshot, pattern_of(("?s", ex("v"), "?o"))) == sorted((s, o) for s, _, o in expected)
        for subject, predicate, value in expected:
            assert rows(snapshot, pattern_of(("?s", predicate, value))) == [(subject,)]
        for subject, value in rows(snapshot, pattern_of(("?s", ex("w"), "?o"))):
            assert rows(snapshot, pattern_of((subject, ex("w"), "?o"))) == [(value,)]
        for wrong in {*forms, "x", "2023-02-29", "9" * 30, "\0", "١"} - set(forms.values()):
            assert rows(snapshot, pattern_of(("?s", ex("v"), literal(wrong, datatype)))) == []


def test_nasty_text_comes_back_unchanged(database):
    fill(database, "text", NASTY)
    target = ':{id} :text {v} ; :tagged {v}@EN-gb ; :quoted "\\"{v}\\\\" ; :iri :x/{v} ; :blank _:{v} .'
    with database.snapshot((target, "SELECT * FROM t")) as snapshot:
        triples = all_triples(snapshot)
        values = {(s, p): o for s, p, o in triples}
        for number, text in enumerate(NASTY, 1):
            assert values[ex(number), ex("text")] == literal(text)
            assert values[ex(number), ex("tagged")] == literal(text, language="en-gb")
            assert values[ex(number), ex("quoted")] == literal(f'"{text}\\')
        assert len(triples) == 5 * len(NASTY)
        assert exported(snapshot, Selection(properties=snapshot.vocabulary().properties)) == set(triples)
        for subject, predicate, value in triples:
            assert rows(snapshot, pattern_of(("?s", predicate, value))) == [(subject,)]


def test_percent_encoding(database):
    fill(database, "text", ["a b/c%", "~-._Ἀ🏺", "\ue000\ufffd\u0085"])
    with database.snapshot((":x/{v} a :A .", "SELECT * FROM t")) as snapshot:
        subjects = {subject for subject, _, _ in all_triples(snapshot)}
        assert subjects == {ex("x/a%20b%2Fc%25"), ex("x/~-._Ἀ🏺"), ex("x/%EE%80%80%EF%BF%BD%C2%85")}
        assert rows(snapshot, pattern_of((ex("x/a%20b%2fc%25"), "?p", "?o"))) == []


def test_a_collation_that_ignores_case_does_not_merge_terms(database):
    database.execute("CREATE COLLATION loose (provider = icu, locale = 'und-u-ks-level2', deterministic = false)")
    database.execute("""CREATE TABLE t (v text COLLATE loose, w text COLLATE "POSIX", x text COLLATE "C");
        INSERT INTO t VALUES ('a', 'a', 'a'), ('A', 'b', 'c')""")
    with database.snapshot((":{v} :p :{w} . :{x} :q {v} .", "SELECT * FROM t")) as snapshot:
        assert rows(snapshot, pattern_of(("?s", ex("p"), "?o"), select=["?s"])) == [(ex("A"),), (ex("a"),)]
        assert rows(snapshot, pattern_of((ex("A"), ex("p"), "?o"))) == [(ex("b"),)]
        chain = pattern_of(("?s", ex("p"), "?o"), ("?o", ex("q"), "?v"))
        assert rows(snapshot, chain) == [(ex("a"), ex("a"), '"a"')]


@pytest.mark.parametrize(
    ("column_type", "value", "term_map", "message"),
    [
        ("text", "http://a/b c", "<{v}>", "not a valid IRI: http://a/b c"),
        ("text", "urn:a> <urn:b", "<{v}>", "not a valid IRI"),
        ("text", "relative", "<{v}>", "not a valid IRI: relative"),
        ("text", "twelve", "{v}^^xsd:integer", "not a valid <http://www.w3.org/2001/XMLSchema#integer>: twelve"),
        ("int", "0", "{v}^^xsd:positiveInteger", "positiveInteger>: 0"),
        ("date", "infinity", "{v}", "date>: infinity"),
        ("numeric", "NaN", "{v}", "decimal>: NaN"),
        ("float8", "NaN", "{v}^^xsd:decimal", "decimal>: NaN"),
        ("real", "-Infinity", "{v}^^xsd:integer", "integer>: -Infinity"),
        ("float8", "70.5", "{v}^^xsd:integer", "integer>: 70.5"),
    ],
)
def test_a_data_error_names_the_triples_map_and_the_value(database, column_type, value, term_map, message):
    fill(database, column_type, [value])
    for read in all_triples, lambda snapshot: exported(snapshot, Selection(properties=frozenset([ex("p")]))):
        with database.snapshot((f":{{id}} a :A ; :p {term_map} .", "SELECT * FROM t")) as snapshot:
            assert len(rows(snapshot, pattern_of(("?s", "?p", ex("A"))))) == 2
            with pytest.raises(StoreError, match=r"^data error in triples map m0: ") as raised:
                read(snapshot)
            assert message in str(raised.value)


@pytest.mark.parametrize(
    ("column_type", "values", "operand", "kept"),
    [
        ("int", ["1", "2", "3"], literal("2.5", XSD.decimal), 2),
        ("float8", ["0.1", "0.2"], literal("1e-1", XSD.double), 1),
        ("float8", ["0.1", "0.2"], literal("INF", XSD.double), 2),
        ("date", ["0500-01-01 BC", "2000-01-01"], literal("0001-01-01", XSD.date), 1),
        ("timestamptz", ["2020-01-01 01:00+02", "2020-01-01 01:00Z"], literal("2020-01-01T00:00:00Z", XSD.dateTime), 1),
        # These are left to the caller.
        ("int", ["1", "2"], literal("1; SELECT", XSD.integer), 2),
        ("text", ["10", "9"], literal("9", XSD.integer), 2),
    ],
)
def test_comparisons_are_made_by_the_database(database, column_type, values, operand, kept):
    fill(database, column_type, values)
    pattern = pattern_of(("?s", ex("v"), "?o"), select=["?s"])
    with database.snapshot((":{id} :v {v} .", "SELECT * FROM t")) as snapshot:
        found = rows(snapshot, replace(pattern, conditions=(Condition("?o", "<=", (operand,)),)))
    assert found == [(ex(number + 1),) for number in range(kept)]


@pytest.mark.parametrize(
    ("column_type", "datatype", "forms"),
    [
        ("float8", "decimal", {"70.5": "70.5", "-0": "0", "-1e-7": "-0.0000001", "5e-324": f"0.{'0' * 323}5"}),
        ("float8", "integer", {"70": "70", "1e308": str(10**308), "9007199254740992": "9007199254740992"}),
        ("real", "decimal", {"70.22": "70.22", "1e30": str(10**30)}),
        ("real", "nonPositiveInteger", {"-3": "-3", "0": "0"}),
        ("numeric", "int", {"7.00": "7", "1e3": "1000"}),
    ],
)
@pytest.mark.parametrize("term_map", ["{v}", '"{v}"'])
def test_numbers_are_converted_to_exact_datatypes(database, column_type, datatype, forms, term_map):
    fill(database, column_type, forms)
    expected = [(ex(number), literal(form, XSD[datatype])) for number, form in enumerate(forms.values(), 1)]
    with database.snapshot((f":{{id}} :v {term_map}^^xsd:{datatype} ; :raw {{v}} .", "SELECT * FROM t")) as snapshot:
        both = pattern_of(("?s", ex("raw"), "?raw"), ("?s", ex("v"), "?o"), select=["?s", "?o"])
        assert rows(snapshot, both) == expected
        for subject, value in expected:
            assert rows(snapshot, pattern_of(("?s", ex("v"), value))) == [(subject,)]


def test_converted_numbers_join_and_do_not_repeat(database):
    database.execute("""CREATE TABLE t (a float8, b numeric, c real);
        INSERT INTO t VALUES (0, 0.00, 1), ('-0', 0.10, 0), (0.1, 2, 0.1)""")
    with database.snapshot((":x :a {a}^^xsd:decimal ; :b {b} ; :c {c}^^xsd:decimal .", "SELECT * FROM t")) as snapshot:
        expected = sorted((literal(text, XSD.decimal),) for text in ("0", "0.1"))
        assert rows(snapshot, pattern_of((ex("x"), ex("a"), "?v"))) == expected
        assert rows(snapshot, pattern_of(*((ex("x"), ex(name), "?v") for name in "abc"))) == expected
