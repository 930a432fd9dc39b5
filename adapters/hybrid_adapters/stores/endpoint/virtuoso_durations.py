"""Virtuoso keeps most durations as numbers: an integer of months, or a double of seconds."""

import re
from decimal import Decimal

from hybrid_rewriting.syntax.terms import Term
from hybrid_rewriting.syntax.vocabulary import XSD

DURATIONS: tuple[Term, ...] = (XSD.duration, XSD.dayTimeDuration, XSD.yearMonthDuration)


def of_months(months: int) -> str:
    years, rest = divmod(abs(months), 12)
    return f"{'-' * (months < 0)}P{_parts(Y=years, M=rest) or '0M'}"


def of_seconds(seconds: Decimal) -> str:
    minutes, rest = divmod(abs(seconds), 60)
    hours, minutes = divmod(minutes, 60)
    days, hours = divmod(hours, 24)
    time = _parts(H=hours, M=minutes, S=rest)
    return f"{'-' * (seconds < 0)}P{_parts(D=days)}{'T' * bool(time)}{time}" if seconds else "PT0S"


def is_misread(text: str) -> bool:
    """Virtuoso 7.2.5 reads PT2S as 2.2 seconds, and -PT1.5S as -0.5."""
    return re.fullmatch(r"-?P(\d+D)?T(\d+H)?(\d+M)?[0.]*[1-9][\d.]*S", text) is not None


def _parts(**amounts: int | Decimal) -> str:
    return "".join(f"{Decimal(amount).normalize():f}{unit}" for unit, amount in amounts.items() if amount)
