"""`hybrid materialize`"""

import click

from hybrid.cli.options import OpenEngine, reasoning_options, source_options
from hybrid.cli.status import say
from hybrid.cli.supervisor import Supervisor
from hybrid.context import Run
from hybrid.materialize import Destination, entailed


@click.command()
@click.option("--out", metavar="FILE", help="Write N-Triples to this file, or to standard output for -.")
@click.option("--to-graph", metavar="IRI", help="Add them to this named graph of the store.")
@click.option("--only-new", is_flag=True, help="Leave out the assertions that are stated.")
@reasoning_options
@source_options
def command(
    out: str | None, to_graph: str | None, only_new: bool, run: Run, check: bool, open_engine: OpenEngine
) -> None:
    """Write the entailed class and property assertions.

    They are for systems that do not reason. The file or graph changes in one step, at the end. If the assertions
    are not known to be all, those found are written and the exit status is 3.
    """
    context = click.get_current_context()
    if (out is None) == (to_graph is None):
        raise click.UsageError("Give either --out FILE or --to-graph IRI.")
    if to_graph is not None and (context.params["store"] is None or context.params["mapping"] is not None):
        raise click.UsageError("--to-graph needs a --store that can be written to.")

    with (
        Destination(out, to_graph, [*context.params["ontology"], *context.params["data"]]) as destination,
        Supervisor(run, "assertion", lambda _: say("nothing was written")) as supervisor,
    ):
        base = supervisor.open(open_engine)
        outcome = supervisor.follow(entailed(base, run, check, only_new), destination.add)
        if supervisor.interrupted:
            raise KeyboardInterrupt
        destination.deliver(base, outcome)
        status = supervisor.sum_up(outcome)
    context.exit(status)
