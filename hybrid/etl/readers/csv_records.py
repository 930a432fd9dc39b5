"""Read a record from each row of a table. A TOML mapping or the usual names say which column holds what."""

import tomllib
from collections.abc import Iterable, Iterator
from dataclasses import dataclass
from typing import Any, NamedTuple

from hybrid.etl.iris import mint
from hybrid.etl.readers.inputs import Item, Note, ReaderSettings
from hybrid.etl.readers.tables import CsvFile, CsvRow, column_key
from hybrid.etl.record import UNTRANSLATED, Dating, Field, FieldValue, Record, Text
from hybrid.etl.text import checked_language, tidy
from hybrid_adapters.files.decoding import read_text
from hybrid_adapters.files.opening import StrPath
from hybrid_rewriting.errors import InputError

_ID, _DATE, _EARLIEST, _LATEST = _SINGLE = ("id", "date", "earliest", "latest")
_ROLES = (*_SINGLE, *Field)
_SETTINGS = ("language", "institution", "separator")
_PROSE = (Field.TITLE, Field.DESCRIPTION, Field.EXTENT, Field.RIGHTS)
_TOTALS = ("total", "totals", "grandtotal", "sum", "summe", "gesamt", "totaal", "totale")

_NUMBERS = """identifier, accession number, object number, inventory number, inventory no, accession no, inv no,
    inventarnummer, objektnummer, objectnummer"""
# For a single role, the first name that the table has is used.
_USUAL_NAMES = {
    _ID: f"object id, id, record id, {_NUMBERS}",
    _DATE: "object date, creation date, production date, date made, display date, date text, dating, date, dated, "
    "datierung, datering, year",
    _EARLIEST: "object begin date, creation date earliest, earliest date, date earliest, begin date, date begin, "
    "start date, date start, date from, earliest year, year from, earliest",
    _LATEST: "object end date, creation date latest, latest date, date latest, end date, date end, date to, "
    "latest year, year to, latest",
    Field.IDENTIFIER: _NUMBERS,
    Field.TITLE: "title, object title, titel, titre",
    Field.DESCRIPTION: "description, beschreibung",
    Field.TYPE: "object name, object type, work type, type, shape, objektbezeichnung, objekttyp, objectnaam",
    Field.CLASSIFICATION: "classification, category",
    Field.SUBJECT: "subject, subjects, keywords, tags",
    Field.CREATOR: "creator, maker, artist, artist display name, artist name",
    Field.CULTURE: "culture",
    Field.MATERIAL: "material, materials, medium, materiaal",
    Field.TECHNIQUE: "technique, technik",
    Field.EXTENT: "dimensions, measurements",
    Field.PLACE: "place, city, region, country",
    Field.MADE_AT: "made at, place made, production place, place of production, place of origin, herstellungsort",
    Field.FOUND_AT: "found at, find place, findspot, fundort",
    Field.PERIOD: "period",
    Field.INSTITUTION: "institution, museum, repository",
    Field.RIGHTS: "rights, copyright",
    Field.PAGE: "url, link, link resource",
    Field.IMAGE: "image url",
}


class CsvColumn(NamedTuple):
    role: str
    name: str
    language: str = ""


@dataclass(frozen=True)
class ColumnMapping:
    columns: tuple[CsvColumn, ...]
    language: str = ""
    institution: str = ""
    # Between several values in one cell.
    separator: str = "|"


_USUAL = ColumnMapping(
    tuple(CsvColumn(role, name) for role, names in _USUAL_NAMES.items() for name in names.split(","))
)


def _usual_columns(keys: list[str]) -> list[CsvColumn]:
    found: list[CsvColumn] = []
    for column in _USUAL.columns:
        is_taken = column.role in _SINGLE and any(other.role == column.role for other in found)
        if column_key(column.name) in keys and not is_taken:
            found.append(column)
    return found


def read_mapping(path: StrPath) -> ColumnMapping:
    try:
        return _mapping(tomllib.loads(read_text(path)))
    except tomllib.TOMLDecodeError as error:
        raise InputError(f"invalid TOML: {error}", str(path)) from None
    except RecursionError:
        raise InputError("invalid TOML: it is nested too deeply", str(path)) from None
    except InputError as error:
        raise InputError(error.cause, str(path), error.line) from None


def _mapping(document: dict[str, Any]) -> ColumnMapping:
    table = document.pop("columns", None)
    if not isinstance(table, dict) or _ID not in table:
        raise InputError('needs a [columns] table that names the identifying column, as in id = "Object ID"')
    for key, value in document.items():
        if key not in _SETTINGS:
            raise InputError(f"unknown setting {key}; use {', '.join(_SETTINGS)} and [columns]")
        if not isinstance(value, str):
            raise InputError(f"{key} must be text in quotation marks")
    columns = tuple(column for role, value in table.items() for column in _columns(role, value))
    return ColumnMapping(columns, **document | {"language": checked_language(document.get("language", ""))})


def _columns(role: str, value: object) -> list[CsvColumn]:
    if role not in _ROLES:
        raise InputError(f"unknown field {role} under [columns]; use {', '.join(_ROLES)}")
    match value:
        case str(name):
            return [CsvColumn(role, name)]
        case {"column": str(name), "language": str(language), **rest} if not rest:
            return [CsvColumn(role, name, checked_language(language))]
        case [_, *_] if role not in (_DATE, _EARLIEST, _LATEST):
            return [column for each in value for column in _columns(role, each)]
    raise InputError(f'{role} must be the name of a column, or {{ column = "NAME", language = "TAG" }}')


class CsvRecords:
    def __init__(
        self, lines: Iterable[str], name: str, settings: ReaderSettings, mapping: ColumnMapping | None
    ) -> None:
        self._name = name
        self._base = settings.base
        self._mapping = mapping or _USUAL
        self._language = self._mapping.language or settings.language
        self._institution = tidy(self._mapping.institution) or settings.institution
        self._table = table = CsvFile(lines, name, {column_key(column.name) for column in self._mapping.columns})
        columns = list(mapping.columns) if mapping else _usual_columns(table.keys)
        self._check(columns)
        self._columns = [
            (index, column)
            for column in columns
            for index, key in enumerate(table.keys)
            if key == column_key(column.name)
        ]

    def _check(self, columns: list[CsvColumn]) -> None:
        table = self._table
        present = f"the header has: {', '.join(table.header)[:1000]}"
        if not any(column.role == _ID for column in columns):
            cause = (
                "is not XML, and as a table it has no column known to identify the objects. Give --mapping FILE.toml, "
                f'with the lines [columns] and id = "NAME", and title, type, material and date likewise; {present}'
            )
            raise InputError(cause, self._name, table.line)
        for column in columns:
            count = table.keys.count(column_key(column.name))
            if count == 0 or (count > 1 and column.role in _SINGLE):
                cause = f"has {count or 'no'} columns named {column.name.strip()!r} for {column.role}; {present}"
                raise InputError(cause, self._name, table.line)

    def __iter__(self) -> Iterator[Item]:
        if self._mapping is _USUAL:
            yield self._inference()
        for row in self._table:
            yield self._record(row) if isinstance(row, CsvRow) else row

    def _inference(self) -> Note:
        header = self._table.header
        used = ", ".join(f'{column.role} = "{header[index]}"' for index, column in self._columns)
        unused = len(header) - len({index for index, _ in self._columns})
        return Note(f"{self._name}: read {used}" + f"; {unused} more columns need a --mapping" * bool(unused))

    def _record(self, row: CsvRow) -> Record | InputError:
        record = Record("", f"{self._name}:{row.line}")
        singles: dict[str, list[Text]] = {role: [] for role in _SINGLE}
        for index, column in self._columns:
            if cell := row.cells[index]:
                text = Text(cell, "" if column.role in UNTRANSLATED else column.language or self._language)
                if column.role in singles:
                    singles[column.role].append(text)
                else:
                    record.values += self._values(Field(column.role), text)
        identifier, earliest, latest = (
            "/".join(text for text, _ in singles[role]) for role in (_ID, _EARLIEST, _LATEST)
        )
        if not identifier:
            return InputError("the row has no identifier", self._name, row.line)
        if column_key(identifier) in _TOTALS:
            return InputError("the row is a total, not an object", self._name, row.line)
        record.values.insert(0, FieldValue(Field.IDENTIFIER, (Text(identifier),)))
        owners = [value.texts[0].text for value in record.values if value.field is Field.INSTITUTION]
        if not owners and self._institution:
            record.values.append(FieldValue(Field.INSTITUTION, (Text(self._institution),)))
        record.iri = mint(self._base, owners[:1] or [self._institution], identifier)
        if singles[_DATE] or earliest or latest:
            record.dates.append(Dating(tuple(singles[_DATE]), earliest, latest))
        return record

    def _values(self, field: Field, text: Text) -> list[FieldValue]:
        separator = self._mapping.separator
        items = text.text.split(separator) if separator and field not in _PROSE else [text.text]
        return [FieldValue(field, (Text(item.strip(), text.language),)) for item in items if item.strip()]
