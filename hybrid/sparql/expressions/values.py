"""What a term means to an expression, and the equality and order of terms."""

from collections.abc import Callable
from enum import IntEnum
from functools import lru_cache
from typing import Any, NamedTuple

from hybrid.sparql.expressions.moments import Moment, comparable_instants, parse_moment
from hybrid.sparql.expressions.numerals import NUMERIC_TYPES, Number, parse_number, promote
from hybrid_rewriting.syntax.terms import Term, is_blank, is_iri, is_literal, literal, literal_parts
from hybrid_rewriting.syntax.vocabulary import XSD

TRUE, FALSE = literal("true", XSD.boolean), literal("false", XSD.boolean)

# An expression has no value when it raises one of these. SPARQL calls that a type error.
NO_VALUE = (ValueError, ArithmeticError)

_BOOLEANS = {"true": True, "1": True, "false": False, "0": False}


class ValueKind(IntEnum):
    """In the order of ORDER BY."""

    BLANK = 1
    IRI = 2
    NUMBER = 3
    BOOLEAN = 4
    DATE_TIME = 5
    DATE = 6
    YEAR_MONTH = 7
    YEAR = 8
    STRING = 9
    TAGGED = 10
    # A literal of a datatype that we do not know, or with a text that its datatype does not allow.
    OTHER = 11


MOMENT_KINDS = {
    XSD.dateTime: ValueKind.DATE_TIME,
    XSD.dateTimeStamp: ValueKind.DATE_TIME,
    XSD.date: ValueKind.DATE,
    XSD.gYearMonth: ValueKind.YEAR_MONTH,
    XSD.gYear: ValueKind.YEAR,
}


class TermValue(NamedTuple):
    kind: ValueKind
    # A Number, bool or Moment for those kinds; else the text.
    meaning: Any
    text: str
    datatype: Term = ""
    language: str = ""


@lru_cache(maxsize=1 << 16)
def value_of(term: Term) -> TermValue:
    if is_iri(term):
        return TermValue(ValueKind.IRI, term[1:-1], term[1:-1])
    if is_blank(term):
        return TermValue(ValueKind.BLANK, term, term)
    text, datatype, language = literal_parts(term)
    try:
        kind, meaning = (ValueKind.TAGGED, text) if language else _interpret(text, datatype)
    except NO_VALUE:
        kind, meaning = ValueKind.OTHER, text
    return TermValue(kind, meaning, text, datatype, language)


def _interpret(text: str, datatype: Term) -> tuple[ValueKind, object]:
    if datatype == XSD.string:
        return ValueKind.STRING, text
    if datatype in NUMERIC_TYPES:
        return ValueKind.NUMBER, parse_number(text, datatype)
    if datatype in MOMENT_KINDS:
        return MOMENT_KINDS[datatype], parse_moment(text, datatype)
    if datatype == XSD.boolean and text in _BOOLEANS:
        return ValueKind.BOOLEAN, _BOOLEANS[text]
    return ValueKind.OTHER, text


def expect(term: Term, *kinds: ValueKind) -> TermValue:
    if (value := value_of(term)).kind not in kinds:
        raise ValueError(term)
    return value


def plain(term: Term) -> str:
    return expect(term, ValueKind.STRING).text


def number_of(term: Term) -> Number:
    number: Number = expect(term, ValueKind.NUMBER).meaning
    return number


def text_of(term: Term) -> str:
    if is_blank(term):
        raise ValueError(term)
    return value_of(term).text


def boolean(truth: object) -> Term:
    return TRUE if truth else FALSE


def is_true(term: Term) -> bool:
    """The effective boolean value."""
    if term in (TRUE, FALSE):
        return term == TRUE
    value = value_of(term)
    if value.kind == ValueKind.NUMBER:
        return bool(value.meaning.amount > 0 or value.meaning.amount < 0)
    if value.kind in (ValueKind.BOOLEAN, ValueKind.STRING, ValueKind.TAGGED):
        return bool(value.meaning)
    if value.datatype in NUMERIC_TYPES or value.datatype == XSD.boolean:
        return False
    raise ValueError(term)


def equal(left: Term, right: Term) -> bool:
    if not (is_literal(left) and is_literal(right)):
        return left == right
    first, second = value_of(left), value_of(right)
    if ValueKind.TAGGED in (first.kind, second.kind):
        return left == right
    if ValueKind.OTHER in (first.kind, second.kind):
        if left != right:
            raise ValueError("two spellings may have one value")
        return True
    if first.kind != second.kind:
        return False
    one, other = _comparable(first, second)
    return bool(one == other)


def compare(test: Callable[[Any, Any], object], left: Term, right: Term) -> Term:
    return boolean(test(*_comparable(value_of(left), value_of(right))))


def _comparable(left: TermValue, right: TermValue) -> tuple[Any, Any]:
    if (
        left.kind != right.kind
        or left.kind in (ValueKind.BLANK, ValueKind.IRI, ValueKind.OTHER)
        or left.language != right.language
    ):
        raise ValueError("no order")
    if left.kind == ValueKind.NUMBER:
        return promote(left.meaning, right.meaning)
    if isinstance(left.meaning, Moment):
        return comparable_instants(left.meaning, right.meaning)
    return left.meaning, right.meaning


def sort_key(term: Term | None) -> tuple[Any, ...]:
    """A total order that agrees with `<`. Literals of one value tie, so that a later key decides."""
    if term is None:
        return (0,)
    kind, meaning, text, datatype, language = value_of(term)
    if kind == ValueKind.NUMBER:
        return (kind,) if text == "NaN" else (kind, meaning.amount)
    if isinstance(meaning, Moment):
        return kind, meaning.instant
    if kind in (ValueKind.STRING, ValueKind.TAGGED):
        return ValueKind.STRING, text, language
    return (kind, datatype, text) if kind == ValueKind.OTHER else (kind, meaning)
