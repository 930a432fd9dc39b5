"""The tables that a mapping reads, and R2RML's natural mapping of their values to literals, in both directions."""

import re
import string
from collections.abc import Callable
from dataclasses import dataclass, field, replace
from datetime import datetime
from functools import cache
from typing import NamedTuple, Protocol

from hybrid_rewriting.mapping.sql_text import quote_text
from hybrid_rewriting.syntax.terms import Term
from hybrid_rewriting.syntax.vocabulary import XSD


@dataclass(frozen=True, eq=False)
class ColumnType:
    """Values of two columns of one type object are equal in SQL exactly when their lexical forms are, if `is_native`.

    Values of other types are compared by their lexical forms, which an index rarely serves.
    """

    datatype: Term
    # SQL for the canonical lexical form of the value `{0}`.
    lexical: str
    # The SQL constant that is compared with a value to test for a lexical form; None if no value has that form.
    constant: Callable[[str], str | None]
    # The characters of the lexical forms, which are then never empty. None stands for any text.
    alphabet: frozenset[str] | None = None
    is_native: bool = True
    # Some lexical form, to pad the key columns of a union with.
    sample: str = ""
    # All lexical forms, for a type that has few.
    values: frozenset[str] | None = None


def _text_constant(text: str) -> str | None:
    return None if re.search("[\0\ud800-\udfff]", text) else quote_text(text)


def _matching(pattern: str, constant: str) -> Callable[[str], str | None]:
    canonical = re.compile(pattern, re.ASCII)
    return lambda text: constant.format(text) if canonical.fullmatch(text) else None


def _moment(clock: str, sql_type: str, zone: str = "") -> Callable[[str], str | None]:
    canonical = re.compile(rf"(?!-0000)(-?\d{{4}}|[1-9]\d{{4}})(-\d\d-\d\d{clock}){zone}", re.ASCII)

    def constant(text: str) -> str | None:
        found = canonical.fullmatch(text)
        if found is None or (year := int(found[1])) < -4712:
            return None
        try:
            # The calendar repeats every 400 years, and Python has no year before 1.
            datetime.fromisoformat(f"{2000 + year % 400}{found[2]}")
        except ValueError:
            return None
        number, era = (year, "") if year > 0 else (1 - year, " BC")
        return f"{sql_type} '{number:04}{found[2].replace('T', ' ')}{zone and '+00'}{era}'"

    return constant


def _moment_lexical(value: str) -> str:
    """XSD counts 1 BC as year 0."""
    year = f"to_char(extract(year FROM {value}) + 1, 'FM0000')"
    before_christ = f"{year} || substr(replace({value}::text, ' BC', ''), 5)"
    is_plain = f"{value} >= '0001-01-01' OR NOT isfinite({value})"
    return f"replace(CASE WHEN {is_plain} THEN {value}::text ELSE {before_christ} END, ' ', 'T')"


_NUMBER = frozenset(string.digits + "-")
_MOMENT = _NUMBER | set("T:.Z" + "infinity")
_CLOCK = r"T(?:[01]\d|2[0-3]):\d\d:\d\d(?:\.\d{0,5}[1-9])?"
# The shortest digits that identify the number, laid out as XSD's canonical 1.5E0.
_DOUBLE_LEXICAL = (
    "CASE {0}::text WHEN 'NaN' THEN 'NaN' WHEN 'Infinity' THEN 'INF' WHEN '-Infinity' THEN '-INF' "
    "WHEN '-0' THEN '-0.0E0' ELSE replace(regexp_replace(ltrim(to_char({0}::text::numeric, '9.9999999999999999EEEE')), "
    r"'0*e[+]?(-?)0*(?=[0-9])', E'E\\1'), '.E', '.0E') END"
)

TEXT = ColumnType(XSD.string, "{0}", _text_constant)
# Whatever has no natural datatype, or an equality of its own: json, citext, a collation that ignores case.
OTHER = replace(TEXT, lexical='({0}::text COLLATE "default")', is_native=False)
PADDED = replace(OTHER, lexical='(textin(bpcharout({0})) COLLATE "default")')
INTEGER = ColumnType(XSD.integer, "{0}::text", _matching(r"0|-?[1-9]\d{0,18}", "{}"), _NUMBER, sample="0")
DECIMAL = ColumnType(
    XSD.decimal,
    "trim_scale({0})::text",
    _matching(r"(?!-0$)-?(0|[1-9]\d{0,9999})(\.\d{0,9999}[1-9])?", "{}::numeric"),
    _NUMBER | set(".NaInfity"),
    sample="0",
)
DOUBLE = ColumnType(XSD.double, _DOUBLE_LEXICAL, _text_constant, _NUMBER | set(".ENaIF"), is_native=False)
REAL = replace(DOUBLE)
# A floating-point column read as a decimal or an integer: the same shortest digits, without an exponent.
FLOAT_AS_DECIMAL = replace(
    DOUBLE,
    datatype=XSD.decimal,
    lexical="CASE WHEN abs({0}) < 'Infinity' THEN trim_scale({0}::text::numeric)::text ELSE {0}::text END",
    alphabet=DECIMAL.alphabet,
)
BOOLEAN = ColumnType(
    XSD.boolean,
    "{0}::text",
    _matching("true|false", "{}"),
    frozenset("truefals"),
    sample="true",
    values=frozenset({"true", "false"}),
)
DATE = ColumnType(XSD.date, _moment_lexical("{0}"), _moment("", "date"), _MOMENT, sample="2000-01-01")
TIMESTAMP = ColumnType(
    XSD.dateTime, _moment_lexical("{0}"), _moment(_CLOCK, "timestamp"), _MOMENT, sample="2000-01-01T00:00:00"
)
INSTANT = ColumnType(
    XSD.dateTime,
    "(" + _moment_lexical("({0} AT TIME ZONE 'UTC')") + " || 'Z')",
    _moment(_CLOCK, "timestamptz", "Z"),
    _MOMENT,
    sample="2000-01-01T00:00:00Z",
)
TIME = ColumnType(XSD.time, "{0}::text", _text_constant, _MOMENT, is_native=False)
ZONED_TIME = replace(TIME, lexical="(({0} AT TIME ZONE 'UTC')::time::text || 'Z')")
BINARY = ColumnType(XSD.hexBinary, "upper(encode({0}, 'hex'))", _matching("([0-9A-F]{2})*", "decode('{}', 'hex')"))
UUID = ColumnType(
    XSD.string,
    "{0}::text",
    _matching("[0-9a-f]{8}(-[0-9a-f]{4}){3}-[0-9a-f]{12}", "uuid '{}'"),
    _NUMBER | set("abcdef"),
    sample="00000000-0000-0000-0000-000000000000",
)


@cache
def collated_text(collation: int) -> ColumnType:
    """Text under a deterministic collation other than the database's; PostgreSQL will not compare two such."""
    return replace(TEXT, lexical=OTHER.lexical)


@cache
def fixed_text(length: int) -> ColumnType:
    """CHAR(length), whose lexical form keeps its padding."""

    def constant(text: str) -> str | None:
        quoted = _text_constant(text)
        return f"{quoted}::bpchar" if quoted and len(text) == length else None

    return ColumnType(XSD.string, PADDED.lexical, constant, sample=" " * length)


@cache
def enumeration(sql_name: str, labels: tuple[str, ...]) -> ColumnType:
    if not labels:
        return OTHER
    constants = {label: f"{quote_text(label)}::{sql_name}" for label in labels}
    alphabet = frozenset("".join(labels)) if all(labels) else None
    return ColumnType(XSD.string, "{0}::text", constants.get, alphabet, sample=labels[0], values=frozenset(labels))


class ForeignKey(NamedTuple):
    columns: tuple[str, ...]
    parent: "Table"
    parent_columns: tuple[str, ...]


@dataclass(eq=False, repr=False)
class Table:
    """A table, view or query. It lists only the constraints that hold for the rows that this role sees."""

    # As it stands in a FROM clause.
    sql: str
    columns: dict[str, ColumnType]
    not_null: frozenset[str] = frozenset()
    keys: tuple[tuple[str, ...], ...] = ()
    foreign_keys: list[ForeignKey] = field(default_factory=list)
    # Whether the rows change only by a transaction of this server. Not so for a view, which may read the clock.
    is_stored: bool = False


class Catalog(Protocol):
    """Each method raises MappingFault with the database's complaint."""

    def table(self, qualified_name: str) -> Table:
        """The same object for the same table, however it is named."""

    def query(self, sql: str) -> Table: ...

    def check(self, sql: str) -> None:
        """Have a query parsed, its types checked and its privileges tested."""
