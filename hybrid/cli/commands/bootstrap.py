"""`hybrid bootstrap`"""

from pathlib import Path

import click

from hybrid.direct_mapping import DEFAULT_BASE, bootstrap
from hybrid_rewriting.errors import InputError


@click.command("bootstrap")
@click.option("--store", metavar="URL", required=True, help="The postgresql:// URL of the database.")
@click.option("--base", metavar="IRI", default=DEFAULT_BASE, show_default=True, help="What every IRI starts with.")
@click.option("--schema", "schemas", metavar="NAME", multiple=True, help="Map this schema, not the search path's.")
@click.option("--out", metavar="FILE", help="Write to this new file, not to standard output.")
def command(store: str, base: str, schemas: tuple[str, ...], out: str | None) -> None:
    """Write a starting R2RML mapping for a database.

    The mapping gives the W3C Direct Mapping of the tables and views that the role may read.
    """
    mapping = bootstrap(store, base=base, schemas=schemas).encode()
    if out is None or out == "-":
        click.echo(mapping, nl=False)
        return
    try:
        with Path(out).open("xb") as file:
            file.write(mapping)
    except FileExistsError:
        raise InputError("exists, and may hold your edits; remove it or name another file", out) from None
