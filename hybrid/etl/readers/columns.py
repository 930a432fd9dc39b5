"""Which column of a table holds what: from a TOML mapping, or from the usual names of columns."""

import tomllib
from dataclasses import dataclass
from typing import Any, NamedTuple

from hybrid.etl.readers.tables import column_key
from hybrid.etl.record import Field, language_tag
from hybrid_adapters.files.decoding import read_text
from hybrid_adapters.files.opening import StrPath
from hybrid_rewriting.errors import InputError

ID, DATE, EARLIEST, LATEST = SINGLE = ("id", "date", "earliest", "latest")
_ROLES = (*SINGLE, *Field)
_SETTINGS = ("language", "institution", "separator")

_NUMBERS = """identifier, accession number, object number, inventory number, inventory no, accession no, inv no,
    inventarnummer, objektnummer, objectnummer"""
# For a single role, the first name that the table has is used.
_USUAL_NAMES = {
    ID: f"object id, id, record id, {_NUMBERS}",
    DATE: "object date, creation date, production date, date made, display date, date text, dating, date, dated, "
    "datierung, datering, year",
    EARLIEST: "object begin date, creation date earliest, earliest date, date earliest, begin date, date begin, "
    "start date, date start, date from, earliest year, year from, earliest",
    LATEST: "object end date, creation date latest, latest date, date latest, end date, date end, date to, "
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


class Column(NamedTuple):
    role: str
    name: str
    language: str = ""


@dataclass(frozen=True)
class ColumnMapping:
    columns: tuple[Column, ...]
    language: str = ""
    institution: str = ""
    # Between several values in one cell.
    separator: str = "|"


USUAL = ColumnMapping(tuple(Column(role, name) for role, names in _USUAL_NAMES.items() for name in names.split(",")))


def usual_columns(keys: list[str]) -> list[Column]:
    found: list[Column] = []
    for column in USUAL.columns:
        is_taken = column.role in SINGLE and any(other.role == column.role for other in found)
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
    if not isinstance(table, dict) or ID not in table:
        raise InputError('needs a [columns] table that names the identifying column, as in id = "Object ID"')
    for key, value in document.items():
        if key not in _SETTINGS:
            raise InputError(f"unknown setting {key}; use {', '.join(_SETTINGS)} and [columns]")
        if not isinstance(value, str):
            raise InputError(f"{key} must be text in quotation marks")
    columns = tuple(column for role, value in table.items() for column in _columns(role, value))
    return ColumnMapping(columns, **document | {"language": _language(document.get("language", ""))})


def _columns(role: str, value: object) -> list[Column]:
    if role not in _ROLES:
        raise InputError(f"unknown field {role} under [columns]; use {', '.join(_ROLES)}")
    match value:
        case str(name):
            return [Column(role, name)]
        case {"column": str(name), "language": str(language), **rest} if not rest:
            return [Column(role, name, _language(language))]
        case [_, *_] if role not in (DATE, EARLIEST, LATEST):
            return [column for each in value for column in _columns(role, each)]
    raise InputError(f'{role} must be the name of a column, or {{ column = "NAME", language = "TAG" }}')


def _language(text: str) -> str:
    if text and not language_tag(text):
        raise InputError(f"{text!r} is not a language tag such as en or de-AT")
    return language_tag(text)
