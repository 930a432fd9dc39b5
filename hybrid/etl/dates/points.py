"""Group the words of a date into points, and the points into chains.

`late 4th–early 3rd century B.C.; restored 1920` has two chains, and the first has two points.
"""

from collections.abc import Iterable, Iterator
from dataclasses import dataclass, field

from hybrid.etl.dates.tokens import Token, TokenKind

_NUMERALS = (TokenKind.NUMBER, TokenKind.ORDINAL, TokenKind.PLURAL)
_ERAS = (TokenKind.BCE, TokenKind.CE, TokenKind.HIJRI, TokenKind.BEFORE_PRESENT)


@dataclass
class Point:
    """A year, decade, century or millennium, or some pieces of one."""

    numeral: Token | None = None
    unit: int = 0
    unit_first: bool = False
    pieces: list[tuple[int, int]] = field(default_factory=list)  # (2, 4) is the second quarter
    era: TokenKind | None = None
    side: TokenKind | None = None

    def add(self, token: Token) -> None:
        if token.kind in _NUMERALS:
            self.numeral = token
        elif token.kind is TokenKind.UNIT:
            self._add_unit(token.value)
        elif token.kind is TokenKind.THIRD:
            self.pieces.append((token.value, 3))
        elif token.kind is TokenKind.DIVISION:
            self.pieces.append((self.numeral.value if self.numeral else 0, token.value))
            self.numeral = None
        elif token.kind in _ERAS:
            self.era = token.kind
        else:
            self.side = token.kind

    def _add_unit(self, years: int) -> None:
        if self.numeral and self.pieces and self.pieces[-1] == (0, 10):
            # The number of the decade follows its name: deceniul III al secolului XX.
            self.pieces[-1], self.numeral = (self.numeral.value, 10), None
        self.unit, self.unit_first = years, self.numeral is None

    def is_full_for(self, token: Token) -> bool:
        """Whether the token has to start another point."""
        if self.numeral is None:
            return False
        if token.kind in _ERAS:
            return self.era not in (None, token.kind)
        return token.kind in _NUMERALS or (token.kind is TokenKind.DIVISION and bool(self.unit))


@dataclass
class Chain:
    points: list[Point] = field(default_factory=lambda: [Point()])
    beside_unknown_word: bool = False


def chains(tokens: Iterable[Token]) -> Iterator[Chain]:
    for chain in _split(list(tokens)):
        chain.points = [point for point in chain.points if point.numeral]
        if chain.points:
            yield chain


def _split(tokens: list[Token]) -> Iterator[Chain]:
    chain = Chain()
    for token, following in zip(tokens, [*tokens[1:], None], strict=False):
        point = chain.points[-1]
        if token.kind in (TokenKind.BREAK, TokenKind.UNKNOWN):
            chain.beside_unknown_word |= token.kind is TokenKind.UNKNOWN
            yield chain
            chain = Chain(beside_unknown_word=token.kind is TokenKind.UNKNOWN)
        elif token.kind is TokenKind.TO:
            # Without a numeral this is `mid-17th` or `early to mid`, and the point goes on.
            if point.numeral:
                chain.points.append(Point())
        else:
            if point.is_full_for(token) or (point.numeral and _opens_point(token, following)):
                yield chain
                chain = Chain()
            chain.points[-1].add(token)
    yield chain


def _opens_point(token: Token, following: Token | None) -> bool:
    return (
        token.kind in (TokenKind.THIRD, TokenKind.BEFORE, TokenKind.AFTER)
        and following is not None
        and following.kind in _NUMERALS
    )
