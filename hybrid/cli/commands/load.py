"""`hybrid load`"""

import time
from collections.abc import Iterable, Iterator
from contextlib import closing

import click

from hybrid.cli.options import STORE_HELP, endpoint_options
from hybrid.cli.progress import ProgressLine
from hybrid.cli.status import counted, say
from hybrid.sources import documents, graph_term
from hybrid_adapters.stores.base import Document
from hybrid_adapters.stores.endpoint.options import EndpointOptions
from hybrid_adapters.stores.open_store import open_store


@click.command()
@click.argument("files", metavar="FILE...", nargs=-1, required=True)
@click.option("--store", metavar="STORE", required=True, help=STORE_HELP)
@click.option("--graph", metavar="IRI", help="Put the files' default graph in this named graph.")
@endpoint_options
def command(files: tuple[str, ...], store: str, graph: str | None, endpoint: EndpointOptions) -> None:
    """Add RDF or OWL files to a store.

    Each FILE may be compressed, an archive or a folder. An empty database or a new folder becomes a store. If the
    load fails, a folder or PostgreSQL is left as it was.
    """

    started, name = time.monotonic(), None if graph is None else graph_term(graph)
    with ProgressLine() as progress, closing(open_store(store, create=True, endpoint_options=endpoint)) as opened:
        statements = opened.load(_watched(documents(files), progress), name)
    say(f"loaded {counted(statements, 'statement')} in {time.monotonic() - started:.2f} s")


def _watched(documents: Iterable[Document], progress: ProgressLine) -> Iterator[Document]:
    for count, document in enumerate(documents, 1):
        progress.found = f"file {count:,}"
        progress.show(document.name)
        yield document
    progress.show("finishing")
