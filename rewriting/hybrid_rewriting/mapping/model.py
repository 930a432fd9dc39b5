"""A mapping as its file states it, before any name is looked up in the database."""

import re
from dataclasses import dataclass
from enum import Enum
from typing import NamedTuple

from hybrid_rewriting.syntax.terms import Term
from hybrid_rewriting.syntax.vocabulary import Namespace

RR = Namespace("http://www.w3.org/ns/r2rml#")

_TEMPLATE_TOKEN = re.compile(r"\{((?:[^{}\\]|\\.)+)\}|((?:[^{}\\]|\\.)+)|.", re.DOTALL)
_LANGUAGE = re.compile(r"(?:[a-z]{2,3}|[ix](?=-))(?:-[a-z0-9]{1,8})*", re.IGNORECASE | re.ASCII)


class MappingFault(Exception):
    """What is wrong with one triples map. Whoever catches it adds the file and the map's name."""


class TermType(Enum):
    IRI = "IRI"
    BLANK = "blank node"
    LITERAL = "literal"


class LogicalTable(NamedTuple):
    """The name of a table or view, or a query."""

    sql: str
    is_query: bool


class ColumnName(NamedTuple):
    """An SQL identifier as written, with its quotes if it has any."""

    text: str


@dataclass(frozen=True)
class TermMap:
    """Makes a term from a row. A column-valued map has one part and is no template."""

    kind: TermType
    parts: tuple[str | ColumnName, ...]
    is_template: bool = True
    datatype: Term | None = None
    language: str = ""

    def __post_init__(self) -> None:
        if self.language and not _LANGUAGE.fullmatch(self.language):
            raise MappingFault(f'"{self.language}" is not a valid language tag')


class Parent(NamedTuple):
    """The table that a rule's object is made from, and the (child, parent) columns that join it."""

    table: LogicalTable
    joins: tuple[tuple[ColumnName, ColumnName], ...]


class QuadRule(NamedTuple):
    """One quad for each row. A Term in place of a TermMap is a constant."""

    subject: TermMap | Term
    predicate: TermMap | Term
    object: TermMap | Term
    graph: TermMap | Term = RR.defaultGraph
    parent: Parent | None = None


class TriplesMap(NamedTuple):
    name: str
    table: LogicalTable
    rules: tuple[QuadRule, ...]
    # Term maps that no rule may happen to use, but whose columns must exist.
    subject_maps: tuple[TermMap | Term, ...] = ()


class Mapping(NamedTuple):
    source: str
    triples_maps: tuple[TriplesMap, ...]
    # What is put before a generated IRI that is not absolute.
    base: str = ""


def template_parts(template: str) -> tuple[str | ColumnName, ...]:
    """`a/{id}` gives `("a/", ColumnName("id"))`."""
    parts: list[str | ColumnName] = []
    for token in _TEMPLATE_TOKEN.finditer(template):
        if token.lastindex is None:
            raise MappingFault(f"the template {template!r} has a stray {token[0]}; escape it with a backslash")
        text = re.sub(r"\\([{}\\])", r"\1", token[token.lastindex])
        parts.append(ColumnName(text) if token.lastindex == 1 else text)
    return tuple(parts)
