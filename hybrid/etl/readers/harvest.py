"""Harvest an OAI-PMH repository, page by page."""

import base64
import io
import time
from collections.abc import Iterator
from functools import partial
from http.client import HTTPException
from urllib.error import HTTPError
from urllib.parse import parse_qsl, unquote, urlencode, urlsplit
from urllib.request import Request, urlopen

from lxml import etree

from hybrid.etl.iris import escape_iri
from hybrid.etl.readers.elements import children, first_content
from hybrid.etl.readers.inputs import READ_ERRORS, Item, ReaderSettings, as_text, unpacked
from hybrid.etl.readers.xml_records import XmlRecords, safe_parser
from hybrid_adapters.stores.locations import without_secrets
from hybrid_rewriting.errors import InputError

_TIMEOUT_SECONDS = 120
_ATTEMPTS = 4
_LONGEST_WAIT_SECONDS = 600
_LARGEST_PAGE = 1 << 30
_TRY_AGAIN = (429, 500, 502, 503, 504)
_ARGUMENTS = ("verb", "metadataPrefix", "set", "from", "until", "identifier", "resumptionToken")
# The richest first.
_FORMATS = ("lido", "edm", "oai_dc")


class Harvest:
    """The URL's own parameters, such as `set`, `from` and `metadataPrefix`, select the records."""

    def __init__(self, url: str, settings: ReaderSettings) -> None:
        self._name = without_secrets(url)
        self._settings = settings
        try:
            self._url = urlsplit(escape_iri(url))
            self._url.port  # noqa: B018  It is checked when read.
        except ValueError:
            raise InputError("is not a valid URL", self._name) from None
        parameters = parse_qsl(self._url.query, keep_blank_values=True)
        self._selection = {"verb": "ListRecords"} | {key: value for key, value in parameters if key in _ARGUMENTS}
        # Such as an API key, which every request needs.
        self._fixed = [(key, value) for key, value in parameters if key not in _ARGUMENTS]
        self._token = ""

    def __iter__(self) -> Iterator[Item]:
        try:
            yield from self._pages()
        except InputError as error:
            yield error
        except READ_ERRORS as error:
            yield InputError(f"the reply cannot be read: {error}", self._name)

    def _pages(self) -> Iterator[Item]:
        arguments = self._selection | ({} if self._selection["verb"] == "GetRecord" else {"verb": "ListRecords"})
        if not arguments.keys() & {"metadataPrefix", "resumptionToken"}:
            arguments["metadataPrefix"] = self._best_format()
        used: set[str] = set()
        while True:
            name = f"{self._name} (page {len(used) + 1})"
            yield from unpacked(name, io.BytesIO(self._fetch(arguments, name)), self._read_page)
            if not self._token:
                return
            if self._token in used:
                raise InputError("the repository repeats a resumption token, so the harvest would never end", name)
            used.add(self._token)
            arguments = {"verb": "ListRecords", "resumptionToken": self._token}

    def _read_page(self, name: str, stream: io.BufferedReader) -> Iterator[Item]:
        text = as_text(stream, name, self._settings.encoding)
        page = XmlRecords(iter(partial(text.read, 1 << 18), ""), name, self._settings)
        yield from page
        self._token = page.resumption_token

    def _best_format(self) -> str:
        parser = safe_parser(["metadataFormat"])
        try:
            parser.feed(self._fetch({"verb": "ListMetadataFormats"}, self._name).lstrip())
        except etree.XMLSyntaxError:
            raise InputError("is not an OAI-PMH repository: its reply is not XML", self._name) from None
        offered = [first_content(children(element, "metadataPrefix")) for _, element in parser.read_events()]
        # Every repository has to offer oai_dc.
        return next((prefix for known in _FORMATS for prefix in offered if known in prefix.lower()), "oai_dc")

    def _fetch(self, arguments: dict[str, str], name: str) -> bytes:
        for attempt in range(1, _ATTEMPTS + 1):
            wait = 0.25 * 2**attempt
            try:
                return self._download(arguments, name)
            except HTTPError as error:
                cause = f"HTTP {error.code} {error.reason}"
                if error.code not in _TRY_AGAIN:
                    break
                if (asked := error.headers.get("Retry-After", "").strip()).isdecimal():
                    wait = min(int(asked), _LONGEST_WAIT_SECONDS)
            except (OSError, HTTPException, ValueError) as error:
                cause = str(getattr(error, "reason", error))
            if attempt < _ATTEMPTS:
                time.sleep(wait)
        raise InputError(f"the harvest stopped: {cause}", name)

    def _download(self, arguments: dict[str, str], name: str) -> bytes:
        url, query = self._url, urlencode([*self._fixed, *arguments.items()])
        address = url._replace(netloc=url.netloc.rpartition("@")[2], query=query, fragment="")
        request = Request(address.geturl(), headers={"User-Agent": "hybrid-owl"})
        if url.username:
            secret = base64.b64encode(unquote(f"{url.username}:{url.password or ''}").encode()).decode()
            request.add_unredirected_header("Authorization", f"Basic {secret}")
        with urlopen(request, timeout=_TIMEOUT_SECONDS) as response:
            page = bytearray()
            while chunk := response.read(1 << 20):
                page += chunk
                if len(page) > _LARGEST_PAGE:
                    raise InputError(f"the reply is larger than {_LARGEST_PAGE >> 20} MB", name)
            if response.length:
                raise ConnectionError("the reply was cut short")
        return bytes(page)
