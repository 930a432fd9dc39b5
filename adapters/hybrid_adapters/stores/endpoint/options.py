"""How to reach an endpoint, beyond its URL."""

from dataclasses import dataclass, field
from pathlib import Path


@dataclass(frozen=True)
class EndpointOptions:
    """What is left out comes from the URL (`https://user:password@host/`), or else from the environment.

    The variables are HYBRID_USER, HYBRID_PASSWORD, HYBRID_TOKEN, HYBRID_CA_FILE and HYBRID_UPDATE_URL.
    Graphs are chosen as in every store, with `Snapshot.within`.
    """

    # Sent by basic or digest authentication, whichever the server asks for.
    user: str | None = None
    password: str | None = field(default=None, repr=False)
    # Sent as a bearer token.
    token: str | None = field(default=None, repr=False)
    # PEM certificates to trust, besides those of the system.
    ca_file: str | Path | None = None
    # Where SPARQL updates go, if that cannot be told from the URL.
    update_url: str | None = field(default=None, repr=False)
