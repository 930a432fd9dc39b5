"""How a term is made from the cells of joined rows, and which texts are valid for it."""

import re
import string
from collections.abc import Callable, Iterable
from dataclasses import dataclass, field
from functools import cached_property
from typing import NamedTuple, TypeAlias

from hybrid_rewriting.mapping.model import TermType
from hybrid_rewriting.mapping.schema import ColumnType
from hybrid_rewriting.syntax.terms import Term, iri, is_iri, is_literal, literal, literal_parts
from hybrid_rewriting.syntax.vocabulary import XSD

UNRESERVED = frozenset(string.ascii_letters + string.digits + "-._~")
# RFC 3987's iunreserved, as a character class.
_IUNRESERVED = (
    r"A-Za-z0-9._~\u00A0-\uD7FF\uF900-\uFDCF\uFDF0-\uFFEF"
    + "".join(rf"\U{plane:04X}0000-\U{plane:04X}FFFD" for plane in range(1, 14))
    + r"\U000E1000-\U000EFFFD-"
)
# The same characters, each by its UTF-8 in hexadecimal. PostgreSQL reads a class in the database's encoding.
IUNRESERVED_HEX = (
    "^(?:2[de]|3[0-9]|[46][1-9a-f]|[57][0-9a]|5f|7e"
    "|(?!c2[89]|ee|ef(?:[89]|a[0-3]|b7[9a]|bfb)|f..fbfb[ef]|f3(?:a0|b)|f4)[c-f])"
)
SCHEME = "[A-Za-z][A-Za-z0-9+.-]*:"
# A blank node's label is this and its text in hexadecimal.
BLANK_PREFIX = "_:row"

_RESERVED = re.compile(f"[^{_IUNRESERVED}]")
# Opens the message that a query is made to fail with.
DATA_ERROR = "data error in triples map"
# R2RML calls a text that does not fit its form a data error. Python and PostgreSQL read these forms alike.
_IRI_TEXT = r'(?:[^\u0000-\u0020\u007F-\u009F<>"{}|\\^`%#]|%[0-9A-Fa-f]{2})*'
VALID_IRI = f"{SCHEME}{_IRI_TEXT}(?:#{_IRI_TEXT})?"
# PostgreSQL reads a range beyond ASCII in the database's encoding, so there those controls need a test of their own.
VALID_IRI_BUT_FOR_CONTROLS = VALID_IRI.replace(r"-\u009F", "")
_DECIMAL = r"[+-]?(?:[0-9]+\.?[0-9]*|\.[0-9]+)"
_YEAR = "-?[0-9]{4,}"
_DATE = f"{_YEAR}-(?:0[1-9]|1[0-2])-(?:0[1-9]|[12][0-9]|3[01])"
_TIME = r"(?:(?:[01][0-9]|2[0-3]):[0-5][0-9]:[0-5][0-9](?:\.[0-9]+)?|24:00:00(?:\.0+)?)"
_ZONE = "(?:Z|[+-][01][0-9]:[0-5][0-9])?"
INTEGER_FORMS: dict[Term, str] = {
    XSD[name]: pattern
    for names, pattern in {
        "integer long int short byte": "[+-]?[0-9]+",
        "nonNegativeInteger unsignedLong unsignedInt unsignedShort unsignedByte": "[+]?[0-9]+|-0+",
        "positiveInteger": "[+]?0*[1-9][0-9]*",
        "negativeInteger": "-0*[1-9][0-9]*",
        "nonPositiveInteger": "-[0-9]+|[+]?0+",
    }.items()
    for name in names.split()
}
LEXICAL_FORMS: dict[Term, str] = {
    **INTEGER_FORMS,
    **dict.fromkeys((XSD.double, XSD.float), f"{_DECIMAL}(?:[eE][+-]?[0-9]+)?|[+-]?INF|NaN"),
    XSD.decimal: _DECIMAL,
    XSD.boolean: "true|false|0|1",
    XSD.hexBinary: "(?:[0-9A-Fa-f]{2})*",
    XSD.date: _DATE + _ZONE,
    XSD.time: _TIME + _ZONE,
    XSD.dateTime: f"{_DATE}T{_TIME}{_ZONE}",
}


class Cell(NamedTuple):
    """A column of the table at one position of a FROM clause. Its type is the column's, or one to convert it to."""

    alias: int
    column: str
    type: ColumnType


class Slot(NamedTuple):
    """The lexical form of a cell. `is_encoded` is set only where percent-encoding can change it."""

    cell: Cell
    is_encoded: bool = False


Piece: TypeAlias = str | Slot
Renaming: TypeAlias = Callable[[Cell], Cell]


@dataclass(frozen=True)
class Recipe:
    """A term whose text is the concatenation of the pieces. No text piece is empty or next to another."""

    kind: TermType
    pieces: tuple[Piece, ...]
    # What follows the closing quote of a literal.
    suffix: str = ""
    # Put before the text in those rows where it is not an absolute IRI.
    base: str = ""
    # A regular expression. A row whose text does not match it is a data error.
    check: str = ""
    # The triples map, to name in a data error.
    origin: str = field(default="", compare=False)

    def __hash__(self) -> int:
        return self._hash

    @cached_property
    def _hash(self) -> int:
        return hash((self.pieces, self.suffix))

    @cached_property
    def cells(self) -> tuple[Cell, ...]:
        return tuple(piece.cell for piece in self.pieces if isinstance(piece, Slot))

    @cached_property
    def shape(self) -> "Recipe":
        """The same for all recipes that differ only in their cells, which here are named by position."""
        positions = iter(range(len(self.cells)))
        return self.renamed(lambda cell: Cell(0, str(next(positions)), cell.type))

    @cached_property
    def constant(self) -> Term | None:
        if self.cells:
            return None
        text = "".join(map(str, self.pieces))
        if self.kind is TermType.BLANK:
            return BLANK_PREFIX + text.encode().hex()
        return iri(text) if self.kind is TermType.IRI else literal(text) + self.suffix

    def renamed(self, rename: Renaming) -> "Recipe":
        """The new cells must have the types of the old."""
        if not self.cells:
            return self
        renamed = Recipe(self.kind, rename_pieces(self.pieces, rename), self.suffix, self.base, self.check, self.origin)
        if "shape" in vars(self):
            # Sharing one object makes the many comparisons of shapes cheap.
            vars(renamed)["shape"] = self.shape
        return renamed


def rename_pieces(pieces: Iterable[Piece], rename: Renaming) -> tuple[Piece, ...]:
    return tuple(piece if isinstance(piece, str) else Slot(rename(piece.cell), piece.is_encoded) for piece in pieces)


def join_pieces(pieces: Iterable[Piece]) -> tuple[Piece, ...]:
    joined: list[Piece] = []
    for piece in pieces:
        if isinstance(piece, str) and joined and isinstance(joined[-1], str):
            joined[-1] += piece
        elif piece:
            joined.append(piece)
    return tuple(joined)


def text_of(term: Term, kind: TermType, suffix: str) -> str | None:
    """The text from which a recipe of this kind and suffix makes the term, if any does."""
    if kind is TermType.IRI:
        return term[1:-1] if is_iri(term) else None
    if kind is TermType.LITERAL:
        return literal_parts(term).text if is_literal(term) and suffix_of(term) == suffix else None
    try:
        text = bytes.fromhex(term.removeprefix(BLANK_PREFIX)).decode()
    except ValueError:
        return None
    return text if term == BLANK_PREFIX + text.encode().hex() else None


def suffix_of(literal_term: Term) -> str:
    return literal_term[literal_term.rindex('"') + 1 :]


def constant_recipe(term: Term) -> Recipe:
    """For an IRI or a literal."""
    if is_iri(term):
        return Recipe(TermType.IRI, join_pieces([term[1:-1]]))
    return Recipe(TermType.LITERAL, join_pieces([literal_parts(term).text]), suffix_of(term))


def percent_encode(text: str) -> str:
    """R2RML's IRI-safe form."""
    return _RESERVED.sub(lambda found: "%" + found[0].encode(errors="replace").hex("%").upper(), text)
