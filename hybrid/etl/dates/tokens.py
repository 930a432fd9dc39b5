"""The words of dates in English, German, Dutch, French, Italian, Spanish, Romanian and Greek."""

import re
from collections.abc import Iterator
from enum import Enum, auto
from typing import NamedTuple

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


def _abbreviations(spellings: str) -> str:
    """`b c|v chr` as a pattern, in which a space stands for any dots and spaces."""
    choices = "|".join(each.strip().replace(" ", "[. ]{0,3}") for each in spellings.split("|"))
    return rf"(?<![^\W\d])(?:{choices})(?![^\W\d])\.?"


_MONTHS = fold("""january february march april may june july august september october november december
    januar februar märz mai juni juli oktober dezember januari februari maart mei augustus
    janvier février mars avril juin juillet août septembre octobre novembre décembre
    gennaio febbraio marzo aprile maggio giugno luglio agosto settembre ottobre dicembre
    enero febrero abril mayo junio julio septiembre octubre noviembre diciembre
    ianuarie februarie martie aprilie iunie iulie septembrie octombrie noiembrie decembrie
    jan feb mar apr jun jul aug sep sept oct okt nov dec dez""")
_MONTH = rf"(?:{'|'.join(_MONTHS.split())})\b"
_ROMAN = "(?=[ivx])x{0,2}(?:ix|iv|v?i{0,3})(?<=[ivx])"
_DAY = r"\d\d?(?:st|nd|rd|th|er|\.)?"
_TO = "(?: ?[-–—/&] ?| (?:to|and|or|bis|und|tot|au|et|al) )"
# A number without its era would pass for a year CE, so eras are known in more languages than other words are.
_BCE = """b c e|b c|before christ|v chr|v christus|vor chr|vor christus|voor chr|voor christus|v u z|v d z|v ztr|v c
    |vor unserer zeitrechnung|av j -? c|avant j -? c|avant jesus -? christ|av n e|av notre ere|avant notre ere|a chr n
    |a chr|a de c|a c|avanti cristo|antes de cristo|a n e|a e c|a e v|i e n|i hr|i chr|f kr|p n e|pr n l|pr kr|eaa
    |до н э|π χ|π x|π κ ε"""
_CE = """c e|a d|n chr|n christus|na chr|na christus|nach chr|nach christus|u z|apr? j -? c|apres j -? c|p chr n|p chr
    |apres jesus -? christ|d de c|d c|dopo cristo|despues de cristo|e[.] n|d hr|d chr|e kr|μ χ|μ x"""


def _with_margin(match: re.Match[str]) -> str:
    middle, margin = int(match[1]), int(match[2])
    if margin >= middle:
        return "0"  # No year.
    ends = sorted((middle - margin, middle + margin), reverse=bool(match[3]))
    return f"{ends[0]}-{ends[1]}{match[3] or ''}"


# In order. Each brings a notation to plain words, or drops the day and month from a date.
_REWRITES = [
    (re.compile(pattern), replacement)
    for pattern, replacement in (
        (r"(?<=\d)(st|nd|rd|th)[ -]?c\b", r"\1 century"),
        (rf"(?:, ?)?{_abbreviations(_BCE)}", " bce "),
        (rf"(?:,(?= ?[a-z. ]+$))?{_abbreviations(_CE)}", " ce "),
        (_abbreviations("a h"), " ah "),
        (_abbreviations("b p|years ago"), " bp "),
        (r"\b(\d\d?) ?c\b(?=\.? *(?:b?ce\b|$))|^c(\d\d?)(?:st|nd|rd|th)?$", r"\1\2 century"),
        (r"\b((?:1st|first) century)\.? +bce +[-–/] +ce $", r"\1 bce - \1 ce"),
        (r"\b(\d+) ?(?:±|\+/?-) ?(\d+)( +(?:cal\.? +)?bp\b)?", _with_margin),
        (r"\b(\d{4})([-/.])\d\d?\2\d\d?(?:t[\d:.+z-]+)?\b", r"\1"),
        (r"\b(?:\d\d?[./] ?){1,2}(\d{4})\b|\b\d\d?-\d\d?-(\d{4})\b", r"\1\2"),
        (rf"\b(\d{{4}})([-/]){_MONTH}(?:\2\d\d?\b|$)", r"\1"),
        (rf"\b{_DAY}[ -]?(?:of |de )?{_MONTH}", " may"),
        (rf"\b{_MONTH}(?:\.? \d\d?(?:st|nd|rd|th)?(?:{_TO}{_DAY})?\b(?! *b?ce)[,.]?)?", "may"),
        # With its months gone, `March-April 1921` would look open at one end.
        (rf"\bmay\b\.?(?:{_TO} ?may\b)*", " "),
        (r"\b1/2(?= ?(?:sec|s\b))", "first half"),
        (r"\b2/2(?= ?(?:sec|s\b))", "second half"),
        (r"\b([1-3])/3(?= ?(?:sec|s\b))|\b(first|second|middle|last) third\b", r"\1\2 drittel"),
        (r"\b([1-4])/4(?= ?(?:sec|s\b))", r"\1 quarter"),
        (r"\btwenty[ -]first\b", "twentyfirst"),
        (rf"\bs\.? ?(?={_ROMAN}\b)|(?:(?<=\de )|(?<=[ivx]e )|(?<=[1i]er ))s\b", " century "),
        (r"\b(?:annees|anni|anos|anii|jaren|δεκαετια(?: του)?) (\d{3}0)\b", r"\1s"),
        (r"\b(\d{3})[-?](?=[]?]|$)(?<=[12]\d\d-)", r"\g<1>0s"),
        (r"\b([12]\d)--(?!\d)", r"\g<1>00s"),
        (rf"\b(\d+e?|{_ROMAN}e?) (?:a|al|au) (?=\d|{_ROMAN}e?\b)", r"\1 to "),
        (
            r"[-–] ?(?:\?|present|heute)?$|(?<=\d)\+$|\bto (?:date|present)$|^[>≥]|\b(?:later than|a partir d[eu]l?)\b",
            " after ",
        ),
        (r"^\?? ?[-–]|^[<≤]|\b(?:earlier than|prior to)\b|\bprima del(?= \d)", "before "),
        (r"^(?:until|till|up to|bis|tot|jusqu.(?:en|au?)|fino al?|hasta|pana|εωσ)\b", "before"),
        (r"(?<=0)-tal(?:et|let)?\b", "s"),
        (r"\b(?:or|and) (?:later|after)\b(?! ?\w)|\boder spater\b", " after "),
        (r"\b(?:or|and) (?:earlier|before)\b(?! ?\w)|\boder fruher\b", " before "),
        (r"\b(?:not?|nicht) +(before|vor|after|nach)\b", lambda m: "after" if m[1] in ("before", "vor") else "before"),
        (r"-(?=lea\b|a\b|cent|mill)|(?<=\bpre)-|(?<=\bpost)-", " "),
    )
]


def _in_plain_words(text: str) -> str:
    """Bring the many notations of dates to the few words of the vocabulary."""
    for pattern, replacement in _REWRITES:
        text = pattern.sub(replacement, text)
    return text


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
    | (?P<roman>{_ROMAN}) (?:e|er|eme|th|o)? \b
    | (?P<word>[^\W0-9]+)
    | (?P<to>[-/~&‐-―−])
    | (?P<break>[,;:()|])""",
    re.VERBOSE,
)


def tokenise(text: str) -> Iterator[Token]:
    """`text` is folded."""
    for match in _TOKEN.finditer(_in_plain_words(text)):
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
