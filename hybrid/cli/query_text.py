"""The QUERY argument: a file, `-`, or the text itself."""

import os
import re
import sys
from pathlib import Path

from hybrid_adapters.files.decoding import decode, read_text
from hybrid_rewriting.errors import InputError
from hybrid_rewriting.syntax.sparql.algebra import Query
from hybrid_rewriting.syntax.sparql.parse_query import parse_query

# Far above what the parser accepts, so only an endless stream meets it.
_MOST_BYTES = 1 << 26
_LOOKS_LIKE_SPARQL = re.compile(r"[{}<\n]|^\s*(select|ask|construct|describe|prefix|base)\s(?!.*\.\w+$)", re.I)


def read_query(argument: str) -> Query:
    if argument == "-":
        return _parse(sys.stdin.buffer.read(_MOST_BYTES) if sys.stdin else b"", "standard input")
    # Unlike Path.exists, this takes any text, however long.
    if os.path.exists(argument):  # noqa: PTH110
        return parse_query(read_text(argument), argument, Path(argument).absolute().as_uri())
    if argument.strip() and not _LOOKS_LIKE_SPARQL.search(argument):
        raise InputError("no such file, and not the text of a query", argument)
    # Under an ASCII locale, Python has left the bytes of UTF-8 undecoded.
    return _parse(argument.encode(errors="surrogateescape"), "query")


def _parse(content: bytes, source: str) -> Query:
    return parse_query(decode(content, source), source)
