"""Refuse the nesting that pyoxigraph would follow until its stack overflows, which ends the process."""

import re

from pyoxigraph import RdfFormat

from hybrid_rewriting.errors import InputError

MAX_NESTING = 256

_STRING = rb'"(?:[^"\\]++|\\.)*+"'
_NEXT_BRACE = re.compile(rb'(?:[^"{}]++|%b)*+(?:(?P<open>\{)|\})' % _STRING, re.DOTALL)
# The tokens of Turtle inside which a bracket is only a character.
TURTLE_TEXT = b"|".join(
    (
        *(rb"%b{3}(?:[^\\]|\\.)*?%b{3}" % (quote, quote) for quote in (b'"', b"'")),
        *(_STRING, _STRING.replace(b'"', b"'"), rb"<[^<>\s]*+>", rb"#[^\n\r]*+", rb"\\."),
    )
)
_NEXT_TRIPLE_TERM = re.compile(
    rb"""(?:[^"'<#\\)]++|%b|<<(?!\()|\)(?!>>))*+(?:(?P<open><<\()|\)>>)""" % TURTLE_TEXT, re.DOTALL
)


def check_nesting(content: bytes, format: RdfFormat, name: str) -> None:
    opener, next_bracket = (b"{", _NEXT_BRACE) if format == RdfFormat.JSON_LD else (b"<<(", _NEXT_TRIPLE_TERM)
    if content.count(opener) <= MAX_NESTING:
        return
    depth = position = 0
    while bracket := next_bracket.match(content, position):
        position = bracket.end()
        depth += 1 if bracket["open"] else -1
        if depth > MAX_NESTING:
            line = content.count(b"\n", 0, position) + 1
            raise InputError(f"{opener.decode()} is nested more than {MAX_NESTING} deep", name, line)
