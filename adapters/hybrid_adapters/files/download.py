"""Download an ontology, within bounds of size and time."""

import time
from http.client import HTTPException, HTTPResponse
from urllib import request
from urllib.error import HTTPError, URLError
from urllib.parse import quote, urldefrag

from hybrid_adapters.deadline import Deadline
from hybrid_adapters.files.opening import Source
from hybrid_rewriting.errors import InputError

MAX_DOWNLOAD_BYTES = 1 << 30
MAX_DOWNLOAD_SECONDS = 600
MAX_SILENCE_SECONDS = 30

_ACCEPT = "text/turtle, application/rdf+xml, application/owl+xml;q=0.9, application/n-triples;q=0.9, */*;q=0.1"


def download(url: str, deadline: Deadline) -> Source:
    deadline.check()
    patience = min(MAX_SILENCE_SECONDS, deadline.remaining() or MAX_SILENCE_SECONDS)
    try:
        address = quote(urldefrag(url).url, safe="%/:?@!$&'()*+,;=[]~")
        with _opener().open(request.Request(address, headers={"Accept": _ACCEPT}), timeout=patience) as reply:
            return Source(url, _body(reply, deadline), reply.url)
    except HTTPError as error:
        error.close()
        cause = f"HTTP {error.code}"
    except (OSError, HTTPException, ValueError) as error:
        cause = str(error.reason if isinstance(error, URLError) else error)
    deadline.check()
    raise InputError(f"the download failed: {cause}")


def _opener() -> request.OpenerDirector:
    """Knows HTTP and HTTPS alone, so that no redirect can lead to another scheme."""
    opener = request.OpenerDirector()
    for handler in (
        request.ProxyHandler,
        request.HTTPHandler,
        request.HTTPSHandler,
        request.HTTPRedirectHandler,
        request.HTTPDefaultErrorHandler,
        request.HTTPErrorProcessor,
        request.UnknownHandler,
    ):
        opener.add_handler(handler())
    return opener


def _body(reply: HTTPResponse, deadline: Deadline) -> bytes:
    content, end = bytearray(), time.monotonic() + MAX_DOWNLOAD_SECONDS
    while chunk := reply.read1(1 << 20):
        deadline.check()
        content += chunk
        if len(content) > MAX_DOWNLOAD_BYTES:
            raise ValueError(f"it is larger than {MAX_DOWNLOAD_BYTES >> 20:,} MiB")
        if time.monotonic() > end:
            raise ValueError(f"it takes more than {MAX_DOWNLOAD_SECONDS} s")
    if reply.length or reply.status != 200:
        raise ValueError("the reply is not the whole document")
    return bytes(content)
