"""One read-only transaction on a mapped database."""

from collections.abc import Collection, Hashable, Iterator, Sequence
from contextlib import contextmanager
from typing import BinaryIO

import psycopg

from adapters.stores.base import Graphs, Snapshot
from adapters.stores.postgres.connection import Reader
from rewriting.errors import StoreError
from rewriting.mapping.data_errors import DATA_ERROR
from rewriting.mapping.model import RR
from rewriting.mapping.unfolding import MappedDataset
from rewriting.patterns import OBJECT, PREDICATE, Choice, Pattern, Scan, Selection, Vocabulary
from rewriting.terms import Row, Term, Triple, is_blank, is_iri
from rewriting.vocabulary import EXPRESSION_PREDICATES, RDF, SCHEMA_PREDICATES, SCHEMA_TYPES

# The text format would double each backslash. CSV leaves a field alone unless it holds a tab, a line break or the
# quote character, and no term holds any of them raw.
_AS_LINES = r"(FORMAT csv, DELIMITER E'\t', QUOTE E'\r')"
_DEFAULT_GRAPH = frozenset({RR.defaultGraph})


class MappedSnapshot(Snapshot):
    def __init__(
        self, reader: Reader, dataset: MappedDataset, moment: Hashable | None, graphs: frozenset[Term] = _DEFAULT_GRAPH
    ) -> None:
        self._reader = reader
        self._dataset = dataset
        self._moment = moment
        self._sql = dataset.within(graphs)
        self.version = None if moment is None else (moment, graphs)

    def match(self, pattern: Pattern) -> Iterator[list[Row]]:
        sql = self._sql.rows(pattern)
        if sql is None:
            return
        with _data_errors():
            if pattern.variables:
                yield from self._reader.stream(sql)
            elif self._reader.rows(sql):
                yield [()]

    def export(self, selection: Selection, target: BinaryIO) -> None:
        if sql := self._sql.facts(selection):
            with _data_errors():
                self._reader.copy(f"COPY ({sql}) TO STDOUT {_AS_LINES}", target)

    def schema_triples(self) -> list[Triple]:
        triples = self._triples(Selection(classes=SCHEMA_TYPES, properties=SCHEMA_PREDICATES))
        expressions = frozenset(s for s, p, _ in triples if p in EXPRESSION_PREDICATES and is_blank(s))
        return sorted(triples | self._triples(Selection(classes=expressions)))

    def held(self, candidates: Vocabulary) -> Vocabulary:
        classes = self._column(self._sql.occurring(OBJECT, candidates.classes))
        return Vocabulary(classes, self._column(self._sql.occurring(PREDICATE, candidates.properties)))

    def vocabulary(self) -> Vocabulary:
        classes, properties = (
            self._column(self._sql.rows(Pattern(("?x",), (Choice(("?x",), (scan,)),))))
            for scan in (Scan(None, RDF.type, None, (OBJECT,), True), Scan(None, None, None, (PREDICATE,)))
        )
        return Vocabulary(frozenset(filter(is_iri, classes)), properties)

    def literal_valued(self, properties: Collection[Term]) -> frozenset[Term]:
        return self._column(self._sql.occurring(PREDICATE, properties, literals_only=True))

    def graph_names(self) -> Sequence[Term]:
        return sorted(self._column(self._dataset.graph_names()) - _DEFAULT_GRAPH)

    def within(self, graphs: Graphs) -> Snapshot:
        return MappedSnapshot(self._reader, self._dataset, self._moment, frozenset(graphs) - _DEFAULT_GRAPH)

    def describe(self, pattern: Pattern) -> str:
        return self._sql.rows(pattern) or "-- The mapping gives no triples that match, so nothing is sent."

    def _rows(self, sql: str | None) -> list[Row]:
        with _data_errors():
            return self._reader.rows(sql) if sql else []

    def _triples(self, selection: Selection) -> set[Triple]:
        return {(s, p, o) for s, p, o in self._rows(self._sql.facts(selection))}

    def _column(self, sql: str | None) -> frozenset[Term]:
        return frozenset(term for (term,) in self._rows(sql))


@contextmanager
def _data_errors() -> Iterator[None]:
    """Take our own message out of the failed cast that carries it."""
    try:
        yield
    except StoreError as error:
        cause = error.__cause__
        message = (cause.diag.message_primary or "") if isinstance(cause, psycopg.DataError) else ""
        if DATA_ERROR not in message:
            raise
        raise StoreError(message[message.index(DATA_ERROR) : -1]) from None
