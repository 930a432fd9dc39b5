"""For the commands that print one report."""

import dataclasses
import json
from collections.abc import Callable
from typing import TYPE_CHECKING, TypeVar

import click

from hybrid.cli.options import OpenEngine, Seconds
from hybrid.cli.status import printable
from hybrid.run import Run

if TYPE_CHECKING:
    from _typeshed import DataclassInstance

    from hybrid.knowledge_base import KnowledgeBase

Report = TypeVar("Report", bound="DataclassInstance")

format_option = click.option(
    "-f", "--format", "format_name", type=click.Choice(["text", "json"]), default="text", show_default=True
)
timeout_option = click.option("--timeout", type=Seconds(min=0, min_open=True), help="Stop after this long.")


def print_report(
    make: Callable[["KnowledgeBase"], Report], format_name: str, run: Run, open_engine: OpenEngine
) -> Report:
    """Make the report under the run's deadline, with live progress."""
    from hybrid.cli.supervisor import Supervisor

    with Supervisor(run, "report", lambda _: None) as supervisor:
        try:
            report = make(supervisor.open(open_engine))
        finally:
            if supervisor.interrupted:
                raise KeyboardInterrupt
        supervisor.take_over()
        print(json.dumps(dataclasses.asdict(report), indent=2) if format_name == "json" else printable(str(report)))
    return report
