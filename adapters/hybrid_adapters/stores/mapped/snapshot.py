"""One read-only transaction on a mapped database."""

from collections.abc import Collection, Hashable, Iterator, Sequence
from typing import BinaryIO

from hybrid_adapters.stores.base import Graphs, Snapshot
from hybrid_adapters.stores.mapped.statements import Statements
from hybrid_rewriting.mapping.model import RR
from hybrid_rewriting.mapping.unfolding import MappedDataset
from hybrid_rewriting.patterns import OBJECT, PREDICATE, Choice, Pattern, Scan, Selection, Vocabulary
from hybrid_rewriting.syntax.terms import Row, Term, Triple, is_blank, is_iri
from hybrid_rewriting.syntax.vocabulary import EXPRESSION_PREDICATES, RDF, SCHEMA_PREDICATES, SCHEMA_TYPES

_DEFAULT_GRAPH = frozenset({RR.defaultGraph})


class MappedSnapshot(Snapshot):
    def __init__(
        self,
        reader: Statements,
        dataset: MappedDataset,
        moment: Hashable | None,
        graphs: frozenset[Term] = _DEFAULT_GRAPH,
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
        if pattern.variables:
            yield from self._reader.stream(sql)
        elif self._reader.rows(sql):
            yield [()]

    def export(self, selection: Selection, target: BinaryIO) -> None:
        if sql := self._sql.facts(selection):
            self._reader.copy(sql, target)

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
        return self._reader.rows(sql) if sql else []

    def _triples(self, selection: Selection) -> set[Triple]:
        return {(s, p, o) for s, p, o in self._rows(self._sql.facts(selection))}

    def _column(self, sql: str | None) -> frozenset[Term]:
        return frozenset(term for (term,) in self._rows(sql))
