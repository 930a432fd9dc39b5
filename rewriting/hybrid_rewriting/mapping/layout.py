"""The columns that carry one variable out of a union, so that joins and DISTINCT work on keys, not on text."""

from collections import Counter
from collections.abc import Iterable

from hybrid_rewriting.mapping.column_types import TEXT, ColumnType
from hybrid_rewriting.mapping.recipes import Cell, Recipe
from hybrid_rewriting.mapping.unify_recipes import is_injective, may_coincide
from hybrid_rewriting.mapping.write_branch import write_key, write_term

_Place = tuple[ColumnType | None, int]
_TAG: _Place = None, 0
_SPELLED: _Place = None, 1


class Layout:
    """Two rows have the same term exactly when they agree on all the columns.

    A shape that is injective and overlaps no other is carried as its cells, with a tag if there are other shapes.
    The rest share one column that holds the whole term.
    """

    def __init__(self, name: str, recipes: Iterable[Recipe]) -> None:
        shapes = list(dict.fromkeys(recipe.shape for recipe in recipes))
        keyed = [
            shape
            for shape in shapes
            if shape.cells
            and is_injective(shape)
            and not any(may_coincide(shape, other) for other in shapes if other is not shape)
        ]
        self._tags = {shape: tag for tag, shape in enumerate(keyed, 1)}
        has_spelled = len(keyed) < len(shapes)
        places = [_TAG] * (len(keyed) + has_spelled > 1) + [_SPELLED] * has_spelled
        places += [place for shape in keyed for place in _places(shape)]
        self._names = {place: f"{name}_{number}" for number, place in enumerate(dict.fromkeys(places))}
        self.names = list(self._names.values())

    def columns(self, recipe: Recipe) -> list[str]:
        tag = self._tags.get(recipe.shape, 0)
        values = {_TAG: str(tag)}
        if tag:
            values.update(zip(_places(recipe), map(_typed_key, recipe.cells), strict=True))
        else:
            values[_SPELLED] = write_term(recipe)
        return [f"{values.get(place) or _padding(place)} AS {name}" for place, name in self._names.items()]

    def term(self, table: str) -> str:
        """The term, spelled from the columns of this table."""
        cases = {tag: self._spell(shape, table) for shape, tag in self._tags.items()}
        if _SPELLED in self._names:
            cases[0] = f"{table}.{self._names[_SPELLED]}"
        if len(cases) == 1:
            return cases.popitem()[1]
        arms = " ".join(f"WHEN {tag} THEN {term}" for tag, term in cases.items())
        return f"CASE {table}.{self._names[_TAG]} {arms} END"

    def _spell(self, shape: Recipe, table: str) -> str:
        places = dict(zip(shape.cells, _places(shape), strict=True))
        return write_term(shape, lambda cell: f"{table}.{self._names[places[cell]]}")


def _places(recipe: Recipe) -> list[_Place]:
    """Shapes share columns: the second integer of each goes in the same one."""
    seen: Counter[ColumnType] = Counter()
    places: list[_Place] = []
    for cell in recipe.cells:
        places.append((cell.type, seen[cell.type]))
        seen[cell.type] += 1
    return places


def _typed_key(cell: Cell) -> str:
    """PostgreSQL reaches an index through a union only if its branches agree on the type, and varchar is not text."""
    return f"{write_key(cell)}::text" if cell.type is TEXT else write_key(cell)


def _padding(place: _Place) -> str:
    """Not NULL, which equals nothing."""
    column_type = place[0] or TEXT
    constant = str(column_type.constant(column_type.sample))
    return f"{constant}::text" if constant == "''" else constant
