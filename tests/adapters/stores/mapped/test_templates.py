"""The tests that stand for an equality of terms must hold for exactly the rows that give equal terms."""

from itertools import product
from random import Random

import pytest

from hybrid_rewriting.mapping.branches import Among, AnyOf, Equal, SameText
from hybrid_rewriting.mapping.model import TermType
from hybrid_rewriting.mapping.recipes import Cell, Recipe, Slot, join_pieces, percent_encode
from hybrid_rewriting.mapping.schema import INTEGER, TEXT, enumeration
from hybrid_rewriting.mapping.unify_recipes import is_injective, match_terms, unify_recipes

LETTERS = enumeration("letters", ("a", "ab", "b"))
VALUES = {INTEGER: ["1", "-1", "11", "2"], TEXT: ["", "a", "1", "-", "/", "%2F", "-1", "a-"], LETTERS: ["a", "ab", "b"]}
SLOTS = {"i": (INTEGER, False), "e": (TEXT, True), "t": (TEXT, False), "n": (LETTERS, False)}


def recipe(template, alias=0):
    """The letters of SLOTS stand for an integer, encoded text, raw text and an enum."""
    pieces = (
        Slot(Cell(alias, f"c{place}", SLOTS[letter][0]), SLOTS[letter][1]) if letter in SLOTS else letter
        for place, letter in enumerate(template)
    )
    return Recipe(TermType.IRI, join_pieces(pieces))


def text(made, row):
    def value(slot):
        return percent_encode(row[slot.cell]) if slot.is_encoded else row[slot.cell]

    return "".join(piece if isinstance(piece, str) else value(piece) for piece in made.pieces)


def all_rows(made):
    for values in product(*(VALUES[cell.type] for cell in made.cells)):
        yield dict(zip(made.cells, values, strict=True))


def hold(tests, row):
    def holds(test):
        match test:
            case Equal(left, right):
                return row[left] == row[right]
            case Among(cells, rows):
                return tuple(row[cell] for cell in cells) in rows
            case SameText(left, right):
                return text(left, row) == text(right, row)
            case AnyOf(alternatives):
                return any(hold(each, row) for each in alternatives)

    return tests is not None and all(map(holds, tests))


def random_template(random):
    while True:
        template = "".join(random.choices("iieetn--/a1", k=random.randint(1, 4)))
        if sum(letter in SLOTS for letter in template) < 3:
            return template


@pytest.mark.parametrize("seed", range(4))
def test_random_templates(seed):
    random = Random(seed)
    for _ in range(300):
        first = random_template(random)
        second = first if random.random() < 0.2 else random_template(random)
        left, right = recipe(first), recipe(second, 1)
        ours, theirs = ([(row, text(made, row)) for row in all_rows(made)] for made in (left, right))
        unified = unify_recipes(left, right)
        for (row, one), (other_row, other) in product(ours, theirs):
            assert hold(unified, row | other_row) == (one == other), (first, second, one, other)
        wanted = {other for _, other in random.choices(theirs, k=3)}
        matched = match_terms(left, frozenset(f"<{other}>" for other in wanted))
        assert [one for row, one in ours if hold(matched, row)] == [one for _, one in ours if one in wanted]
        assert not is_injective(left) or len({one for _, one in ours}) == len(ours)


@pytest.mark.parametrize("template", ["a/e/e", "i-i", "ni", "iai/e", "i-e", "e/t"])
def test_equal_templates_are_joined_on_their_columns(template):
    left, right = recipe(template), recipe(template, 1)
    assert set(unify_recipes(left, right)) == set(map(Equal, left.cells, right.cells))


@pytest.mark.parametrize(("first", "second"), [("a/e", "b/e"), ("e", "e/e"), ("i", "ai"), ("ni", "ci"), ("e.x", "e.y")])
def test_templates_that_cannot_meet(first, second):
    assert unify_recipes(recipe(first), recipe(second, 1)) is None


def test_a_very_ambiguous_constant_is_compared_as_text():
    (test,) = match_terms(recipe("eee"), frozenset({f"<{'x' * 200}>"}))
    assert isinstance(test, SameText)
