"""Turn "this recipe gives one of these terms" into tests on its cells.

`<http://e/dept/{id}/{name}>` gives `<http://e/dept/7/R%26D>`    becomes    `id = 7 AND name = 'R&D'`
"""

import re
from collections.abc import Iterator
from functools import lru_cache
from itertools import islice
from urllib.parse import unquote

from hybrid_rewriting.mapping.branches import Among, SameText, Test, any_of, has_value, rename_test
from hybrid_rewriting.mapping.column_types import TEXT
from hybrid_rewriting.mapping.recipes import SCHEME, Piece, Recipe, Slot, join_pieces, percent_encode, text_of
from hybrid_rewriting.syntax.terms import Term

# An ambiguous template such as `{a}-{b}` can give one text from several rows. Past this many, texts are compared.
_MOST_READINGS = 32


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
