"""The words of dates in English, German, Dutch, French, Italian, Spanish, Romanian and Greek."""

import re
from collections.abc import Iterator
from enum import Enum, auto
from typing import NamedTuple

from hybrid.etl.dates.notations import ROMAN, in_plain_words
from hybrid.etl.text import fold


class TokenKind(Enum):
    NUMBER = auto()
    ORDINAL = auto()
    PLURAL = auto()  # 1930s
    UNIT = auto()  # its value is its length in years
    DIVISION = auto()  # its value is the number of equal pieces
    THIRD = auto()  # early, mid and late are 1, 2 and 3
    BCE = auto()
    CE = auto()
    HIJRI = auto()
    BEFORE_PRESENT = auto()
    BEFORE = auto()
    AFTER = auto()
    TO = auto()
    BREAK = auto()
    FILLER = auto()
    UNKNOWN = auto()


class Token(NamedTuple):
    kind: TokenKind
    value: int = 0
    digits: int = 0


LAST = -1

_ORDINALS = (
    "first erste erstes ersten erster eerste premier premiere primo prima primul primera primer πρώτο πρώτη α",
    "second zweite zweites zweiten tweede deuxième seconde secondo seconda segunda segundo doua doilea doi δεύτερο β",
    "third dritte drittes dritten derde troisième terzo tercer treia treilea trei τρίτο γ",
    "fourth vierte viertes vierten vierde quatrième patra patrulea patru δ",
    "fifth cincilea cinci",
    "sixth șaselea șase",
    "seventh șaptelea șapte",
    "eighth optulea opt",
    "ninth nouălea nouă",
    *"""tenth eleventh twelfth thirteenth fourteenth fifteenth sixteenth seventeenth eighteenth nineteenth
    twentieth twentyfirst""".split(),  # noqa: SIM905
)
_WORDS = {
    **{Token(TokenKind.ORDINAL, number): words for number, words in enumerate(_ORDINALS, 1)},
    Token(
        TokenKind.ORDINAL, LAST
    ): "last letzte letztes letzten laatste dernier dernière ultimo ultima ultimul τελευταίο",
    Token(
        TokenKind.UNIT, 100
    ): """century centuries cent cen jahrhundert jahrhunderts jahrhunderte jh jhs jhd jhdt jahrh
        eeuw siècle siècles secolo secoli siglo siglos sec secol secolul secolului secolele αι αιώνας αιώνα αιώνες""",
    Token(TokenKind.UNIT, 1000): """millennium millennia millenium mill jahrtausend jahrtausends jt jtsd millénaire
        millennio milenio mileniul mileniului χιλιετία χιλιετίας""",
    Token(TokenKind.DIVISION, 2): "half hälfte h helft moitié metà mitad jumătate jumătatea jum μισό ήμισυ",
    Token(TokenKind.DIVISION, 3): "drittel tiers tercio treime",
    Token(TokenKind.DIVISION, 4): "quarter qtr viertel kwart quart quarto cuarto sfert sfertul τέταρτο",
    Token(TokenKind.DIVISION, 10): "decade jahrzehnt décennie decennio deceniu deceniul",
    Token(
        TokenKind.THIRD, 1
    ): """early beginning start anfang anf beginn früh frühe frühes frühen begin vroeg vroege début
        inizio inizi principios comienzos început începutul înc αρχές αρχή πρώιμος""",
    Token(TokenKind.THIRD, 2): "mid middle mitte midden milieu mediados mijloc mijlocul mijl μέσα",
    Token(TokenKind.THIRD, 3): """late end ende spät späte spätes späten eind einde laat fin fine finales sfârșit
        sfârșitul sf τέλη τέλος ύστερος""",
    Token(TokenKind.BCE): "bce",
    Token(TokenKind.CE): "ce",
    Token(TokenKind.HIJRI): "ah hijri hijra hegira",
    Token(TokenKind.BEFORE_PRESENT): "bp",
    Token(TokenKind.BEFORE): "before by pre ante vor spätestens voor avant antes înainte πριν προ",
    Token(TokenKind.AFTER): """after post since onward onwards nach seit ab frühestens na vanaf sinds après depuis dopo
        después după μετά""",
    Token(TokenKind.TO): "to until till through or and bis oder und tot en ou et o y e și sau până έως ή και",
    Token(
        TokenKind.FILLER
    ): """c ca cal cca circa about around approx approximately probably possibly perhaps dated between
        from in of the um etwa gegen wohl zwischen von des der im omstreeks rond van vers env environ entre du de le
        la intorno tra del della dal hacia el aprox prin între din a al lea περ περίπου του της το τον από μεταξύ""",
}
_VOCABULARY = {fold(word): token for token, words in _WORDS.items() for word in words.split()}


_TOKEN = re.compile(
    rf"""(?P<plural>[0-9]{{1,3}}0) (?:['’]?s|er(?:\ jahren?)?) \b
    | (?P<ordinal>[0-9]{{1,2}}) (?:(?:st|nd|rd|th|d|e|er|re|ere|eme|de|ste|o|a|οσ|ου|ο|η|ησ)\b|°)
    | (?P<number>[0-9]+)
    | (?P<roman>{ROMAN}) (?:e|er|eme|th|o)? \b
    | (?P<word>[^\W0-9]+)
    | (?P<to>[-/~&‐-―−])
    | (?P<break>[,;:()|])""",
    re.VERBOSE,
)


def tokenise(text: str) -> Iterator[Token]:
    """`text` is folded."""
    for match in _TOKEN.finditer(in_plain_words(text)):
        token = _token(match.lastgroup or "", match[match.lastgroup or 0])
        if token.kind is not TokenKind.FILLER:
            yield token


def _token(group: str, text: str) -> Token:
    match group:
        case "word":
            return _VOCABULARY.get(text, Token(TokenKind.UNKNOWN))
        case "roman":
            return Token(TokenKind.ORDINAL, _roman(text))
        case "to" | "break":
            return Token(TokenKind[group.upper()])
        case _:
            return Token(TokenKind[group.upper()], int(text), len(text))


def _roman(numeral: str) -> int:
    values = [{"i": 1, "v": 5, "x": 10}[letter] for letter in numeral]
    return sum(-value if value < after else value for value, after in zip(values, [*values[1:], 0], strict=True))
