"""Choose a store by its location, importing the libraries for HTTP or PostgreSQL only when it needs them."""

import os
import re
from pathlib import Path

from hybrid_adapters.stores.base import Store
from hybrid_adapters.stores.embedded import EmbeddedStore
from hybrid_adapters.stores.endpoint.options import EndpointOptions
from hybrid_adapters.stores.locations import is_endpoint, is_postgres, without_secrets
from hybrid_rewriting.errors import InputError


def open_store(
    location: str | os.PathLike[str],
    *,
    mapping: str | os.PathLike[str] | None = None,
    create: bool = False,
    endpoint_options: EndpointOptions | None = None,
) -> Store:
    """Open an endpoint, a database or a folder. With `create`, one that holds no store yet is an empty store."""
    location = os.fspath(location)
    if is_postgres(location):
        return _open_postgres(location, mapping, create)
    if mapping is not None:
        raise InputError("a mapping needs a postgresql:// store", without_secrets(location))
    if is_endpoint(location):
        from hybrid_adapters.stores.endpoint.store import EndpointStore

        return EndpointStore(location, endpoint_options)
    if not location or re.match(r"[\w+.:-]+://|(host|dbname|user|password)\s*=", location):
        raise InputError(
            "a store is an http(s):// endpoint, a postgresql:// URL or a folder", without_secrets(location)
        )
    return EmbeddedStore(Path(location).expanduser(), create=create)


def _open_postgres(url: str, mapping: str | os.PathLike[str] | None, create: bool) -> Store:
    if mapping is not None:
        from hybrid_adapters.stores.mapped.store import MappedStore

        return MappedStore(url, Path(mapping))
    from hybrid_adapters.stores.postgres.store import PostgresStore

    return PostgresStore(url, create=create)
