"""Turn "these recipes give the same term" and "this recipe gives one of these terms" into tests on their cells.

<http://e/{a}/{b}>   <http://e/7/R%26D>       a = 7 AND b = 'R&D'
<http://e/{a}/{b}>   <http://e/{c}/{d}>       a = c AND b = d
<http://e/{a}/{b}>   <http://e/{c}>           never: no encoded value holds a slash
<http://e/{a}-{b}>   <http://e/{c}-{d}>       a || '-' || b = c || '-' || d, unless they are integers
"""

import re
from collections.abc import Iterable, Iterator
from functools import lru_cache
from itertools import islice, takewhile
from operator import eq
from typing import TypeAlias
from urllib.parse import unquote

from hybrid_rewriting.mapping.branches import Among, Equal, SameText, Test, any_of, has_value, rename_test
from hybrid_rewriting.mapping.model import TermType
from hybrid_rewriting.mapping.recipes import (
    SCHEME,
    UNRESERVED,
    Piece,
    Recipe,
    Slot,
    join_pieces,
    percent_encode,
    text_of,
)
from hybrid_rewriting.mapping.schema import INTEGER, TEXT
from hybrid_rewriting.syntax.terms import Term

# An ambiguous template such as `{a}-{b}` can give one text from several rows. Past this many, texts are compared.
_MOST_READINGS = 32
_Pieces: TypeAlias = tuple[Piece, ...]
_Tests: TypeAlias = tuple[Test, ...] | None
_FIRST, _LAST = 0, -1


def match_terms(recipe: Recipe, terms: frozenset[Term]) -> tuple[Test, ...] | None:
    """Tests that hold exactly when the recipe gives one of the terms. None if it never does."""
    if recipe.constant is not None:
        return () if recipe.constant in terms else None
    tests = _match_shape(recipe.shape, terms)
    return tests and tuple(rename_test(test, lambda cell: recipe.cells[int(cell.column)]) for test in tests)


# Few are kept, since one list may hold thousands of terms.
@lru_cache(maxsize=32)
def _match_shape(shape: Recipe, terms: frozenset[Term]) -> tuple[Test, ...] | None:
    texts = [text for term in terms if (text := text_of(term, shape.kind, shape.suffix)) is not None]
    if shape.base:
        absolute = [text for text in texts if re.match(SCHEME, text)]
        relative = [text[len(shape.base) :] for text in absolute if text.startswith(shape.base)]
        texts = absolute + [text for text in relative if not re.match(SCHEME, text)]
    return match_texts(Recipe(shape.kind, shape.pieces), texts)


def match_texts(recipe: Recipe, texts: list[str]) -> tuple[Test, ...] | None:
    rows: set[tuple[str, ...]] = set()
    alternatives: list[tuple[Test, ...]] = []
    for text in texts:
        readings = list(islice(_readings(recipe.pieces, text), _MOST_READINGS + 1))
        if len(readings) <= _MOST_READINGS:
            rows.update(readings)
        elif TEXT.constant(text) is not None:
            alternatives.append((SameText(recipe, Recipe(recipe.kind, join_pieces([text]))),))
    if len(rows) == 1:
        alternatives.append(tuple(map(has_value, recipe.cells, rows.pop())))
    elif rows:
        alternatives.append((Among(recipe.cells, frozenset(rows)),))
    return any_of(alternatives)


def _readings(pieces: tuple[Piece, ...], text: str) -> Iterator[tuple[str, ...]]:
    """Each way to fill the slots so that the pieces give the text."""
    if not pieces:
        if not text:
            yield ()
    elif isinstance(head := pieces[0], str):
        if text.startswith(head):
            yield from _readings(pieces[1:], text[len(head) :])
    else:
        for end in _possible_ends(pieces[1:], text):
            if (value := _value(head, text[:end])) is not None:
                for others in _readings(pieces[1:], text[end:]):
                    yield value, *others


def _possible_ends(following: tuple[Piece, ...], text: str) -> Iterator[int]:
    if not following:
        yield len(text)
    elif isinstance(following[0], Slot):
        yield from range(len(text) + 1)
    else:
        end = -1
        while (end := text.find(following[0], end + 1)) >= 0:
            yield end


def _value(slot: Slot, text: str) -> str | None:
    value = unquote(text) if slot.is_encoded else text
    if slot.is_encoded and percent_encode(value) != text:
        return None
    return None if slot.cell.type.constant(value) is None else value


def unify_recipes(left: Recipe, right: Recipe) -> _Tests:
    """Tests that hold exactly when both give the same term. None if they never do."""
    tests = _unify_shapes(left.shape, right.shape)
    sides = left.cells, right.cells
    return tests and tuple(rename_test(test, lambda cell: sides[cell.alias][int(cell.column)]) for test in tests)


def may_coincide(left: Recipe, right: Recipe) -> bool:
    return _unify_shapes(left.shape, right.shape) is not None


def is_injective(recipe: Recipe) -> bool:
    """Whether the term tells the values of all its cells."""
    tests = _unify_shapes(recipe.shape, recipe.shape) or ()
    return sum(isinstance(test, Equal) for test in tests) == len(recipe.cells)


@lru_cache(maxsize=1 << 14)
def _unify_shapes(left: Recipe, right: Recipe) -> _Tests:
    if (left.kind, left.suffix) != (right.kind, right.suffix):
        return None
    right = right.renamed(lambda cell: cell._replace(alias=1))
    for one, other in (left, right), (right, left):
        if other.constant is not None:
            return match_terms(one, frozenset({other.constant}))
    if left.base or right.base:
        return (SameText(left, right),)
    return _unify(left.pieces, right.pieces)


def _unify(left: _Pieces, right: _Pieces) -> _Tests:
    for one, other in (left, right), (right, left):
        if not _slots(other):
            return match_texts(Recipe(TermType.LITERAL, one), ["".join(map(str, other))])
    for end in _FIRST, _LAST:
        ours, theirs = left[end], right[end]
        if isinstance(ours, str) and isinstance(theirs, str):
            step = 1 if end == _FIRST else -1
            size = sum(takewhile(bool, map(eq, ours[::step], theirs[::step])))
            return _unify(_trimmed(left, end, size), _trimmed(right, end, size)) if size else None
        if _cannot_align(ours, theirs, end) or _cannot_align(theirs, ours, end):
            return None
    slots = _slots(left + right)
    separators = {c for piece in left + right if isinstance(piece, str) for c in piece if not _can_hold(slots, c)}
    if separators:
        return _unify_segments(left, right, separators)
    if len(left) == len(right) == 1 and _are_encoded_alike(*slots):
        return (Equal(slots[0].cell, slots[1].cell),)
    for end in _FIRST, _LAST:
        if len(left) > 1 and len(right) > 1 and _end_together(left, right, end):
            cut = 1 if end == _FIRST else -1
            return _all([_unify(left[:cut], right[:cut]), _unify(left[cut:], right[cut:])])
    return (SameText(Recipe(TermType.LITERAL, left), Recipe(TermType.LITERAL, right)),)


def _unify_segments(left: _Pieces, right: _Pieces, separators: set[str]) -> _Tests:
    """Characters that no slot can give must pair up, and so must what lies between them."""
    (our_marks, ours), (their_marks, theirs) = _split(left, separators), _split(right, separators)
    return _all(map(_unify, ours, theirs)) if our_marks == their_marks else None


def _split(pieces: _Pieces, separators: set[str]) -> tuple[str, list[_Pieces]]:
    marks = ""
    segments: list[list[Piece]] = [[]]
    for piece in pieces:
        for item in list(piece) if isinstance(piece, str) else [piece]:
            if isinstance(item, str) and item in separators:
                marks += item
                segments.append([])
            else:
                segments[-1].append(item)
    return marks, [join_pieces(segment) for segment in segments]


def _end_together(left: _Pieces, right: _Pieces, end: int) -> bool:
    """Whether both have a slot at this end, next to a character that neither slot could have taken."""
    slots = _slots((left[end], right[end]))
    if len(slots) < 2:
        return False
    borders: set[str] = set()
    for pieces in left, right:
        neighbour = pieces[1 if end == _FIRST else -2]
        characters = {neighbour[end]} if isinstance(neighbour, str) else _alphabet(neighbour)
        if characters is None:
            return False
        borders |= characters
    if end == _FIRST and all(slot.cell.type is INTEGER for slot in slots):
        borders.discard("-")  # A minus sign never follows a digit within an integer.
    return not any(_can_hold(slots, character) for character in borders)


def _cannot_align(text: Piece, slot: Piece, end: int) -> bool:
    """Whether the slot, which is never empty, cannot give the character that the text has at this end."""
    if isinstance(slot, str) or not isinstance(text, str):
        return False
    alphabet = _alphabet(slot)
    return alphabet is not None and text[end] not in alphabet


def _alphabet(slot: Slot) -> frozenset[str] | None:
    return None if slot.is_encoded else slot.cell.type.alphabet


def _can_hold(slots: list[Slot], character: str) -> bool:
    survives_encoding = character in UNRESERVED or character == "%" or not character.isascii()
    return any(
        survives_encoding if slot.is_encoded else (alphabet := _alphabet(slot)) is None or character in alphabet
        for slot in slots
    )


def _are_encoded_alike(*slots: Slot) -> bool:
    return all(slot.is_encoded or needs_no_encoding(slot) for slot in slots) or not any(s.is_encoded for s in slots)


def needs_no_encoding(slot: Slot) -> bool:
    alphabet = slot.cell.type.alphabet
    return alphabet is not None and alphabet <= UNRESERVED


def _trimmed(pieces: _Pieces, end: int, size: int) -> _Pieces:
    text = str(pieces[end])
    return join_pieces((text[size:], *pieces[1:]) if end == _FIRST else (*pieces[:-1], text[:-size]))


def _slots(pieces: _Pieces) -> list[Slot]:
    return [piece for piece in pieces if isinstance(piece, Slot)]


def _all(parts: Iterable[_Tests]) -> _Tests:
    tests: list[Test] = []
    for part in parts:
        if part is None:
            return None
        tests += part
    return tuple(tests)
