"""Read the text of a date as a range of years.

ca. 500-480 BCE    ->  -500, -480        Ende 19. Jahrhundert  ->  1867, 1899
1939–40            ->  1939, 1940        after 1950            ->  1950, open
"""

import re
from collections.abc import Iterable, Iterator
from dataclasses import dataclass, field
from functools import lru_cache
from itertools import pairwise

from hybrid.etl.dates.tokens import LAST, Token, TokenKind, tokenise
from hybrid.etl.dates.years import LAST_YEAR, Years, hull, read_iso
from hybrid.etl.text import fold, words

_NUMERALS = (TokenKind.NUMBER, TokenKind.ORDINAL, TokenKind.PLURAL)
_ERAS = (TokenKind.BCE, TokenKind.CE, TokenKind.HIJRI, TokenKind.BEFORE_PRESENT)
_LONGEST_TEXT = 500
_LAST_CENTURY = 21
_LAST_DAY = 31
_RADIOCARBON_PRESENT = 1950
_UNDATED = re.compile(
    r"""|n\ ?d|n\ ?a|s\ ?[ad]|o\ ?[jd]|z\ ?j|0+|none|null|(?:no|without)\ date|not\ dated|undated|(?:date\ )?unknown
    |undatiert|unbekannt|ohne\ (?:datum|jahr)|ongedateerd|onbekend|sans\ date|non\ date|inconnue?|senza\ data
    |sin\ fecha|nedatata?|necunoscuta?|αχρονολογητ\w+|αγνωστ\w+""",
    re.VERBOSE,
)
# Years of other calendars look like ours, and the turn of a century may be either of its ends.
_MISLEADING = re.compile(r"\b(?:samvat|saka|v\.s|b\.e|a\.m|a\.u\.c|anno mundi|sh|m\.o|turn of|wende)\b|元前")
# The mark is a doubt about the year 190, or the last digit of 190x.
_LOST_DIGIT = re.compile(r"\[?(?:1[5-9]|20)\d\?]?")
_THOUSANDS = re.compile(r"(?<![\d.,])(\d\d?|\d{3}(?=.000))[,.](\d{3})\b(?![.,]\d)")
_APPROXIMATELY = re.compile(r"^(?:ca?|cca|circa|about|um|vers)\b\.? ?")
# Among words a dash means `to`, which would lose the sign of a year.
_SIGNED_NUMBER = re.compile(r"(?:^|^\D* |[-–/] |\()-\d+\b(?![./]\d)|\de\+\d")
_YEAR_AND_TWO_DIGITS = re.compile(r"\d\d(\d\d)-(\d\d)")


def states_no_date(text: str) -> bool:
    return _UNDATED.fullmatch(" ".join(words(fold(text)))) is not None


@lru_cache(maxsize=4096)
def parse_date(text: str) -> Years | None:
    """The range over every date in the text, or None if it has none that can be read."""
    text = " ".join(fold(text).replace("−", "-").split())
    if len(text) > _LONGEST_TEXT or _MISLEADING.search(text) or _LOST_DIGIT.fullmatch(text):
        return None
    text = _THOUSANDS.sub(r"\1\2", _APPROXIMATELY.sub("", text))
    # 1910-11 is a month or two years, and the two years cover both readings.
    short = _YEAR_AND_TWO_DIGITS.fullmatch(text)
    if not (short and short[2] > short[1]) and (years := read_iso(text)):
        return years
    return None if _SIGNED_NUMBER.search(text) else _read_words(text)


def parse_bound(text: str) -> Years | None:
    """Read a field for the earliest or latest date, where any whole number is a year."""
    text = text.strip()
    if re.fullmatch(r"[-+]?(?:[0-9]{1,7}(?:[.,]0{1,2})?|[0-9][.,][0-9]{1,9}[eE]\+?0?[0-6])", text):
        year = round(float(text.replace(",", ".")))
        return Years(year, year) if year <= LAST_YEAR else None
    return read_iso(text.lower()) or parse_date(text)


def _read_words(text: str) -> Years | None:
    found = [chain for chain in map(_complete, _chains(tokenise(text))) if _is_date(chain)]
    points = [point for chain in found for point in chain.points]
    if any(point.era is not TokenKind.HIJRI for point in points):
        # The cataloguer's own conversion is better than ours.
        for chain in found:
            chain.points = [point for point in chain.points if point.era is not TokenKind.HIJRI]
    ranges = [_chain_years(chain) for chain in found if chain.points]
    if None in ranges or _era_in_doubt(points):
        return None
    return hull(filter(None, ranges))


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
    """`late 4th–early 3rd century B.C.; restored 1920` has two chains, and the first has two points."""

    points: list[Point] = field(default_factory=lambda: [Point()])
    beside_unknown_word: bool = False


def _chains(tokens: Iterable[Token]) -> Iterator[Chain]:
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


def _numeral(point: Point) -> Token:
    assert point.numeral
    return point.numeral


def _complete(chain: Chain) -> Chain:
    """Give each point what it leaves to its neighbour to say."""
    for right, left in pairwise(reversed(chain.points)):
        _inherit_from_right(left, right)
    while len(chain.points) > 1 and _is_day_before(*chain.points[:2]):
        del chain.points[0]
    for left, right in pairwise(chain.points):
        _inherit_from_left(left, right)
    chain.points = [point for point in chain.points if point.unit or _numeral(point).kind is not TokenKind.ORDINAL]
    return chain


def _is_day_before(left: Point, right: Point) -> bool:
    """The 12 of `12-15 March 1921` and of `12-1921` is no year."""
    return not (left.unit or left.era) and _numeral(left).value <= _LAST_DAY and _numeral(right).value > 1000


def _inherit_from_right(left: Point, right: Point) -> None:
    numeral = _numeral(left)
    counts_units = numeral.kind is TokenKind.ORDINAL or (numeral.value <= _LAST_CENTURY and not left.era)
    if right.unit and not left.unit and counts_units:
        left.unit = right.unit
        is_next_century = abs(numeral.value - _numeral(right).value) == 1
        if right.pieces and not left.pieces and numeral.value < right.pieces[0][0] and not is_next_century:
            # first or second quarter of the 5th century
            left.pieces, left.numeral = [(numeral.value, right.pieces[0][1])], right.numeral
    if right.era is not TokenKind.HIJRI:
        left.era = left.era or right.era


def _inherit_from_left(left: Point, right: Point) -> None:
    first, second = _numeral(left), _numeral(right)
    if not right.unit and (second.kind is TokenKind.ORDINAL or (left.unit_first and second.value <= _LAST_CENTURY)):
        right.unit, right.unit_first = left.unit, left.unit_first
    backwards = left.era in (TokenKind.BCE, TokenKind.BEFORE_PRESENT)
    if not right.era:
        right.era = TokenKind.CE if backwards and second.value >= first.value else left.era
    if not (left.unit or right.unit or backwards) and left.era is right.era and 0 < second.digits < first.digits:
        right.numeral = _lengthen(second, first)


def _lengthen(short: Token, full: Token) -> Token:
    """The 40 of 1939–40 is 1940, and the 02 of 1898–02 is 1902."""
    scale = 10**short.digits
    year = full.value - full.value % scale + short.value
    if year < full.value and short.digits <= 2 and year + scale - full.value <= scale // 2:
        year += scale
    return Token(short.kind, year, full.digits)


def _is_date(chain: Chain) -> bool:
    """Tell years from other numbers, such as those of `Dynasty 26` and `plate 114`."""
    if any(point.unit or point.era for point in chain.points):
        return True
    digits = max((_numeral(point).digits for point in chain.points), default=0)
    return digits == 4 or (digits == 3 and not chain.beside_unknown_word)


def _era_in_doubt(points: list[Point]) -> bool:
    """In `5th century (ca. 450 BC)` the century may or may not share the era. In `450 BC; found 1920` it does not."""
    return any(
        not point.era and (_size(point) <= 1000 or (i < j and _size(point) >= _size(other)))
        for j, other in enumerate(points)
        if other.era is TokenKind.BCE
        for i, point in enumerate(points)
    )


def _size(point: Point) -> int:
    return _numeral(point).value * (point.unit or 1)


def _chain_years(chain: Chain) -> Years | None:
    spans = [_span(point) for point in chain.points]
    known = [span for span in spans if span]
    if len(known) < len(spans):
        return None
    # `500-480` has lost its era, or is a slip.
    if any(left[0] > right[1] for left, right in pairwise(known)) and chain.points[0].era is not TokenKind.BCE:
        return None
    earliest, latest = min(span[0] for span in known), max(span[1] for span in known)
    return Years(
        None if chain.points[0].side is TokenKind.BEFORE else earliest,
        None if chain.points[-1].side is TokenKind.AFTER else latest,
    )


def _span(point: Point) -> tuple[int, int] | None:
    start, length = _extent(point)
    if _numeral(point).value < 1:
        return None
    first, last = start, start + length - 1
    if length > 1 and point.pieces:
        pieces = [_piece(index, count, length) for index, count in point.pieces]
        first, last = start + min(low for low, _ in pieces), start + max(high for _, high in pieces) - 1
        if last >= start + length:
            return None
    if point.era is TokenKind.HIJRI:
        first, last = _from_hijri(first), _from_hijri(last + 1)
    elif point.era is TokenKind.BEFORE_PRESENT:
        first, last = _RADIOCARBON_PRESENT - last, _RADIOCARBON_PRESENT - first
    # There is no year 0.
    return None if first > LAST_YEAR else (first or 1, min(last, LAST_YEAR) or 1)


def _extent(point: Point) -> tuple[int, int]:
    """The first year and the number of years. A century starts with its round year: 1400, or 500 BCE."""
    number, bce = _numeral(point).value, point.era is TokenKind.BCE
    if point.unit:
        return (-number if bce else number - 1) * point.unit, point.unit
    length = 1
    if _numeral(point).kind is TokenKind.PLURAL:
        length = 100 if number % 100 == 0 and (bce or number < 2000) else 10
    return -(number + length - 1) if bce else number, length


def _piece(index: int, count: int, length: int) -> tuple[int, int]:
    if index == LAST:
        index = count
    elif index == 0:
        # A half without a number is the middle (metà del secolo); any other piece could lie anywhere.
        index, count = (2, 3) if count == 2 else (1, 1)
    return round((index - 1) * length / count), round(index * length / count)


def _from_hijri(year: int) -> int:
    """The year in which a year of the Islamic calendar starts."""
    return int(year * 0.970224 + 621.5774)
