"""Where an endpoint is and who we are to it: its URLs, our credentials, and the Authorization header."""

import base64
import hashlib
import os
import re
import threading
from collections.abc import Callable
from dataclasses import dataclass, field
from urllib.parse import SplitResult, parse_qsl, quote, unquote, urlencode, urlsplit
from urllib.request import (
    AbstractDigestAuthHandler,
    HTTPPasswordMgrWithDefaultRealm,
    Request,
    parse_http_list,
    parse_keqv_list,
)

from hybrid_adapters.stores.endpoint.options import EndpointOptions
from hybrid_adapters.stores.locations import without_secrets
from hybrid_rewriting.errors import InputError, StoreError

_DATASET_PARAMETERS = ("default-graph-uri", "named-graph-uri")
# A URL copied from a browser may have these, which would fight with our own.
_REQUEST_PARAMETERS = ("query", "update", "format", "output", "results")
_URL_SAFE = "/%:@!$&'()*+,;="
_HASHES = {"MD5": "md5", "SHA": "sha1", "SHA-256": "sha256", "SHA-512-256": "sha512_256"}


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


class Authentication:
    """A password is first held back from each service, so that one that asks for a digest never sees it.

    Any other gets it from then on, even one that answered: it may show strangers only part of its data.
    """

    def __init__(self, address: Address) -> None:
        self._address = address
        # For each service that has answered, its digest challenge if it has one.
        self._challenges: dict[str, dict[str, str] | None] = {}
        self._passwords = HTTPPasswordMgrWithDefaultRealm()
        self._digest = _Digest(self._passwords)
        self._lock = threading.Lock()

    def header(self, request: Request) -> str | None:
        if self._address.token:
            return f"Bearer {self._address.token}"
        challenge = self._challenges.get(_service(request), {})
        if not self._address.login or challenge == {}:
            return None
        user, password = self._address.login
        if challenge is None:
            return f"Basic {base64.b64encode(f'{user}:{password}'.encode()).decode()}"
        with self._lock:
            # A header is sent as Latin-1, and a name as UTF-8.
            self._passwords.add_password(None, request.full_url, _as_latin1(user), _as_latin1(password))
            answer = self._digest.get_authorization(request, challenge) or ""
        quoted = _as_latin1(re.sub(r'(["\\])', r"\\\1", user))
        return "Digest " + answer.replace(f'username="{_as_latin1(user)}"', f'username="{quoted}"', 1)

    def learn(self, request: Request, status: int, challenges: list[str]) -> bool:
        """Take note of a reply. Return whether the request deserves another try with what is now known."""
        if not self._address.login:
            return False
        digests = [found[1] for text in challenges if (found := re.search(r"(?i)(?:^|,)\s*digest\s+(.*)", text))]
        service, sent = _service(request), request.get_header("Authorization", "")
        if status == 401 and digests:
            self._challenges[service] = self._usable(digests)
            return True
        if status == 401 and sent.startswith("Digest"):
            # Virtuoso gives a new challenge only to a request without credentials.
            self._challenges.pop(service, None)
            return True
        self._challenges.setdefault(service, None)
        return not sent and status in (401, 403, 404)

    def _usable(self, digests: list[str]) -> dict[str, str]:
        for text in digests:
            items = [item for item in parse_http_list(text) if re.fullmatch(r"[\w-]+=.+", item)]
            challenge = parse_keqv_list(items[::-1])
            known = challenge.get("algorithm", "MD5").upper() in _HASHES and {"realm", "nonce"} <= challenge.keys()
            if known and "auth" in re.split(r"[, ]+", challenge.get("qop", "auth")):
                return challenge | ({"qop": "auth"} if "qop" in challenge else {})
        raise StoreError(f"{self._address.name}: asks for a kind of digest authentication that is not supported")


class _Digest(AbstractDigestAuthHandler):
    """The standard library's digests, with the hashes of RFC 7616."""

    def get_algorithm_impls(self, algorithm: str) -> tuple[Callable[[str], str], Callable[[str, str], str]]:
        def digest(text: str) -> str:
            return hashlib.new(_HASHES[algorithm.upper()], text.encode("latin-1")).hexdigest()

        return digest, lambda secret, data: digest(f"{secret}:{data}")


def _service(request: Request) -> str:
    return request.full_url.partition("?")[0]


def _as_latin1(text: str) -> str:
    return text.encode().decode("latin-1")
