"""Dates and times. Python's own stop at the year 1, and collections hold much that is older."""

import re
from datetime import date, timedelta
from decimal import Decimal
from typing import NamedTuple

from hybrid_rewriting.syntax.terms import Term
from hybrid_rewriting.syntax.vocabulary import XSD

_YEAR = r"(?P<year>-?(?:[1-9][0-9]{4,15}|[0-9]{4}))"
_MONTH = rf"{_YEAR}-(?P<month>[0-9]{{2}})"
_DAY = rf"{_MONTH}-(?P<day>[0-9]{{2}})"
_HOUR = r"(?P<hour>[01][0-9]|2[0-3]|24(?=:00:00(?!\.0*[1-9])))"
_TIME = rf"{_DAY}T{_HOUR}:(?P<minute>[0-5][0-9]):(?P<second>[0-5][0-9](?:\.[0-9]+)?)"
_ZONE = r"(?P<zone>Z|[+-](?:(?:0[0-9]|1[0-3]):[0-5][0-9]|14:00))"
_SPELLINGS = {
    XSD.dateTime: f"{_TIME}{_ZONE}?",
    XSD.dateTimeStamp: f"{_TIME}{_ZONE}",
    XSD.date: f"{_DAY}{_ZONE}?",
    XSD.gYearMonth: f"{_MONTH}{_ZONE}?",
    XSD.gYear: f"{_YEAR}{_ZONE}?",
}
_DAYS_IN_400_YEARS = 146_097
_WIDEST_ZONE = 14 * 3600


class Moment(NamedTuple):
    # Seconds on one time line, taking a missing zone as UTC.
    instant: Decimal
    year: int
    month: int
    day: int
    hour: int
    minute: int
    second: Decimal
    zone: str


def parse_moment(text: str, datatype: Term) -> Moment:
    if not (match := re.fullmatch(_SPELLINGS[datatype], text)):
        raise ValueError(text)
    parts = match.groupdict("")
    hour, minute, second = int(parts.get("hour", 0)), int(parts.get("minute", 0)), Decimal(parts.get("second", 0))
    # The calendar repeats every 400 years, so any year has a twin that Python knows.
    cycles, twin = divmod(int(parts["year"]) - 2000, 400)
    day = date(2000 + twin, int(parts.get("month", 1)), int(parts.get("day", 1))) + timedelta(hour // 24)
    hours = (day.toordinal() + cycles * _DAYS_IN_400_YEARS) * 24 + hour % 24
    instant = (hours * 60 + minute - zone_minutes(parts["zone"])) * 60 + second
    return Moment(instant, day.year + cycles * 400, day.month, day.day, hour % 24, minute, second, parts["zone"])


def zone_minutes(zone: str) -> int:
    return 0 if zone in ("", "Z") else int(zone[:3]) * 60 + int(zone[0] + zone[4:])


def comparable_instants(left: Moment, right: Moment) -> tuple[Decimal, Decimal]:
    """Raises ValueError if the order depends on a zone that one of the two leaves out."""
    if bool(left.zone) != bool(right.zone) and abs(left.instant - right.instant) <= _WIDEST_ZONE:
        raise ValueError("no order")
    return left.instant, right.instant
