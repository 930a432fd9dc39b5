"""`hybrid materialize`"""

import click

from hybrid.cli.options import OpenEngine, reasoning_options, source_options
from hybrid.cli.status import say
from hybrid.cli.supervisor import Supervisor
from hybrid.context import QueryContext
from hybrid.materialize import Destination, entailed


@click.command()
@click.option("--out", metavar="FILE", help="Write N-Triples to this file, or to standard output for -.")
@click.option("--to-graph", metavar="IRI", help="Add them to this named graph of the store.")
@click.option("--only-new", is_flag=True, help="Leave out the assertions that are stated.")
@reasoning_options
@source_options
def command(
    out: str | None, to_graph: str | None, only_new: bool, context: QueryContext, check: bool, open_engine: OpenEngine
) -> None:
    """Write the entailed class and property assertions.

    They are for systems that do not reason. The file or graph changes in one step, at the end. If the assertions
    are not known to be all, those found are written and the exit status is 3.
    """
    invocation = click.get_current_context()
    if (out is None) == (to_graph is None):
        raise click.UsageError("Give either --out FILE or --to-graph IRI.")
    if to_graph is not None and (invocation.params["store"] is None or invocation.params["mapping"] is not None):
        raise click.UsageError("--to-graph needs a --store that can be written to.")

    with (
        Destination(out, to_graph, [*invocation.params["ontology"], *invocation.params["data"]]) as destination,
        Supervisor(context, "assertion", lambda _: say("nothing was written")) as supervisor,
    ):
        core = supervisor.open(open_engine)
        outcome = supervisor.follow(entailed(core, context, check, only_new), destination.add)
        if supervisor.interrupted:
            raise KeyboardInterrupt
        destination.deliver(core, outcome)
        status = supervisor.sum_up(outcome)
    invocation.exit(status)
