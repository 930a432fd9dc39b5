"""The edges that a path can follow, fetched outwards from its starts while that is cheap."""

from collections.abc import Callable, Collection

from hybrid.matching import Stage
from hybrid.sparql.conditions import conditions_of_rows
from hybrid.sparql.operator import Operator
from hybrid_adapters.deadline import Deadline
from hybrid_rewriting.syntax.sparql.algebra import Closure
from hybrid_rewriting.syntax.sparql.inspect import walk
from hybrid_rewriting.syntax.terms import Term

Node = Term | None

# After this many look-ups, each for the edges of the nodes reached by the last, one more fetches all edges.
MOST_NARROW_LOOKUPS = 4


class Edges:
    """`plan` makes a fresh operator with a column for the source and one for the target of the path's step."""

    def __init__(self, path: Closure, forwards: bool, plan: Callable[[], Operator], deadline: Deadline) -> None:
        self.successors: dict[Node, list[Node]] = {}
        self.lookups: list[Operator] = []
        self._forwards, self._plan, self._deadline = forwards, plan, deadline
        self._repeats = path.modifier != "?"
        self._asked: set[Node] = set()
        self._asked_all = False
        # The look-ups of nested paths would multiply.
        self._narrow_lookups = 0 if any(isinstance(node, Closure) for node in walk(path.step)) else MOST_NARROW_LOOKUPS

    def fetch(self, stage: Stage, starts: Collection[Node] | None) -> bool:
        """Read the edges that can be reached from the starts, or with None all. Say whether any were new."""
        grown = False
        while True:
            for lookup in self.lookups:
                grown |= self._read(lookup, stage)
            if self._asked_all:
                return grown
            if starts is None:
                self._look_up(None)
            elif frontier := {*starts, *(self.reached_from(starts) if self._repeats else ())} - self._asked:
                self._look_up(frontier)
            else:
                return grown

    def reached_from(self, starts: Collection[Node]) -> set[Node]:
        """By at least one edge."""
        self._deadline.check()
        reached = {node for start in starts for node in self.successors.get(start, ())}
        waiting = list(reached) if self._repeats else []
        while waiting:
            for node in self.successors.get(waiting.pop(), ()):
                if node not in reached:
                    reached.add(node)
                    waiting.append(node)
        return reached

    def _look_up(self, frontier: set[Node] | None) -> None:
        lookup = self._plan()
        near_end = lookup.variables[0 if self._forwards else 1]
        is_narrow = len(self.lookups) < self._narrow_lookups
        if frontier and is_narrow and (conditions := conditions_of_rows([near_end], list(zip(frontier)))):
            lookup.narrow(conditions)
            self._asked |= frontier
            self.lookups.append(lookup)
        else:
            self.lookups, self._asked_all = [lookup], True

    def _read(self, lookup: Operator, stage: Stage) -> bool:
        grown = False
        for batch in lookup.advance(stage):
            grown = True
            for source, target in batch if self._forwards else map(reversed, batch):
                self.successors.setdefault(source, []).append(target)
        return grown
