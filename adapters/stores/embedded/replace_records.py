"""Replace records in a draft of the embedded store."""

import sqlite3
from collections.abc import Iterable
from contextlib import closing
from typing import Any

from pyoxigraph import Quad

from adapters.stores.embedded.memory import Generation
from adapters.stores.embedded.spelling import checked_node
from adapters.stores.parse_document import GraphName, graph_name
from adapters.stores.records import Record, batch_records, owners
from rewriting.terms import Term, Triple

_PARTS = "SELECT DISTINCT ?s { ?s ?p ?o FILTER(isIRI(?s) && CONTAINS(STR(?s), '#')) }"


def replace_records(draft: Generation, records: Iterable[Record], graph: Term | None) -> None:
    target = graph_name(graph)
    # Oxigraph cannot find IRIs by their start, so a temporary table on disk lists the parts of each subject.
    with closing(sqlite3.connect("")) as index:
        index.execute("CREATE TABLE parts (owner TEXT, part TEXT, PRIMARY KEY (owner, part)) WITHOUT ROWID")
        found: Any = draft.data.query(_PARTS, default_graph=target)
        _note_parts(index, (str(row[0]) for row in found))
        del found
        for batch in batch_records(records):
            parts = [
                part
                for subject in batch.subjects
                for (part,) in index.execute("SELECT part FROM parts WHERE owner = ?", (subject,))
            ]
            _write(draft, [*batch.subjects, *parts], batch.triples, target)
            _note_parts(index, {subject for subject, _, _ in batch.triples})


def _note_parts(index: sqlite3.Connection, subjects: Iterable[Term]) -> None:
    pairs = ((owner, subject) for subject in subjects for owner in owners(subject))
    index.executemany("INSERT OR IGNORE INTO parts VALUES (?, ?)", pairs)


def _write(draft: Generation, subjects: list[Term], triples: list[Triple], target: GraphName) -> None:
    """Write only the difference, as most records of a repeated ingest are unchanged."""
    nodes: dict[Term, Any] = {term: checked_node(term) for term in set(subjects).union(*triples)}
    new = {Quad(nodes[s], nodes[p], nodes[o], target) for s, p, o in triples}
    old = {quad for subject in subjects for quad in draft.data.quads_for_pattern(nodes[subject], None, None, target)}
    for quad in old - new:
        draft.data.remove(quad)
    draft.data.bulk_extend(new - old)
