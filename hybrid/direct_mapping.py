"""A starting mapping for an existing database."""

from collections.abc import Sequence

DEFAULT_BASE = "http://example.org/"


def bootstrap(store: str, *, base: str = DEFAULT_BASE, schemas: Sequence[str] = ()) -> str:
    """Return an R2RML mapping, in Turtle, that gives the W3C Direct Mapping of a PostgreSQL database.

    It covers the tables and views that the role in the `store` URL may read, in `schemas` or else on the search path.
    Every IRI starts with `base`.
    """
    from hybrid_adapters.stores.mapped.outline_tables import outline_tables
    from hybrid_rewriting.mapping.direct_mapping import write_direct_mapping

    return write_direct_mapping(outline_tables(store, [schemas] if isinstance(schemas, str) else schemas), base)
