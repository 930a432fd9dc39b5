"""A hash table of rows, in which an unbound value is compatible with any."""

from collections import defaultdict
from collections.abc import Iterable, Sequence
from itertools import compress
from typing import TypeAlias

from hybrid.sparql.operator import Solution, picker
from hybrid_rewriting.syntax.terms import Term

# For each column of a key, whether it is bound.
Mask: TypeAlias = tuple[bool, ...]


class Index:
    def __init__(self, variables: Sequence[Term], key_variables: Sequence[Term]) -> None:
        self.key_of = picker(variables, key_variables)
        self.rows: defaultdict[Solution, list[Solution]] = defaultdict(list)
        self._has_gaps = False
        self._views: dict[Mask, dict[Mask, dict[Solution, list[Solution]]]] = {}

    def add(self, batch: list[Solution]) -> None:
        keys = list(map(self.key_of, batch))
        for key, row in zip(keys, batch, strict=True):
            self.rows[key].append(row)
        self._has_gaps = self._has_gaps or not all(map(all, keys))
        self._views.clear()

    def is_exact(self, keys: Iterable[Solution]) -> bool:
        """Whether only equal keys are compatible with these, so that `rows` can be read directly."""
        return not self._has_gaps and all(map(all, keys))

    def compatible(self, key: Solution) -> list[Solution]:
        """The keys that agree with this one wherever both are bound."""
        view = self._view(tuple(map(bool, key)))
        return [found for common, keys in view.items() for found in keys.get(tuple(compress(key, common)), ())]

    def _view(self, mask: Mask) -> dict[Mask, dict[Solution, list[Solution]]]:
        """The keys, hashed by their values in the columns that both they and the mask have bound."""
        if mask not in self._views:
            view = self._views[mask] = {}
            for key in self.rows:
                common = tuple(bound and value is not None for bound, value in zip(mask, key, strict=True))
                view.setdefault(common, {}).setdefault(tuple(compress(key, common)), []).append(key)
        return self._views[mask]
