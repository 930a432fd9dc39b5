"""Numbers: their spellings, promotion and arithmetic."""

import math
import operator
import re
from array import array
from collections.abc import Callable
from decimal import ROUND_05UP, ROUND_DOWN, Context, Decimal
from fractions import Fraction
from typing import Any, NamedTuple

from hybrid_rewriting.syntax.datatypes.values import INTEGER_BOUNDS
from hybrid_rewriting.syntax.terms import Term, literal
from hybrid_rewriting.syntax.vocabulary import XSD

INTEGER, DECIMAL, FLOAT, DOUBLE = range(4)
RANKED_TYPES = (XSD.integer, XSD.decimal, XSD.float, XSD.double)

NUMERIC_TYPES = dict.fromkeys(INTEGER_BOUNDS, INTEGER) | {name: rank for rank, name in enumerate(RANKED_TYPES)}

_DIGITS = r"[+-]?(?:[0-9]+(?:\.[0-9]*)?|\.[0-9]+)"
_FLOATING = re.compile(rf"{_DIGITS}(?:[eE][+-]?[0-9]+)?|[+-]?INF|NaN")
_SPELLINGS = (re.compile(r"[+-]?[0-9]+"), re.compile(_DIGITS), _FLOATING, _FLOATING)
_EXACT = Context(prec=4000, Emax=4000, Emin=-4000)
_QUOTIENT_DIGITS = 24
_OPERATIONS: dict[str, tuple[Callable[[Any, Any], Any], Callable[[Any, Any], Decimal]]] = {
    "+": (operator.add, _EXACT.add),
    "-": (operator.sub, _EXACT.subtract),
    "*": (operator.mul, _EXACT.multiply),
}


class Number(NamedTuple):
    rank: int
    # An int, a Decimal or a float, as the rank says. An integer too long to compute with is a Decimal, which is
    # read and compared in linear time.
    amount: Any


def parse_number(text: str, datatype: Term) -> Number:
    rank = NUMERIC_TYPES[datatype]
    if not _SPELLINGS[rank].fullmatch(text):
        raise ValueError(text)
    number = Number(rank, convert(text, rank))
    if rank == INTEGER and not INTEGER_BOUNDS[datatype][0] <= number.amount <= INTEGER_BOUNDS[datatype][1]:
        raise ValueError(text)
    return number


def convert(amount: Any, rank: int) -> Any:
    if rank == INTEGER:
        if isinstance(amount, str) and len(amount) < _EXACT.prec:
            return int(amount)
        exact = Decimal(amount)
        return int(exact) if exact.adjusted() < _EXACT.prec else exact.to_integral_value(ROUND_DOWN)
    if rank == DECIMAL:
        return Decimal(amount)
    double = float(Decimal(amount) if isinstance(amount, int) else amount)
    return double if rank == DOUBLE else array("f", [double])[0]


def promote(left: Number, right: Number) -> tuple[Any, Any]:
    rank = max(left.rank, right.rank)
    if left.rank == right.rank or rank == DECIMAL:
        return left.amount, right.amount
    return convert(left.amount, rank), convert(right.amount, rank)


def calculate(left: Number, symbol: str, right: Number) -> Number:
    rank, (first, second) = max(left.rank, right.rank), promote(left, right)
    if rank == INTEGER and (isinstance(first, Decimal) or isinstance(second, Decimal)):
        raise OverflowError
    amount: Any
    if symbol == "/":
        rank = max(rank, DECIMAL)
        amount = _divide_exactly(Decimal(first), Decimal(second)) if rank == DECIMAL else _divide(first, second)
    else:
        amount = _OPERATIONS[symbol][rank == DECIMAL](first, second)
    if isinstance(amount, int) and amount.bit_length() > 3 * _EXACT.prec:
        raise OverflowError
    return Number(rank, convert(amount, rank) if rank == FLOAT else amount)


def _divide_exactly(dividend: Decimal, divisor: Decimal) -> Decimal:
    whole_digits = max(0, dividend.adjusted() - divisor.adjusted())
    return Context(prec=whole_digits + _QUOTIENT_DIGITS, Emax=_EXACT.Emax, Emin=_EXACT.Emin).divide(dividend, divisor)


def _divide(dividend: float, divisor: float) -> float:
    return dividend / divisor if divisor else dividend * math.copysign(math.inf, divisor)


def for_rounding(amount: int | Decimal) -> Fraction:
    """A short number that rounds to the same integer, whichever way it is rounded."""
    return Fraction(amount if isinstance(amount, int) else amount.quantize(Decimal("0.01"), ROUND_05UP, _EXACT))


def shortest_decimal(number: Number) -> Decimal:
    """The decimal with the fewest digits that reads back as this number."""
    if number.rank == FLOAT and math.isfinite(number.amount):
        texts = (f"{number.amount:.{digits}g}" for digits in range(1, 10))
        return Decimal(next(text for text in texts if convert(text, FLOAT) == number.amount))
    return Decimal(repr(number.amount) if number.rank >= FLOAT else number.amount)


def plain_digits(amount: Decimal) -> str:
    """Without an exponent, and without a point if it is whole."""
    text = f"{amount:f}" if amount else "0"
    return text.rstrip("0").rstrip(".") if "." in text else text


def spell_number(number: Number) -> str:
    """The canonical spelling of XML Schema 1.0."""
    if number.rank == INTEGER:
        return str(number.amount)
    amount = shortest_decimal(number)
    if number.rank == DECIMAL:
        text = plain_digits(amount)
        return text if "." in text else f"{text}.0"
    if not amount.is_finite():
        return str(amount).replace("Infinity", "INF")
    mantissa, _, exponent = f"{amount.normalize(_EXACT):E}".partition("E")
    return f"{mantissa}{'' if '.' in mantissa else '.0'}E{int(exponent)}"


def number_term(number: Number) -> Term:
    return literal(spell_number(number), RANKED_TYPES[number.rank])


def integer_term(amount: int) -> Term:
    return number_term(Number(INTEGER, amount))
