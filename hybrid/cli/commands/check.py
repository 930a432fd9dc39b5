"""`hybrid check`"""

import click

from hybrid.cli.options import OpenEngine, format_option, source_options, timeout_option
from hybrid.cli.status import Status
from hybrid.cli.supervisor import print_report
from hybrid.context import QueryContext
from hybrid.explaining.check import check
from hybrid_adapters.deadline import Deadline


@click.command()
@click.option(
    "--limit",
    type=click.IntRange(min=0),
    default=10,
    show_default=True,
    metavar="N",
    help="Explain at most this many contradictions, and count the rest.",
)
@format_option
@timeout_option
@source_options
def command(limit: int, format_name: str, timeout: float | None, open_engine: OpenEngine) -> None:
    """Check that the data is consistent with the ontology.

    Each contradiction comes as a minimal set of facts and axioms. The report also lists unsatisfiable classes, and
    what lies outside OWL 2 QL and outside OWL 2 DL.

    Exit status: 0 consistent, 1 error, 2 usage, 3 not known, 4 inconsistent.
    """

    context = QueryContext(deadline=Deadline(timeout))
    report = print_report(lambda base: check(base, context, limit), format_name, context, open_engine)
    if report.consistent is False:
        click.get_current_context().exit(Status.INCONSISTENT)
    click.get_current_context().exit(Status.INCOMPLETE if report.reasons else Status.COMPLETE)
