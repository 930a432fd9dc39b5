"""Oxigraph as a store."""

import os
from collections.abc import Iterable, Iterator
from contextlib import contextmanager
from itertools import chain, compress, count
from pathlib import Path
from typing import TYPE_CHECKING

from hybrid_adapters.deadline import Deadline
from hybrid_adapters.stores.base import Document, Snapshot, Store
from hybrid_adapters.stores.embedded.memory import Memory
from hybrid_adapters.stores.embedded.snapshot import EmbeddedSnapshot
from hybrid_adapters.stores.embedded.spelling import hide_datatypes
from hybrid_adapters.stores.parse_document import parse_document
from hybrid_adapters.stores.records import Record
from hybrid_rewriting.syntax.terms import Term

if TYPE_CHECKING:
    from hybrid_adapters.stores.embedded.generations import Folder
    from hybrid_adapters.stores.embedded.replace_records import RecordReplacer


class EmbeddedStore(Store):
    """In memory, or in a folder. With `create`, a missing or empty folder becomes a store at the first write."""

    def __init__(self, folder: str | os.PathLike[str] | None = None, *, create: bool = True) -> None:
        self._place: Memory | Folder = Memory()
        self._replacer: RecordReplacer | None = None
        if folder is not None:
            from hybrid_adapters.stores.embedded import generations as on_disk

            self._place = on_disk.Folder(Path(folder), create)

    @contextmanager
    def snapshot(self, deadline: Deadline) -> Iterator[Snapshot]:
        yield EmbeddedSnapshot(self._place.current(), deadline)

    def load(self, documents: Iterable[Document], graph: Term | None = None, *, merge_graphs: bool = False) -> int:
        """With `merge_graphs`, the documents' named graphs go where their default graph goes."""
        counter = count(1)
        quads = chain.from_iterable(
            parse_document(document, graph, merge_graphs=merge_graphs) for document in documents
        )
        with self._place.writing() as draft:
            draft.data.bulk_extend(hide_datatypes(compress(quads, counter)))
        return next(counter) - 1

    def replace(self, records: Iterable[Record], graph: Term | None = None) -> None:
        from hybrid_adapters.stores.embedded.replace_records import RecordReplacer

        with self._place.writing() as draft:
            self._replacer = self._replacer or RecordReplacer()
            self._replacer.replace(draft, records, graph)

    def close(self) -> None:
        self._place.close()
        if self._replacer is not None:
            self._replacer.close()
            self._replacer = None
