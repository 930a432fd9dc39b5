"""The paths `*`, `+` and `?`, by a search over the edges known so far."""

from collections.abc import Callable, Collection, Iterator, Sequence

from hybrid.matching import Stage
from hybrid.sparql.conditions import conditions_of_rows
from hybrid.sparql.operator import Batches, Domain, Operator, Restriction, Solution, in_batches, picker
from hybrid_adapters.deadline import Deadline
from hybrid_rewriting.patterns import Condition
from hybrid_rewriting.syntax.sparql.algebra import Closure
from hybrid_rewriting.syntax.sparql.inspect import in_scope, walk
from hybrid_rewriting.syntax.terms import Term, is_variable

Node = Term | None

# After this many look-ups, each for the edges of the nodes reached by the last, one more fetches all edges.
MOST_NARROW_LOOKUPS = 4


class Edges:
    """The edges that a path can follow, fetched outwards from its starts while that is cheap.

    `plan` makes a fresh operator with a column for the source and one for the target of the path's step.
    """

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


class Reach(Operator):
    """Searches from a constant end, else from the values that the query gives for an end, else from everywhere.

    `nodes` lists the graph's nodes. It is read only for paths of length zero whose start is not known to be one.
    """

    def __init__(self, path: Closure, plan_step: Callable[[], Operator], nodes: Operator, deadline: Deadline) -> None:
        super().__init__(in_scope(path))
        self._path, self._plan_step, self._nodes, self._deadline = path, plan_step, nodes, deadline
        self._domains: dict[Term, Domain] = {}
        self._allowed: dict[Term, tuple[Term, ...]] = {}
        self._start, self._end = path.subject, path.object
        self._edges: Edges | None = None
        self._known_nodes: set[Node] = set()
        # The ends given so far for each start, or None once no more can come.
        self._given: dict[Node, set[Node] | None] = {}

    def narrow(self, restrictions: Sequence[Restriction]) -> None:
        for each in () if self._edges else restrictions:
            if isinstance(each, Domain):
                self._domains[each.variable] = each
            elif each.operator == "in":
                self._allowed[each.variable] = each.operands

    def _advance(self, stage: Stage) -> Batches:
        edges = self._edges = self._edges or self._choose_direction()
        domain = self._domains.get(self._start)
        starts = set(domain.values()) if domain else None if is_variable(self._start) else {self._start}
        grown = edges.fetch(stage, self._allowed.get(self._start) if starts is None else starts)
        self.inputs = list(edges.lookups)
        is_final = all(lookup.complete for lookup in edges.lookups)
        if starts is None:
            starts = self._starts_in_graph(stage, edges)
        searched = [start for start in starts if grown or start not in self._given]
        pairs = (pair for start in searched for pair in self._new_pairs(start, edges, is_final))
        for batch in in_batches(map(picker((self._start, self._end), self.variables), pairs), self._deadline):
            self.complete = not self.variables
            yield batch
        awaited = [*self.inputs, domain.source] if domain else self.inputs
        self.complete = self.complete or all(each.complete for each in awaited)

    def _choose_direction(self) -> Edges:
        def looseness(end: Term) -> tuple[bool, ...]:
            return is_variable(end), end not in self._domains, end not in self._allowed

        forwards = looseness(self._start) <= looseness(self._end)
        if not forwards:
            self._start, self._end = self._end, self._start
        if self._start in self._allowed:
            self._nodes.narrow([Condition(self._nodes.variables[0], "in", self._allowed[self._start])])
        return Edges(self._path, forwards, self._plan_step, self._deadline)

    def _starts_in_graph(self, stage: Stage, edges: Edges) -> set[Node]:
        allowed: Collection[Node] | None = self._allowed.get(self._start)
        self._known_nodes.update(edges.successors)
        if self._path.modifier != "+" and (allowed is None or not self._known_nodes.issuperset(allowed)):
            self.inputs = [*self.inputs, self._nodes]
            self._known_nodes.update(node for batch in self._nodes.advance(stage) for (node,) in batch)
        return self._known_nodes if allowed is None else self._known_nodes.intersection(allowed)

    def _new_pairs(self, start: Node, edges: Edges, is_final: bool) -> Iterator[Solution]:
        if (given := self._given.get(start, set())) is None:
            return
        ends = edges.reached_from([start])
        if self._path.modifier != "+":
            ends.add(start)
        if self._end == self._start:
            ends &= {start}
        elif not is_variable(self._end):
            ends &= {self._end}
        self._given[start] = None if is_final else ends
        yield from ((start, end) for end in ends - given)
