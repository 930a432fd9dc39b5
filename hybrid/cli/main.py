"""The `hybrid` command. Each module of `hybrid.cli.commands` defines one subcommand, as `command`."""

import gc
import importlib
import os
import pkgutil
import sys
from typing import NoReturn, TextIO

import click

from hybrid.cli import backstop, commands
from hybrid.cli.status import Status, interrupt, leave, on_stop_signal, report


class _LazyGroup(click.Group):
    def list_commands(self, ctx: click.Context) -> list[str]:
        return sorted(module.name for module in pkgutil.iter_modules(commands.__path__))

    def get_command(self, ctx: click.Context, cmd_name: str) -> click.Command | None:
        if cmd_name not in self.list_commands(ctx):
            return None
        command: click.Command = importlib.import_module(f"{commands.__name__}.{cmd_name}").command
        command.name = cmd_name
        for parameter in command.params:
            # The server's timeout is for each query.
            if parameter.name == "timeout" and cmd_name != "serve":
                parameter.callback = _start_clock
        return command

    def invoke(self, ctx: click.Context) -> None:
        # Left to itself, click gives Ctrl-C and a closed pipe the status of an error.
        try:
            super().invoke(ctx)
        except (KeyboardInterrupt, BrokenPipeError) as error:
            ctx.exit(report(error))


def _start_clock(_context: click.Context, _parameter: click.Parameter, seconds: float | None) -> float | None:
    if seconds is not None:
        backstop.limit(seconds)
    return seconds


@click.group(cls=_LazyGroup, context_settings={"help_option_names": ["-h", "--help"], "max_content_width": 110})
@click.version_option(package_name="hybrid-owl", prog_name="hybrid", message="%(prog)s %(version)s")
def cli() -> None:
    """Answer SPARQL under OWL 2 DL, over data in files, a SPARQL endpoint or PostgreSQL.

    Exit status: 0 complete, 1 error, 2 usage, 3 not known to be complete, 4 inconsistent.
    """


def main() -> NoReturn:
    # Batches of rows are many objects and no cycles. Python's default collects after every 700 of them.
    gc.set_threshold(50_000)
    sys.stdout, sys.stderr = _in_utf8(sys.stdout), _in_utf8(sys.stderr)
    on_stop_signal(interrupt)
    status = _run()
    backstop.expect(backstop.Ending(status), backstop.Ending(status))
    leave(status)


def _in_utf8(stream: TextIO | None) -> TextIO:
    """Always buffered: under PYTHONUNBUFFERED, a signal in the midst of a write would lose the rest of it."""
    descriptor = os.open(os.devnull, os.O_WRONLY) if stream is None else stream.fileno()
    return os.fdopen(descriptor, "w", buffering=1, encoding="utf-8", errors="backslashreplace", closefd=False)


def _run() -> int:
    try:
        backstop.start()
        return int(cli.main(prog_name="hybrid", standalone_mode=False) or Status.COMPLETE)
    except click.ClickException as error:
        error.show()
        return error.exit_code
    except click.Abort:
        return report(KeyboardInterrupt())
    except SystemExit as stop:
        return int(stop.code or Status.COMPLETE)
    except BaseException as error:  # A panic in a Rust extension is not an Exception.
        if os.environ.get("HYBRID_DEBUG"):
            raise
        return report(error)
