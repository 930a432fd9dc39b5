import itertools
import random

import pyoxigraph as ox
import pytest

from hybrid.sparql.expressions import strings
from hybrid_rewriting.errors import InputError
from tests.support.sparql import PREFIXES, NaiveSolver, by_value, evaluate
from tests.support.w3c_sparql import read_solutions

NUMBERS = [
    "0",
    "2",
    "-3",
    "2.5",
    "-2.5",
    "'1.5'^^xsd:double",
    "'0.25'^^xsd:float",
    "'INF'^^xsd:double",
    "'NaN'^^xsd:double",
]
STRINGS = ["''", "'abc'", "'b'", "'Κύλιξ b'@el", "'b'@el", "'abc'@en", "'12'", "'true'", r"'a\n\"𝄞/'"]
MOMENTS = [
    f"'{text}'^^xsd:dateTime"
    for text in ("2020-02-29T10:20:30.5Z", "2020-02-29T05:20:30.5-05:00", "2020-02-29T12:00:00", "0450-01-01T00:00:00")
]
TERMS = [*NUMBERS, *STRINGS, *MOMENTS, "true", "false", ":a", "'x'^^:t", "'2020-03-01'^^xsd:date"]
UNARY = """- + STR LANG DATATYPE ABS CEIL FLOOR ROUND STRLEN UCASE LCASE ENCODE_FOR_URI YEAR MONTH DAY HOURS MINUTES
SECONDS TIMEZONE TZ MD5 SHA1 SHA256 SHA384 SHA512 isIRI isBlank isLiteral isNumeric xsd:string
xsd:boolean xsd:integer xsd:decimal xsd:float xsd:double xsd:dateTime xsd:date xsd:gYear"""
BINARY = "CONTAINS STRSTARTS STRENDS STRBEFORE STRAFTER CONCAT sameTerm COALESCE REGEX STRDT"


def value(expression):
    return evaluate(f"SELECT ({expression} AS ?v) {{}}", NaiveSolver([]))[1][0][0]


def differences(expressions):
    store = ox.Store()

    def theirs(expression):
        return read_solutions(store.query(f"{PREFIXES} SELECT ({expression} AS ?v) {{}}"), ["?v"])[0][0]

    found = [(expression, value(expression), theirs(expression)) for expression in expressions]
    return [each for each in found if by_value(each[1]) != by_value(each[2])]


@pytest.mark.parametrize("function", UNARY.split())
def test_functions_of_one_term_agree_with_oxigraph(function):
    assert differences(f"{function}({term})" for term in TERMS) == []


@pytest.mark.parametrize("function", BINARY.split())
def test_functions_of_two_terms_agree_with_oxigraph(function):
    terms = [*STRINGS, "2", ":a"]
    assert differences(f"{function}({left}, {right})" for left in terms for right in terms) == []


@pytest.mark.parametrize(
    ("operators", "terms"),
    [
        ("= != + *", [term for term in TERMS if term != MOMENTS[2]]),
        ("< >=", [*NUMBERS[:-1], *STRINGS, *MOMENTS]),
        ("- /", [*NUMBERS[1:], "'12'"]),
        ("&& ||", [*NUMBERS, "''", "'b'", "true", "false", ":a", "?unbound"]),
    ],
)
def test_operators_agree_with_oxigraph(operators, terms):
    """The terms leave out where Oxigraph extends or departs from SPARQL 1.1. `test_value` has those cases."""
    combinations = itertools.product(terms, operators.split(), terms)
    assert differences(f"({left}) {operator} ({right})" for left, operator, right in combinations) == []


@pytest.mark.parametrize(
    ("expression", "expected"),
    [
        ("0.1 + 0.2", "0.3"),
        ("1 / 4", "0.25"),
        ("0 / 2.5", "0.0"),
        ("1 / 0", None),
        ("0 < 'NaN'^^xsd:double", "false"),
        ("false < true", "true"),
        (":a < :a", None),
        ("'b'@el || false", "true"),
        (f"{MOMENTS[0]} = {MOMENTS[2]}", None),
        ("10 - 2 - 3 -1", "4"),
        ("99999999999999999999 * 10", "999999999999999999990"),
        ("1e3 + 0", "1.0E3"),
        ("STR(01)", "'01'"),
        ("01 = 1 && !sameTerm(01, 1)", "true"),
        ("'1'^^xsd:byte + 1", "2"),
        ("isNumeric('300'^^xsd:byte) || isNumeric('1_0'^^xsd:integer) || isNumeric('١'^^xsd:integer)", "false"),
        ("!'x'^^xsd:integer", "true"),
        ("xsd:integer(' 7 ')", "7"),
        ("xsd:byte(300)", None),
        ("'-0500'^^xsd:gYear < '-0450'^^xsd:gYear", "true"),
        ("YEAR('-0500-03-01T00:00:00'^^xsd:dateTime)", "-500"),
        ("YEAR('1999-12-31T24:00:00'^^xsd:dateTime)", "2000"),
        ("DAY('1900-02-29'^^xsd:date)", None),
        ("SUBSTR('abcde', 0, 3)", "'ab'"),
        ("SUBSTR('abcde', 1.5, 2.6)", "'bcd'"),
        ("SUBSTR('abcde', 3, -1)", "''"),
        ("IRI('http://e/a b')", None),
        ("STRLANG('a', 'not a tag')", None),
        ("LANG('a'@en-GB) = 'en-GB'", "true"),
        ("LANG('a'@zh-Hant) IN ('en', 'zh-Hant')", "true"),
        ("'en-GB' != LANG('a'@en-GB)", "false"),
        ("1 IN (?unbound, 1)", "true"),
        ("1 NOT IN (?unbound, 2)", None),
        ("NOW() = NOW()", "true"),
        (r"REGEX('Ωx', '^\\p{Lu}')", "true"),
        (r"REGEX('a\n', 'a$')", "false"),
        (r"REGEX('a\nb', '^b', 'm')", "true"),
        ("REGEX('a.c', 'A.C', 'qi') && !REGEX('abc', 'a.c', 'q')", "true"),
        ("REGEX('a', '(')", None),
        ("REGEX('a', 'a', 'z')", None),
        ("REGEX('" + "a" * 200 + "!', '^(a+)+$')", "false"),
        (r"REPLACE('abab'@en, '(a)(x)?', '[$1$2\\$]')", "'[a$]b[a$]b'@en"),
        (r"REPLACE('abab', '(ab)+', '$1x\\$')", "'abx$'"),
        ("REPLACE('a', 'b*', 'c')", None),
    ],
)
def test_value(expression, expected):
    assert value(expression) == (expected and value(expected))


def test_both_regex_engines_agree():
    generator = random.Random(1)
    pieces = r"a b Σ . * + ? | ( ) [ab] [^a] [a-c] \d \w \s \b \. ^ $ {2} {1,2} -"
    compared = 0
    for _ in range(1500):
        pattern = "".join(generator.choices(pieces.split(), k=generator.randint(1, 5)))
        text, flags = "".join(generator.choices("aabAσ1 .\n", k=generator.randint(0, 6))), generator.choice(["", "i"])
        if strings._cheap(text, pattern, flags):
            compared += 1
            theirs = strings._ask_oxigraph("REGEX(?text, ?pattern, ?flags)", text, pattern, flags, "")
            assert strings.matches(text, pattern, flags) == (theirs == "true"), (text, pattern, flags)
    assert compared > 500


def test_values_cannot_grow_without_bound():
    def doubled(first, step):
        binds = "".join(f"BIND({step.format(f'?v{n}')} AS ?v{n + 1})" for n in range(60))
        return evaluate(f"SELECT ?v60 {{ BIND({first} AS ?v0) {binds} }}", NaiveSolver([]))[1]

    assert doubled("3", "{0} * {0}") == doubled("3.5", "{0} * {0}") == [(None,)]
    with pytest.raises(InputError, match="longer than the limit"):
        doubled("'ab'", "CONCAT({0}, {0}, {0}, {0})")
