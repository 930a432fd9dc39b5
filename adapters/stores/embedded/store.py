"""Oxigraph as a store."""

import itertools
import os
from collections.abc import Iterable, Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import TYPE_CHECKING

from adapters.deadline import Deadline
from adapters.stores.base import Document, Snapshot, Store
from adapters.stores.embedded.memory import Memory
from adapters.stores.embedded.snapshot import EmbeddedSnapshot
from adapters.stores.embedded.spelling import hide_datatypes
from adapters.stores.parse_document import parse_document
from adapters.stores.records import Record
from rewriting.terms import Term

if TYPE_CHECKING:
    from adapters.stores.embedded.folder import Folder


class EmbeddedStore(Store):
    """In memory, or in a folder. With `create`, a missing or empty folder becomes a store at the first write."""

    def __init__(self, folder: str | os.PathLike[str] | None = None, *, create: bool = True) -> None:
        self._place: Memory | Folder = Memory()
        if folder is not None:
            from adapters.stores.embedded import folder as on_disk

            self._place = on_disk.Folder(Path(folder), create)

    @contextmanager
    def snapshot(self, deadline: Deadline) -> Iterator[Snapshot]:
        yield EmbeddedSnapshot(self._place.current(), deadline)

    def load(self, documents: Iterable[Document], graph: Term | None = None, *, merge_graphs: bool = False) -> int:
        """With `merge_graphs`, the documents' named graphs go where their default graph goes."""
        counter = itertools.count()
        quads = (q for document in documents for q in parse_document(document, graph, merge_graphs=merge_graphs))
        with self._place.writing() as draft:
            draft.data.bulk_extend(hide_datatypes(quad for quad, _ in zip(quads, counter, strict=False)))
        return next(counter)

    def replace(self, records: Iterable[Record], graph: Term | None = None) -> None:
        from adapters.stores.embedded.replace_records import replace_records

        with self._place.writing() as draft:
            replace_records(draft, records, graph)

    def close(self) -> None:
        self._place.close()
