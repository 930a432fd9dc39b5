"""Where an endpoint is and who we are to it, from its URL, the options and the environment."""

import os
import re
from dataclasses import dataclass, field
from urllib.parse import SplitResult, parse_qsl, quote, unquote, urlencode, urlsplit

from hybrid_adapters.stores.endpoint.options import EndpointOptions
from hybrid_adapters.stores.locations import without_secrets
from hybrid_rewriting.errors import InputError

_DATASET_PARAMETERS = ("default-graph-uri", "named-graph-uri")
# A URL copied from a browser may have these, which would fight with our own.
_REQUEST_PARAMETERS = ("query", "update", "format", "output", "results")
_URL_SAFE = "/%:@!$&'()*+,;="


@dataclass(frozen=True)
class Address:
    # The URL without credentials and parameters, for messages.
    name: str
    url: str = field(repr=False)
    update_url: str | None = field(repr=False)
    # The user and the password.
    login: tuple[str, str] | None = field(repr=False)
    token: str | None = field(repr=False)
    ca_file: str | None

    @property
    def default_graphs(self) -> list[str]:
        """The graphs that the URL makes the default graph."""
        return [value for key, value in parse_qsl(urlsplit(self.url).query) if key == _DATASET_PARAMETERS[0]]

    @property
    def whole_store_url(self) -> str:
        """Parameters that choose graphs would override FROM and hide other graphs."""
        return _without(urlsplit(self.url), _DATASET_PARAMETERS)

    def beside(self, service: str) -> str:
        """The URL of another service of the same dataset: /ds/update for /ds, /ds/sparql or /ds/query."""
        parts = urlsplit(self.whole_store_url)
        dataset = re.sub(r"/(sparql|sparql-auth|query)$", "", parts.path.rstrip("/"))
        return parts._replace(path=f"{dataset}/{service}" if service else dataset or "/").geturl()

    def redact(self, text: str) -> str:
        """Servers may quote the request in their errors."""
        parameters = [value for key, value in parse_qsl(urlsplit(self.url).query) if key not in _DATASET_PARAMETERS]
        for secret in filter(None, [self.login and self.login[1], self.token, *(v for v in parameters if len(v) > 5)]):
            text = text.replace(secret, "***").replace(quote(secret, safe=""), "***")
        return text


def read_address(url: str, options: EndpointOptions) -> Address:
    """The options win over the URL, and both over the environment."""
    parts = _split(url)
    update_url = options.update_url or os.environ.get("HYBRID_UPDATE_URL")
    update_parts = _split(update_url) if update_url else None
    signed = update_parts if update_parts and parts.username is None else parts
    user = options.user or unquote(signed.username or "")
    password = options.password or unquote(signed.password or "") or os.environ.get("HYBRID_PASSWORD", "")
    token = (options.token or ("" if user else os.environ.get("HYBRID_TOKEN", ""))).strip()
    user = user or os.environ.get("HYBRID_USER", "")
    name = without_secrets(url)
    if not re.fullmatch(r"[ -~]*", token) or re.search(r"[\x00-\x1f]", user):
        raise InputError("the user or the token has a character that an HTTP header cannot hold", name)
    if options.password and not user:
        raise InputError("a password needs a user: give --user or set HYBRID_USER", name)
    ca_file = options.ca_file or os.environ.get("HYBRID_CA_FILE")
    return Address(
        name,
        _without(parts, _REQUEST_PARAMETERS),
        _without(update_parts, _REQUEST_PARAMETERS) if update_parts else None,
        (user, password) if user and not token else None,
        token or None,
        os.fspath(ca_file) if ca_file else None,
    )


def same_server(first: str, second: str) -> bool:
    """Whether credentials for the first URL may go to the second: the same origin, or its upgrade to HTTPS."""
    one, other = _origin(first), _origin(second)
    return one == other or (one == ("http", other[1], 80) and other == ("https", one[1], 443))


def _origin(url: str) -> tuple[str, str | None, int]:
    parts = urlsplit(url)
    return parts.scheme, parts.hostname, parts.port or (443 if parts.scheme == "https" else 80)


def _split(url: str) -> SplitResult:
    try:
        parts = urlsplit(url.strip())
        scheme, host, _ = _origin(parts.geturl())
        # Otherwise part of a password with a `/` in it could be taken for the host.
        misread = parts.username is None and "@" in parts.path + parts.fragment and ":" in parts.netloc
        if scheme in ("http", "https") and host and host.encode("idna") and " " not in host and not misread:
            return parts
    except ValueError:
        pass
    cause = "not a valid http(s) URL; write / ? # and @ in a password as %2F %3F %23 and %40"
    raise InputError(cause, without_secrets(url))


def _without(parts: SplitResult, keys: tuple[str, ...]) -> str:
    query = urlencode([pair for pair in parse_qsl(parts.query, keep_blank_values=True) if pair[0] not in keys])
    return SplitResult(parts.scheme, parts.netloc.rpartition("@")[2], quote(parts.path, _URL_SAFE), query, "").geturl()
