"""The Authorization header: bearer, basic or digest."""

import base64
import hashlib
import re
import threading
from collections.abc import Callable
from urllib.request import (
    AbstractDigestAuthHandler,
    HTTPPasswordMgrWithDefaultRealm,
    Request,
    parse_http_list,
    parse_keqv_list,
)

from hybrid_adapters.stores.endpoint.access import Address
from hybrid_rewriting.errors import StoreError

_HASHES = {"MD5": "md5", "SHA": "sha1", "SHA-256": "sha256", "SHA-512-256": "sha512_256"}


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
