"""A SPARQL endpoint as a store."""

import tempfile
from collections.abc import Iterable, Iterator
from contextlib import contextmanager

from pyoxigraph import RdfFormat, serialize

from hybrid_adapters.deadline import Deadline
from hybrid_adapters.stores.base import Document, Snapshot, Store
from hybrid_adapters.stores.endpoint.access import read_address
from hybrid_adapters.stores.endpoint.blank_nodes import BlankNodes
from hybrid_adapters.stores.endpoint.client import Client
from hybrid_adapters.stores.endpoint.detect_dialect import detect_dialect
from hybrid_adapters.stores.endpoint.dialect import Dialect
from hybrid_adapters.stores.endpoint.options import EndpointOptions
from hybrid_adapters.stores.endpoint.snapshot import EndpointSnapshot
from hybrid_adapters.stores.endpoint.whole_reply import Reader
from hybrid_adapters.stores.endpoint.writer import Writer
from hybrid_adapters.stores.parse_document import parse_document
from hybrid_adapters.stores.records import Record
from hybrid_rewriting.syntax.terms import Term


class EndpointStore(Store):
    """The server is first contacted when it is needed, under the deadline of that work."""

    def __init__(self, url: str, options: EndpointOptions | None = None) -> None:
        self._client = Client(read_address(url, options or EndpointOptions()))
        self._dialect: Dialect | None = None

    @contextmanager
    def snapshot(self, deadline: Deadline) -> Iterator[Snapshot]:
        reader = self._reader(deadline)
        yield EndpointSnapshot(reader, BlankNodes(reader))

    def load(self, documents: Iterable[Document], graph: Term | None = None) -> int:
        """Nothing is sent until every document has been read without error."""
        writer = Writer(self._reader(Deadline()), graph)
        with tempfile.TemporaryFile() as quads:
            for document in documents:
                serialize(parse_document(document, writer.graph), quads, RdfFormat.N_QUADS)
            quads.seek(0)
            statements = sum(block.count(b"\n") for block in iter(lambda: quads.read(1 << 20), b""))
            writer.add(quads)
        return statements

    def replace(self, records: Iterable[Record], graph: Term | None = None) -> None:
        Writer(self._reader(Deadline()), graph).replace(records)

    def close(self) -> None:
        """No connection outlives its request."""

    def _reader(self, deadline: Deadline) -> Reader:
        self._dialect = self._dialect or detect_dialect(self._client, deadline)
        return Reader(self._client, self._dialect, deadline)
