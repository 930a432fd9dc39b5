"""The table of the operators and functions that take terms and give a term."""

import math
import operator
import random
import re
import uuid
from collections.abc import Callable
from fractions import Fraction
from functools import partial

from hybrid.sparql.expressions.casts import CASTS
from hybrid.sparql.expressions.compare import compare, equal
from hybrid.sparql.expressions.moments import zone_minutes
from hybrid.sparql.expressions.numerals import (
    DOUBLE,
    FLOAT,
    INTEGER,
    RANKED_TYPES,
    Number,
    calculate,
    for_rounding,
    integer_term,
    number_term,
    plain_digits,
)
from hybrid.sparql.expressions.strings import STRING_FUNCTIONS
from hybrid.sparql.expressions.values import (
    MOMENT_KINDS,
    Value,
    ValueKind,
    boolean,
    expect,
    is_true,
    number_of,
    plain,
    text_of,
    value_of,
)
from hybrid_rewriting.syntax.terms import LANG_STRING, Term, iri, is_blank, is_iri, is_literal, literal
from hybrid_rewriting.syntax.vocabulary import XSD

_LANGUAGE = re.compile("[A-Za-z]+(?:-[A-Za-z0-9]+)*")


def _literal(term: Term) -> Value:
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
