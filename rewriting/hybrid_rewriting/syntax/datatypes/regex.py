"""The regular expressions of XML Schema, which differ from those of Python and of HermiT."""

import re
import sys
import unicodedata
from collections.abc import Callable, Iterable
from functools import cache
from itertools import groupby, islice, product
from typing import NamedTuple, TypeAlias

from hybrid_rewriting.errors import InputError
from hybrid_rewriting.syntax.datatypes.values import NAME_PART, NAME_START

Spans: TypeAlias = tuple[tuple[int, int], ...]


class Piece(NamedTuple):
    """One of some characters, or one of some branches, repeated. `most` is None for no limit."""

    characters: Spans = ()
    branches: "tuple[tuple[Piece, ...], ...]" = ()
    least: int = 1
    most: int | None = 1


_CONTROLS = {"n": "\n", "r": "\r", "t": "\t"}
_BLOCKS = {
    "IsBasicLatin": (0, 0x7F),
    "IsLatin-1Supplement": (0x80, 0xFF),
    "IsLatinExtended-A": (0x100, 0x17F),
    "IsLatinExtended-B": (0x180, 0x24F),
    "IsGreek": (0x370, 0x3FF),
    "IsGreekandCoptic": (0x370, 0x3FF),
    "IsCyrillic": (0x400, 0x4FF),
    "IsHebrew": (0x590, 0x5FF),
    "IsArabic": (0x600, 0x6FF),
    "IsGreekExtended": (0x1F00, 0x1FFF),
}


@cache
def parse_regex(pattern: str) -> Piece:
    parser = _RegexParser(pattern)
    piece = parser.group()
    if parser.rest:
        raise parser.error("a bracket closes nothing")
    return piece


@cache
def compile_regex(pattern: str) -> re.Pattern[str]:
    return re.compile(write_regex(parse_regex(pattern), _python_class, "(?:"))


def write_regex(piece: Piece, write_class: Callable[[Spans], str], opening: str) -> str:
    """Spell a regular expression in another dialect, given its character classes and its opening bracket."""
    branches = ("".join(write_regex(part, write_class, opening) for part in branch) for branch in piece.branches)
    choice = "|".join(branch or f"{opening})" for branch in branches)
    text = f"{opening}{choice})" if piece.branches else write_class(piece.characters)
    if piece.least == piece.most == 1:
        return text
    return f"{text}{{{piece.least},{'' if piece.most is None else piece.most}}}"


def matching_texts(piece: Piece, count: int, stretch: int) -> list[str]:
    """Up to `count` texts that match, with each repetition taken up to `stretch` more times than it must be."""
    if piece.branches:
        options = [_joined([matching_texts(part, count, stretch) for part in b], count) for b in piece.branches]
        once = [texts[rank] for rank in range(count) for texts in options if rank < len(texts)]
    else:
        spans = _subtract(piece.characters, ((0, 0x20), (0xD800, 0xDFFF))) or piece.characters
        once = list(islice((chr(code) for low, high in spans for code in range(low, high + 1)), count))
    times = piece.least + stretch
    return _joined([once] * (times if piece.most is None else min(times, piece.most)), max(count, len(once)))


def _joined(parts: list[list[str]], count: int) -> list[str]:
    return ["".join(texts) for texts in islice(product(*parts), count)]


def _python_class(spans: Spans) -> str:
    return "[" + "".join(f"\\U{low:08x}-\\U{high:08x}" for low, high in spans) + "]" if spans else r"[^\s\S]"


def _complement(spans: Iterable[tuple[int, int]]) -> Spans:
    gaps, start = [], 0
    for low, high in [*sorted(spans), (sys.maxunicode + 1, 0)]:
        if low > start:
            gaps.append((start, low - 1))
        start = max(start, high + 1)
    return tuple(gaps)


def _subtract(spans: Spans, others: Spans) -> Spans:
    return _complement(_complement(spans) + others)


def _spans(characters: str) -> Spans:
    return tuple((ord(character), ord(character)) for character in characters)


@cache
def _categories() -> list[tuple[str, int, int]]:
    runs, start = [], 0
    for name, run in groupby(map(unicodedata.category, map(chr, range(sys.maxunicode + 1)))):
        end = start + len(list(run))
        runs.append((name, start, end - 1))
        start = end
    return runs


def _category(*names: str) -> Spans:
    return tuple((low, high) for name, low, high in _categories() if name.startswith(names))


class _RegexParser:
    def __init__(self, pattern: str) -> None:
        self.pattern = self.rest = pattern

    def error(self, cause: str) -> InputError:
        return InputError(f"cannot read the xsd:pattern {self.pattern!r}: {cause}")

    def take(self, form: str) -> re.Match[str] | None:
        if match := re.match(form, self.rest, re.DOTALL):
            self.rest = self.rest[match.end() :]
        return match

    def group(self) -> Piece:
        branches: list[list[Piece]] = [[]]
        while self.rest and self.rest[0] != ")":
            if self.take(r"\|"):
                branches.append([])
            else:
                branches[-1].append(self.repeated(self.atom()))
        return Piece(branches=tuple(map(tuple, branches)))

    def atom(self) -> Piece:
        if self.take(r"\("):
            piece = self.group()
            if not self.take(r"\)"):
                raise self.error("a bracket is not closed")
            return piece
        if self.take(r"\["):
            return Piece(self.character_class())
        if self.take("[?*+]"):
            raise self.error("there is nothing to repeat")
        return Piece(_complement(_spans("\n\r")) if self.take(r"\.") else self.character())

    def repeated(self, piece: Piece) -> Piece:
        if sign := self.take("[?*+]"):
            return piece._replace(least=int(sign[0] == "+"), most=1 if sign[0] == "?" else None)
        if bounds := self.take(r"\{([0-9]{1,9})(,([0-9]{0,9}))?\}"):
            most = bounds[3] if bounds[2] else bounds[1]
            if most and int(most) < int(bounds[1]):
                raise self.error("a repetition runs backwards")
            return piece._replace(least=int(bounds[1]), most=int(most) if most else None)
        return piece

    def character_class(self) -> Spans:
        negated = self.take(r"\^")
        spans: Spans = ()
        removed: Spans = ()
        while not self.take(r"\]"):
            if self.take(r"-\["):
                removed = self.character_class()
                continue
            first = self.character()
            spans += self.span_from(first) if self.take(r"-(?![\[\]])") else first
        return _subtract(_complement(spans) if negated else spans, removed)

    def span_from(self, first: Spans) -> Spans:
        last = self.character()
        if len(first) != 1 or len(last) != 1 or first > last:
            raise self.error("a range of characters is malformed")
        return ((first[0][0], last[0][1]),)

    def character(self) -> Spans:
        if escape := self.take(r"\\([pP])\{([^}]+)\}|\\([sSdDwWiIcC])"):
            letter = escape[1] or escape[3]
            spans = self.named_class(letter.lower(), escape[2])
            return _complement(spans) if letter.isupper() else spans
        if single := self.take(r"\\([nrt]|[^A-Za-z0-9])|([^\\])"):
            return _spans(single[2] or _CONTROLS.get(single[1], single[1]))
        raise self.error("an escape is unknown" if self.rest else "it ends too early")

    def named_class(self, letter: str, name: str) -> Spans:
        if letter in "ic":
            return _RegexParser(f":{NAME_START if letter == 'i' else NAME_PART}]").character_class()
        if letter == "s":
            return _spans("\t\n\r ")
        if letter == "w":
            return _complement(_category("P", "Z", "C"))
        spans = (_BLOCKS[name],) if name in _BLOCKS else _category("Nd" if letter == "d" else name)
        if not spans:
            raise self.error(f"the block or category {name} is not supported")
        return spans
