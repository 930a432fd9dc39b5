"""The operators, functions and XML Schema casts that take terms and give a term."""

import math
import operator
import random
import re
import uuid
from collections.abc import Callable
from fractions import Fraction
from functools import partial

from hybrid.sparql.expressions.moments import Moment, zone_minutes
from hybrid.sparql.expressions.numerals import (
    DECIMAL,
    DOUBLE,
    FLOAT,
    INTEGER,
    NUMERIC_TYPES,
    RANKED_TYPES,
    Number,
    calculate,
    convert,
    for_rounding,
    integer_term,
    number_term,
    parse_number,
    plain_digits,
    shortest_decimal,
    spell_number,
)
from hybrid.sparql.expressions.strings import STRING_FUNCTIONS
from hybrid.sparql.expressions.values import (
    MOMENT_KINDS,
    TermValue,
    ValueKind,
    boolean,
    compare,
    equal,
    expect,
    is_true,
    number_of,
    plain,
    text_of,
    value_of,
)
from hybrid_rewriting.syntax.terms import LANG_STRING, Term, iri, is_blank, is_iri, is_literal, literal
from hybrid_rewriting.syntax.vocabulary import XSD

_SPACE = " \t\r\n"
_LANGUAGE = re.compile("[A-Za-z]+(?:-[A-Za-z0-9]+)*")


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


def _literal(term: Term) -> TermValue:
    if not is_literal(term):
        raise ValueError(term)
    return value_of(term)


def _typed(text: Term, datatype: Term) -> Term:
    if not is_iri(datatype) or datatype == LANG_STRING:
        raise ValueError(datatype)
    return literal(plain(text), datatype)


def _tagged(text: Term, language: Term) -> Term:
    if not _LANGUAGE.fullmatch(plain(language)):
        raise ValueError(language)
    return literal(plain(text), language=plain(language))


def _signed(sign: int, term: Term) -> Term:
    return number_term(calculate(Number(INTEGER, sign), "*", number_of(term)))


def _whole(rounding: Callable[[Fraction], int], term: Term) -> Term:
    rank, amount = number_of(term)
    if rank < FLOAT:
        return literal(str(rounding(for_rounding(amount))), RANKED_TYPES[rank])
    whole = math.copysign(rounding(Fraction(amount)), amount) if math.isfinite(amount) else amount
    return number_term(Number(rank, whole))


def _field(name: str, finest: ValueKind, term: Term) -> Term:
    """A field of any moment that is at least as fine as this kind."""
    value = expect(term, *(kind for kind in MOMENT_KINDS.values() if kind <= finest))
    return integer_term(getattr(value.meaning, name))


def _zone(term: Term) -> str:
    return str(expect(term, *MOMENT_KINDS.values()).meaning.zone)


def _zone_duration(term: Term) -> Term:
    if not (zone := _zone(term)):
        raise ValueError(term)
    hours, minutes = divmod(abs(offset := zone_minutes(zone)), 60)
    length = f"{hours}H" * bool(hours) + f"{minutes}M" * bool(minutes)
    return literal(f"{'-' * (offset < 0)}PT{length or '0S'}", XSD.dayTimeDuration)


FUNCTIONS: dict[str, Callable[..., Term]] = {
    "!": lambda term: boolean(not is_true(term)),
    "=": lambda left, right: boolean(equal(left, right)),
    "!=": lambda left, right: boolean(not equal(left, right)),
    "<": partial(compare, operator.lt),
    "<=": partial(compare, operator.le),
    ">": partial(compare, operator.gt),
    ">=": partial(compare, operator.ge),
    "+": partial(_signed, 1),
    "-": partial(_signed, -1),
    "SAMETERM": lambda left, right: boolean(left == right),
    "ISIRI": lambda term: boolean(is_iri(term)),
    "ISURI": lambda term: boolean(is_iri(term)),
    "ISBLANK": lambda term: boolean(is_blank(term)),
    "ISLITERAL": lambda term: boolean(is_literal(term)),
    "ISNUMERIC": lambda term: boolean(value_of(term).kind == ValueKind.NUMBER),
    "STR": lambda term: literal(text_of(term)),
    "LANG": lambda term: literal(_literal(term).language),
    "DATATYPE": lambda term: _literal(term).datatype,
    "STRDT": _typed,
    "STRLANG": _tagged,
    "UUID": lambda: iri(uuid.uuid4().urn),
    "STRUUID": lambda: literal(str(uuid.uuid4())),
    "RAND": lambda: number_term(Number(DOUBLE, random.random())),
    "ABS": lambda term: _signed(-1 if value_of(term).text.startswith("-") else 1, term),
    "CEIL": partial(_whole, math.ceil),
    "FLOOR": partial(_whole, math.floor),
    "ROUND": partial(_whole, lambda amount: math.floor(amount + Fraction(1, 2))),
    "YEAR": partial(_field, "year", ValueKind.YEAR),
    "MONTH": partial(_field, "month", ValueKind.YEAR_MONTH),
    "DAY": partial(_field, "day", ValueKind.DATE),
    "HOURS": partial(_field, "hour", ValueKind.DATE_TIME),
    "MINUTES": partial(_field, "minute", ValueKind.DATE_TIME),
    "SECONDS": lambda term: literal(plain_digits(expect(term, ValueKind.DATE_TIME).meaning.second), XSD.decimal),
    "TIMEZONE": _zone_duration,
    "TZ": lambda term: literal(_zone(term)),
    **STRING_FUNCTIONS,
    **CASTS,
}
