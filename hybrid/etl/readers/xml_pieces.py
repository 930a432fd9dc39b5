"""Cut XML text before each record, so that parsing can start again after one that is not well formed."""

import re
from collections.abc import Iterable, Iterator
from typing import NamedTuple

from hybrid.etl.readers.inputs import MAX_RECORD_CHARACTERS
from hybrid_rewriting.errors import InputError

_PREFIX = r"(?:[\w.-]{1,40}+:)?"
_SKIPPED = {"<!--": "-->", "<![CDATA[": "]]>"}
# Longer than any tag name sought, which the end of a chunk may divide.
_OVERLAP = 80


class Piece(NamedTuple):
    text: str
    line: int
    # The local name of the element that it starts with. The first piece, all before any record, has none.
    element: str


def _seeker(names: str) -> re.Pattern[str]:
    return re.compile(rf"<(?:!--|!\[CDATA\[|(?P<prefix>{_PREFIX})(?P<name>{names})(?=[\s/>]))")


def pieces(chunks: Iterable[str], name: str) -> Iterator[Piece]:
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
                yield Piece(buffer[start : match.start()], line, element)
                line += buffer.count("\n", start, match.start())
                start, element = match.start(), match["name"]
        else:
            position = max(position, len(buffer) - _OVERLAP)
        if len(buffer) - start > MAX_RECORD_CHARACTERS:
            raise InputError(f"no record ends in the next {MAX_RECORD_CHARACTERS >> 20} MB", name, line)
    yield Piece(buffer[start:], line, element)
