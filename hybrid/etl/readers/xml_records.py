"""Stream the LIDO, EDM or Dublin Core records of an XML document, which may be an OAI-PMH response."""

import re
from collections.abc import Iterable, Iterator
from typing import Any, NamedTuple
from urllib.parse import urlsplit

from lxml import etree

from hybrid.etl.readers.dublin_core import read_dublin_core
from hybrid.etl.readers.edm import read_edm
from hybrid.etl.readers.elements import Element, attribute, children, content, first_content, in_any_namespace, local
from hybrid.etl.readers.inputs import MAX_RECORD_CHARACTERS, Item, ReaderSettings, check_decoded
from hybrid.etl.readers.lido import read_lido
from hybrid.etl.record import Record
from hybrid_rewriting.errors import InputError

_FORMATS = ("lido", "RDF", "dc")
_DECLARATION = re.compile(r"\A\s*<\?xml\s[^>]*>")
_PREFIX = r"(?:[\w.-]{1,40}+:)?"
_SKIPPED = {"<!--": "-->", "<![CDATA[": "]]>"}
# Longer than any tag name sought, which the end of a chunk may divide.
_OVERLAP = 80


class XmlPiece(NamedTuple):
    text: str
    line: int
    # The local name of the element that it starts with. The first piece, all before any record, has none.
    element: str


def safe_parser(tags: Iterable[str]) -> Any:
    """libxml2 bounds the expansion of internal entities. External ones are left undefined."""
    options: dict[str, Any] = {"resolve_entities": "internal", "no_network": True, "load_dtd": False}
    options |= {"remove_comments": True, "remove_pis": True, "remove_blank_text": True}
    return etree.XMLPullParser(tag=in_any_namespace(tags), **options)


class XmlRecords:
    """Iterate once. `resumption_token` is set afterwards."""

    def __init__(self, chunks: Iterable[str], name: str, settings: ReaderSettings) -> None:
        self._pieces = pieces(chunks, name)
        self._name = name
        self._settings = settings
        self._prologue = b""
        self._parser: Any = None
        # How far the lines that the parser counts lie behind those of the file, after starting again.
        self._line_offset = 0
        self.resumption_token = ""

    def __iter__(self) -> Iterator[Item]:
        # The text is decoded already, so a declared encoding would only mislead.
        prologue = _DECLARATION.sub(lambda match: "\n" * match[0].count("\n"), next(self._pieces).text)
        self._prologue = check_decoded(prologue, self._name, 1)
        has_records = False
        for piece in self._pieces:
            has_records = True
            if self._parser is None:
                self._start(piece.element, piece.line)
            yield from self._read_piece(piece)
        if not has_records:
            self._start("lido", 1 + prologue.count("\n"))
            self._explain_absence(self._close())
        elif self._parser is not None:
            self._close()

    def _start(self, element: str, line: int) -> None:
        self._parser = safe_parser([element] if element in _FORMATS else ["record", "resumptionToken"])
        self._line_offset = line - 1 - self._prologue.count(b"\n")
        try:
            self._parser.feed(self._prologue)
        except etree.XMLSyntaxError as error:
            raise self._malformed(error) from None

    def _close(self) -> Element:
        try:
            root: Element = self._parser.close()
        except etree.XMLSyntaxError as error:
            raise self._malformed(error) from None
        return root

    def _malformed(self, error: etree.XMLSyntaxError) -> InputError:
        cause = re.sub(r",? line \d+(, column \d+)?|, see xmlCtxt\w+\.?", "", error.msg).strip()
        if cause.startswith("Entity") and "not defined" in cause:
            cause += " in the file, and external entities are never loaded"
        return InputError(f"invalid XML: {cause}", self._name, (error.lineno or 1) + self._line_offset)

    def _read_piece(self, piece: XmlPiece) -> Iterator[Item]:
        parser, failure = self._parser, None
        try:
            parser.feed(check_decoded(piece.text, self._name, piece.line))
        except etree.XMLSyntaxError as error:
            failure = self._malformed(error)
        except InputError as error:
            failure = error
        elements = [element for _, element in parser.read_events()]
        failure = failure or self._hidden_failure(piece, bool(elements))
        if failure:
            self._parser = None
            yield failure
        # A fault may lie after the record. If it lies in it, libxml2 may have gone on and dropped something.
        if not failure or (failure.line or 0) > self._last_line(piece):
            for element in elements:
                yield from self._read_element(element, piece.line)
                _release(element)

    def _hidden_failure(self, piece: XmlPiece, has_ended: bool) -> InputError | None:
        """The parser waits for more after a stray `&`, and keeps some errors until the end."""
        if has_ended and not self._parser.feed_error_log.filter_from_errors():
            return None
        try:
            self._close()
        except InputError as error:
            return error
        return InputError("invalid XML: the record is not closed", self._name, piece.line)

    @staticmethod
    def _last_line(piece: XmlPiece) -> int:
        ends = list(re.finditer(rf"</(?:[\w.-]+:)?{piece.element}\s*>", piece.text))
        return piece.line + piece.text.count("\n", 0, ends[-1].end() if ends else None)

    def _read_element(self, element: Element, line: int) -> Iterator[Item]:
        origin = f"{self._name}:{line}"
        try:
            if local(element.tag) == "resumptionToken":
                self.resumption_token = (element.text or "").strip()
            elif local(element.tag) == "record":
                yield from self._read_harvested(element, origin)
            else:
                yield from self._read_metadata(element, origin, "")
        except InputError as error:
            yield InputError(error.cause, self._name, line)

    def _read_metadata(self, element: Element, origin: str, identifier: str) -> list[Record]:
        if local(element.tag) == "RDF":
            return read_edm(element, origin, self._settings)
        read = read_lido if local(element.tag) == "lido" else read_dublin_core
        return [read(element, origin, self._settings, identifier)]

    def _read_harvested(self, element: Element, origin: str) -> Iterator[Record]:
        header = next(iter(children(element, "header")), None)
        identifier = "" if header is None else _global_identifier(header)
        if header is not None and attribute(header, "status") == "deleted":
            yield Record("", origin, harvested_as=identifier, deleted=True)
            return
        first = next(element.iter(*in_any_namespace(_FORMATS)), None)
        if first is None:
            raise InputError("the record holds no LIDO, EDM or Dublin Core")
        for metadata in (first, *first.itersiblings(first.tag)):
            for record in self._read_metadata(metadata, origin, identifier):
                record.harvested_as = identifier
                yield record

    def _explain_absence(self, root: Element) -> None:
        for error in children(root, "error"):
            if (code := attribute(error, "code")) != "noRecordsMatch":
                raise InputError(f"the repository answers {code}: {content(error)}", self._name)
        if local(root.tag) != "lidoWrap" and not children(root, "error", "ListRecords"):
            raise InputError(f"has no LIDO, EDM or Dublin Core record; its root is <{local(root.tag)}>", self._name)


def _global_identifier(header: Element) -> str:
    """OAI-PMH wants a URI. Where a repository gives a bare number, add its host."""
    identifier = first_content(children(header, "identifier"))
    if not identifier or ":" in identifier:
        return identifier
    request = first_content(children(header.getroottree().getroot(), "request"))
    return f"oai:{urlsplit(request.replace('[', '').replace(']', '')).hostname or ''}:{identifier}"


def _release(element: Element) -> None:
    """Free the record and what came before it, but for the envelope's head."""
    del element[:]
    for each in (element, *element.iterancestors()):
        previous, parent = each.getprevious(), each.getparent()
        while parent is not None and previous is not None and local(previous.tag) != "request":
            parent.remove(previous)
            previous = each.getprevious()


def _seeker(names: str) -> re.Pattern[str]:
    return re.compile(rf"<(?:!--|!\[CDATA\[|(?P<prefix>{_PREFIX})(?P<name>{names})(?=[\s/>]))")


def pieces(chunks: Iterable[str], name: str) -> Iterator[XmlPiece]:
    """Cut the text before each record, so that parsing can start again after one that is not well formed."""
    seeker = _seeker("OAI-PMH|ListRecords|lido|RDF|dc")
    buffer, start, position, line, element = "", 0, 0, 1, ""
    for chunk in chunks:
        buffer, position, start = buffer[start:] + chunk, position - start, 0
        while match := seeker.search(buffer, position):
            position = match.end()
            if closing := _SKIPPED.get(match[0]):
                position = buffer.find(closing, position)
                if position < 0:
                    position = match.start()
                    break
            elif match["name"] in ("OAI-PMH", "ListRecords"):
                seeker = _seeker("record|resumptionToken")
            else:
                if not element and match["name"] in ("lido", "RDF", "dc"):
                    seeker = _seeker(match["name"])
                yield XmlPiece(buffer[start : match.start()], line, element)
                line += buffer.count("\n", start, match.start())
                start, element = match.start(), match["name"]
        else:
            position = max(position, len(buffer) - _OVERLAP)
        if len(buffer) - start > MAX_RECORD_CHARACTERS:
            raise InputError(f"no record ends in the next {MAX_RECORD_CHARACTERS >> 20} MB", name, line)
    yield XmlPiece(buffer[start:], line, element)
