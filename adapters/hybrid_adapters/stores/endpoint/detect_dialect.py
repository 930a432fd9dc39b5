"""Make sure that a URL is a SPARQL endpoint that lets us in, and learn its kind."""

from email.message import Message
from itertools import islice

from hybrid_adapters.deadline import Deadline
from hybrid_adapters.stores.endpoint.client import Client, wait
from hybrid_adapters.stores.endpoint.connection import ReplyCut, TooLarge
from hybrid_adapters.stores.endpoint.dialect import JSON, TSV, Dialect, Fuseki, Oxigraph
from hybrid_adapters.stores.endpoint.virtuoso import Virtuoso
from hybrid_rewriting.errors import StoreError

_PROBE = "SELECT ?x WHERE { BIND(<urn:x-hybrid:probe> AS ?x) }"
_STANDARD_TSV = [b"?x", b"<urn:x-hybrid:probe>"]
_PAUSES = (0.1, 0.5)


def detect_dialect(client: Client, deadline: Deadline) -> Dialect:
    headers, body = _probe(client, f"{TSV}, {JSON};q=0.9", deadline)
    server = headers.get("Server", "")
    kind = Fuseki if "Fuseki-Request-Id" in headers else Oxigraph if server.startswith("Oxigraph") else Dialect
    if body.split() == _STANDARD_TSV:
        return kind(TSV)
    if server.startswith("Virtuoso"):
        return Virtuoso()
    if b'"bindings"' not in body:
        headers, body = _probe(client, JSON, deadline)
    if b'"bindings"' not in body:
        found = headers.get_content_type()
        raise StoreError(f"{client.address.name}: not a SPARQL endpoint: it answers a query with {found}")
    # Behind a proxy that hides the Server header, these keys give Virtuoso away.
    return Virtuoso() if all(key in body for key in (b'"link": []', b'"distinct"', b'"ordered"')) else kind(JSON)


def _probe(client: Client, accept: str, deadline: Deadline) -> tuple[Message, bytes]:
    pauses = list(_PAUSES)
    while True:
        try:
            with client.query(client.address.url, _PROBE, accept, deadline) as reply:
                return reply.headers, b"".join(islice(reply.chunks, 100))
        except (ReplyCut, TooLarge) as error:
            if not pauses:
                raise StoreError(str(error)) from None
            wait(pauses.pop(0), deadline)
