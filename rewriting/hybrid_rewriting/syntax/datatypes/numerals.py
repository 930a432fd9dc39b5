"""Numerals of up to MOST_DIGITS digits. Python's own conversions stop at 4,300, and take quadratic time."""

import math
from decimal import Decimal
from fractions import Fraction

from hybrid_rewriting.errors import CutShort

MOST_DIGITS = 10_000


def parse_decimal(text: str) -> Fraction:
    """Of a well-formed numeral. A longer one has a value too, so it cannot be taken as ill-typed."""
    return Fraction(_limited(text))


def parse_integer(text: str) -> int:
    return int(_limited(text))


def write_decimal(number: Fraction | int) -> str:
    """Of a number whose digits end."""
    places = decimal_places(number) or 0
    sign, digits, _ = Decimal(int(number * 10**places)).as_tuple()
    return f"{Decimal((sign, digits, -places)):f}"


def decimal_places(number: Fraction | int) -> int | None:
    """The digits needed after the point; None if they never end."""
    rest, places = number.denominator, 0
    while (common := math.gcd(rest, 10)) > 1:
        rest, places = rest // common, places + 1
    return places if rest == 1 else None


def _limited(text: str) -> Decimal:
    if len(text) > MOST_DIGITS and (digits := len(text.lstrip("+-")) - ("." in text)) > MOST_DIGITS:
        raise CutShort(f"the numeral {text[:12]}... has {digits:,} digits, and reasoning takes up to {MOST_DIGITS:,}")
    return Decimal(text)
