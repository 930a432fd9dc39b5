"""Split the text of a query into tokens, one at a time."""

import re
from collections.abc import Callable, Iterator
from typing import NamedTuple, NoReturn, TypeVar

from hybrid_rewriting.errors import InputError

MAX_CHARACTERS = 2_000_000
MAX_NESTING = 64

T = TypeVar("T")

# Any character beyond ASCII passes here and is checked afterwards: the grammar's exact ranges are slow to compile.
_WIDE = r"[^\x00-\xa0]"
_LETTER = rf"(?:[A-Za-z]|{_WIDE})"
_WORD = rf"(?:[A-Za-z0-9_]|{_WIDE})"
_NAME = rf"(?:[A-Za-z0-9_-]|{_WIDE})"
_LOCAL = r"(?::|%[0-9A-Fa-f]{2}|\\[_~.!$&'()*+,;=/?\#@%-])"
_TOKEN = re.compile(
    rf"""(?:[ \t\r\n]+|\#[^\r\n]*)*+(?:
      (?P<variable>[?$]{_WORD}++)
    | (?P<iri><[^<>"{{}}|^`\x00-\x20]*+>)
    | (?P<name>(?:{_LETTER}(?:\.{{0,255}}{_NAME}){{0,255}}+)?:(?:(?:{_WORD}|{_LOCAL})(?:\.*+(?:{_NAME}|{_LOCAL}))*+)?)
    | (?P<blank>_:{_WORD}(?:\.*+{_NAME})*+)
    | (?P<word>{_LETTER}{_WORD}*+)
    | (?P<string>"{{3}}(?:"{{0,2}}(?:[^"\\]|\\[\s\S]))*+"{{3}}|'{{3}}(?:'{{0,2}}(?:[^'\\]|\\[\s\S]))*+'{{3}}
        |"(?!"")(?:[^"\\\r\n]|\\.)*+"|'(?!'')(?:[^'\\\r\n]|\\.)*+')
    | (?P<double>[+-]?(?:[0-9]++\.?[0-9]*+|\.[0-9]++)[eE][+-]?[0-9]++)
    | (?P<decimal>[+-]?[0-9]*+\.[0-9]++)
    | (?P<integer>[+-]?[0-9]++)
    | (?P<language>@[A-Za-z]++(?:-[A-Za-z0-9]++)*+)
    | (?P<symbol>\^\^|\|\||&&|[!<>]=|[][(){{}}.,;*/|^?+!=<>-])
    | (?P<end>\Z)
    | (?P<stray>[\s\S]))""",
    re.VERBOSE,
)
_NOT_IN_NAMES = (
    "[\xa1-\xb6\xb8-\xbf\xd7\xf7\u037e\u2000-\u200b\u200e-\u203e\u2041-\u206f\u2190-\u2bff\u2ff0-\u3000"
    "\ue000-\uf8ff\ufdd0-\ufdef\ufffe\uffff\U000f0000-\U0010ffff]"
)
_LINE_BREAK = re.compile(r"\r\n?|\n")


class Token(NamedTuple):
    # The name of a group of _TOKEN; for a symbol its text, and for a keyword its text in upper case.
    kind: str
    text: str
    offset: int


class Tokens:
    """A cursor over the tokens. `next` is the one not yet taken."""

    def __init__(self, text: str, source: str) -> None:
        self._text, self._source = text.removeprefix("\ufeff"), source
        if len(text) > MAX_CHARACTERS:
            raise InputError(f"the query is longer than the limit of {MAX_CHARACTERS:,} characters", source)
        try:
            self._text.encode()
        except UnicodeEncodeError as error:
            self.fail("the query is not valid Unicode", Token("stray", "", error.start))
        self._tokens = self._scan()
        self.next = next(self._tokens)

    def take(self) -> Token:
        token, self.next = self.next, next(self._tokens, self.next)
        return token

    def at(self, *kinds: str) -> bool:
        return self.next.kind in kinds

    def accept(self, kind: str) -> bool:
        if found := self.next.kind == kind:
            self.take()
        return found

    def expect(self, kind: str, description: str = "") -> Token:
        if self.next.kind != kind:
            self.expected(description or f"'{kind}'")
        return self.take()

    def separated(self, read: Callable[[], T], separator: str) -> tuple[T, ...]:
        items = [read()]
        while self.accept(separator):
            items.append(read())
        return tuple(items)

    def expected(self, description: str) -> NoReturn:
        found = "the end of the query" if self.at("end") else quoted(self.next)
        hint = " (an IRI ends with '>', and holds no space or quote)" if self.at("<") else ""
        self.fail(f"expected {description}, found {found}{hint}")

    def fail(self, cause: str, token: Token | None = None) -> NoReturn:
        lines = _LINE_BREAK.split(self._text[: (token or self.next).offset])
        raise InputError(cause, self._source, len(lines), len(lines[-1]) + 1)

    def _scan(self) -> Iterator[Token]:
        depth = 0
        for match in _TOKEN.finditer(self._text):
            kind = str(match.lastgroup)
            text, offset = match[kind], match.start(kind)
            if kind in ("variable", "name", "blank", "word") and not text.isascii():
                if stray := re.search(_NOT_IN_NAMES, text):
                    self._refuse(stray[0], offset + stray.start())
            elif kind == "stray":
                self._refuse(text, offset)
            elif kind == "word":
                kind = text if text == "a" else text.upper()
            elif kind == "symbol":
                kind = text
                depth += (text in "([{") - (text in ")]}")
                if depth > MAX_NESTING:
                    self.fail(f"brackets nest deeper than the limit of {MAX_NESTING}", Token(kind, text, offset))
            yield Token(kind, text, offset)

    def _refuse(self, character: str, offset: int) -> NoReturn:
        cause = "this string is never closed" if character in "\"'" else f"unexpected character {character!r}"
        self.fail(cause, Token("stray", character, offset))


def quoted(token: Token) -> str:
    """A token as a message shows it: short, and with control characters escaped."""
    return repr(token.text if len(token.text) <= 60 else token.text[:57] + "...")
