"""The XML Schema casts."""

from collections.abc import Callable
from functools import partial

from hybrid.sparql.expressions.moments import Moment
from hybrid.sparql.expressions.numerals import (
    DECIMAL,
    FLOAT,
    INTEGER,
    NUMERIC_TYPES,
    Number,
    convert,
    parse_number,
    plain_digits,
    shortest_decimal,
    spell_number,
)
from hybrid.sparql.expressions.values import MOMENT_KINDS, ValueKind, boolean, expect, is_true, value_of
from hybrid_rewriting.syntax.terms import Term, literal
from hybrid_rewriting.syntax.vocabulary import XSD

_SPACE = " \t\r\n"


def _to_string(term: Term) -> Term:
    value = value_of(term)
    if value.kind == ValueKind.BLANK:
        raise ValueError(term)
    if value.kind == ValueKind.BOOLEAN:
        return literal(str(value.meaning).lower())
    if value.kind != ValueKind.NUMBER:
        return literal(value.text)
    number: Number = value.meaning
    in_plain_digits = number.rank < FLOAT or number.amount == 0 or 1e-6 <= abs(number.amount) < 1e6
    return literal(plain_digits(shortest_decimal(number)) if in_plain_digits else spell_number(number))


def _to_boolean(term: Term) -> Term:
    value = expect(term, ValueKind.STRING, ValueKind.NUMBER, ValueKind.BOOLEAN)
    if value.kind == ValueKind.STRING:
        return boolean(expect(literal(value.text.strip(_SPACE), XSD.boolean), ValueKind.BOOLEAN).meaning)
    return boolean(is_true(term))


def _to_number(datatype: Term, term: Term) -> Term:
    value, rank = expect(term, ValueKind.STRING, ValueKind.NUMBER, ValueKind.BOOLEAN), NUMERIC_TYPES[datatype]
    if value.kind == ValueKind.STRING:
        number = parse_number(value.text.strip(_SPACE), datatype)
    else:
        number = value.meaning if value.kind == ValueKind.NUMBER else Number(INTEGER, int(value.meaning))
    amount = convert(shortest_decimal(number) if rank == DECIMAL else number.amount, rank)
    return _checked(spell_number(Number(rank, amount)), datatype)


def _to_moment(datatype: Term, term: Term) -> Term:
    value = expect(term, ValueKind.STRING, ValueKind.DATE_TIME, ValueKind.DATE, MOMENT_KINDS[datatype])
    if value.kind in (ValueKind.STRING, MOMENT_KINDS[datatype]):
        return _checked(value.text.strip(_SPACE), datatype)
    moment: Moment = value.meaning
    year = f"{moment.year:0{4 + (moment.year < 0)}}"
    month = f"{year}-{moment.month:02}"
    day = f"{month}-{moment.day:02}"
    text = {XSD.gYear: year, XSD.gYearMonth: month, XSD.date: day}.get(datatype, f"{day}T00:00:00")
    return _checked(text + moment.zone, datatype)


def _checked(text: str, datatype: Term) -> Term:
    if value_of(term := literal(text, datatype)).kind == ValueKind.OTHER:
        raise ValueError(term)
    return term


CASTS: dict[Term, Callable[..., Term]] = {
    XSD.string: _to_string,
    XSD.boolean: _to_boolean,
    **{datatype: partial(_to_number, datatype) for datatype in NUMERIC_TYPES},
    **{datatype: partial(_to_moment, datatype) for datatype in MOMENT_KINDS},
}
