"""Replace records in a draft of the embedded store."""

import sqlite3
from collections.abc import Iterable
from typing import Any

from hybrid_adapters.stores.base import Record
from hybrid_adapters.stores.embedded.generations import Generation
from hybrid_adapters.stores.embedded.spelling import checked_node
from hybrid_adapters.stores.parse_document import GraphName, graph_name, quad_in
from hybrid_adapters.stores.records import batch_records, owners
from hybrid_rewriting.syntax.terms import Term, Triple

_PARTS = "SELECT ?s { { SELECT DISTINCT ?s { ?s ?p ?o } } FILTER(isIRI(?s) && CONTAINS(STR(?s), '#')) }"


class RecordReplacer:
    """Oxigraph cannot find IRIs by their start, so a temporary table on disk lists the parts of each subject.

    Filling it takes a scan of the graph, so it is kept for as long as nothing else writes to the store.
    """

    def __init__(self) -> None:
        self._index = sqlite3.connect("", check_same_thread=False)
        self._index.execute("CREATE TABLE parts (owner TEXT, part TEXT, PRIMARY KEY (owner, part)) WITHOUT ROWID")
        self._indexed: tuple[str, Term | None] | None = None

    def replace(self, draft: Generation, records: Iterable[Record], graph: Term | None) -> None:
        target = graph_name(graph)
        if self._indexed != (draft.copied_from, graph):
            self._note_parts(_subjects_with_hash(draft, target))
        for batch in batch_records(records):
            parts = [part for subject in batch.subjects for part in self._parts_of(subject)]
            _write(draft, [*batch.subjects, *parts], batch.triples, target)
            self._note_parts({subject for subject, _, _ in batch.triples})
        self._indexed = (draft.name, graph)

    def close(self) -> None:
        self._index.close()

    def _parts_of(self, subject: Term) -> list[Term]:
        return [part for (part,) in self._index.execute("SELECT part FROM parts WHERE owner = ?", (subject,))]

    def _note_parts(self, subjects: Iterable[Term]) -> None:
        pairs = ((owner, subject) for subject in subjects for owner in owners(subject))
        self._index.executemany("INSERT OR IGNORE INTO parts VALUES (?, ?)", pairs)


def _subjects_with_hash(draft: Generation, target: GraphName) -> Iterable[Term]:
    solutions: Any = draft.data.query(_PARTS, default_graph=target)
    return (str(solution[0]) for solution in solutions)


def _write(draft: Generation, subjects: list[Term], triples: list[Triple], target: GraphName) -> None:
    """Write only the difference, as most records of a repeated ingest are unchanged."""
    nodes: dict[Term, Any] = {term: checked_node(term) for term in set(subjects).union(*triples)}
    new = {quad_in(target, nodes[s], nodes[p], nodes[o]) for s, p, o in triples}
    old = {quad for subject in subjects for quad in draft.data.quads_for_pattern(nodes[subject], None, None, target)}
    for quad in old - new:
        draft.data.remove(quad)
    draft.data.bulk_extend(new - old)
