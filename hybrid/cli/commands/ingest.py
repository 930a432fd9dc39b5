"""`hybrid ingest`: museum records to EDM, in a file or a store."""

from collections.abc import Iterable, Iterator
from pathlib import Path
from typing import TYPE_CHECKING, Any

import click

from hybrid.cli.options import STORE_HELP, endpoint_options
from hybrid.cli.progress import ProgressLine
from hybrid.cli.status import Status, say
from hybrid_adapters.files.writing import check_writable
from hybrid_adapters.stores.endpoint.options import EndpointOptions
from hybrid_rewriting.errors import InputError

if TYPE_CHECKING:
    from hybrid.etl import Record, Report


@click.command()
@click.argument("sources", metavar="FILE...", nargs=-1, required=True)
@click.option("--out", metavar="FILE", help="Write N-Triples to this file, or to standard output for -.")
@click.option("--store", metavar="STORE", help=STORE_HELP)
@click.option("--graph", metavar="IRI", help="Write to this named graph of the store.")
@click.option("-o", "--ontology", metavar="FILE", multiple=True, help="An ontology or thesaurus; may be repeated.")
@click.option("--broader-as-classes", is_flag=True, help="Make SKOS types classes, with skos:broader as hierarchy.")
@click.option("--overrides", metavar="CSV", help="Links that win over labels, in the columns field, value, link.")
@click.option("--mapping", metavar="TOML", help="Which columns of a CSV file hold what.")
@click.option("--base", metavar="IRI", help="The start of the objects' IRIs.  [default: urn:hybrid:object:]")
@click.option("--institution", metavar="NAME", help="The holder of records that name none.")
@click.option("--language", metavar="TAG", help="The language of text that states none.")
@click.option("--encoding", metavar="NAME", help="The encoding of files that mark none.  [default: utf-8]")
@click.option("--report", "report_path", metavar="CSV", help="Save every rejected record and unmatched value.")
@endpoint_options
def command(
    sources: tuple[str, ...],
    out: str | None,
    store: str | None,
    graph: str | None,
    ontology: tuple[str, ...],
    broader_as_classes: bool,
    overrides: str | None,
    report_path: str | None,
    endpoint: EndpointOptions,
    **reading: Any,
) -> None:
    """Turn museum records into EDM, linked to your ontology or thesaurus.

    Each FILE holds LIDO, EDM, OAI Dublin Core or CSV, or is a folder or zip archive of them, or the URL of an
    OAI-PMH repository. The exit status is 3 if some records are rejected, and 1 if all are.
    """
    if (out is None) == (store is None):
        raise click.UsageError("Give either --out FILE or --store STORE.")
    if graph is not None and store is None:
        raise click.UsageError("--graph needs --store.")
    _check_outputs([out, report_path], [*sources, *ontology, overrides, reading["mapping"]])

    from hybrid import etl

    report = etl.Report()
    given = {name: value for name, value in reading.items() if value is not None}
    records = etl.read_records(sources, report=report, **given)
    records = etl.enrich_records(
        records, ontology=ontology, overrides=overrides, broader_as_classes=broader_as_classes, report=report
    )
    try:
        with ProgressLine() as progress:
            if out is not None:
                etl.write_file(_watched(records, report, progress), out)
            elif store is not None:
                etl.write_store(_watched(records, report, progress), store, graph=graph, endpoint=endpoint)
    finally:
        say(str(report))
        if report_path is not None:
            report.write(report_path)
    click.get_current_context().exit(Status.INCOMPLETE if report.rejected else Status.COMPLETE)


def _check_outputs(outputs: list[str | None], inputs: list[str | None]) -> None:

    taken = {Path(name).resolve() for name in inputs if name}
    for output in filter(None, outputs):
        check_writable(output)
        if Path(output).resolve() in taken:
            raise InputError("is already an input or output of this command; name another file", output)
        taken.add(Path(output).resolve())


def _watched(records: Iterable["Record"], report: "Report", progress: ProgressLine) -> Iterator["Record"]:
    for record in records:
        progress.found = f"{report.read:,} records"
        progress.show(record.origin)
        yield record
    progress.close()
    if report.rejected and not (report.read or report.deleted):
        # Raised into the writer, so that an earlier output file stays as it is.
        raise InputError("no record could be read, so nothing is written")
