"""The paths `*`, `+` and `?`, by a search over the edges known so far."""

from collections.abc import Iterable, Iterator, Sequence
from itertools import chain

from adapters.deadline import Deadline
from hybrid.matching import Stage
from hybrid.sparql.operator import Batches, Domain, Operator, Restriction, Solution, in_batches, picker
from rewriting.patterns import Condition
from rewriting.sparql.algebra import Closure
from rewriting.sparql.inspect import in_scope
from rewriting.terms import Term, is_variable

Node = Term | None


class Reach(Operator):
    """Searches from a constant end, else from the nodes that a join gives for an end, else from everywhere.

    `edges` has a column for each end of a step. `nodes` lists the graph's nodes, and is read only for paths of length
    zero from everywhere.
    """

    def __init__(self, path: Closure, edges: Operator, nodes: Operator, deadline: Deadline) -> None:
        super().__init__(in_scope(path), edges, nodes)
        self._path, self._deadline = path, deadline
        self._domains: dict[Term, Domain] = {}
        self._allowed: dict[Term, tuple[Term, ...]] = {}
        self._started = False
        self._start, self._end = path.subject, path.object
        self._successors: dict[Node, list[Node]] = {}
        self._reached: dict[Node, set[Node]] = {}
        self._nodes: dict[Node, None] = {}

    def narrow(self, restrictions: Sequence[Restriction]) -> None:
        for each in () if self._started else restrictions:
            if isinstance(each, Domain):
                self._domains[each.variable] = each
            elif each.operator == "in":
                self._allowed[each.variable] = each.operands

    def _advance(self, stage: Stage) -> Batches:
        if not self._started:
            self._choose_start()
        grown = self._read_edges(stage)
        if self._start in self._domains:
            starts, all_starts = self._domains[self._start].values(), self._domains[self._start].source.complete
        elif is_variable(self._start):
            starts, all_starts = self._everywhere(stage), all(each.complete for each in self.inputs)
        else:
            starts, all_starts = [self._start], True
        searched = [start for start in dict.fromkeys(starts) if grown or start not in self._reached]
        pairs = chain.from_iterable(map(self._new_pairs, searched))
        yield from in_batches(map(picker((self._start, self._end), self.variables), pairs), self._deadline)
        self.complete = (all_starts and self.inputs[0].complete) or (not self.variables and any(self._reached.values()))

    def _choose_start(self) -> None:
        def looseness(end: Term) -> tuple[bool, ...]:
            return is_variable(end), end not in self._domains, end not in self._allowed

        self._started = True
        if looseness(self._end) < looseness(self._start):
            self._start, self._end = self._end, self._start
        edges, nodes = self.inputs
        if self._path.modifier == "+" or not is_variable(self._start) or self._start in self._domains:
            self.inputs = [edges]
        elif self._start in self._allowed:
            nodes.narrow([Condition(nodes.variables[0], "in", self._allowed[self._start])])

    def _read_edges(self, stage: Stage) -> bool:
        grown, forwards = False, self._start == self._path.subject
        for batch in self.inputs[0].advance(stage):
            grown = True
            for source, target in batch if forwards else map(reversed, batch):
                self._successors.setdefault(source, []).append(target)
        return grown

    def _everywhere(self, stage: Stage) -> Iterable[Node]:
        for nodes in self.inputs[1:]:
            for batch in nodes.advance(stage):
                self._nodes.update(dict.fromkeys(node for (node,) in batch))
        starts = self._successors.keys() | self._nodes.keys()
        return starts.intersection(self._allowed.get(self._start, starts))

    def _new_pairs(self, start: Node) -> Iterator[Solution]:
        ends = self._search(start)
        if self._end == self._start or not is_variable(self._end):
            ends &= {start if self._end == self._start else self._end}
        fresh = ends - self._reached.get(start, set())
        # With all edges known no start is searched again, so its ends need no memory.
        self._reached[start] = set() if self.inputs[0].complete and self.variables else ends
        return ((start, end) for end in fresh)

    def _search(self, start: Node) -> set[Node]:
        self._deadline.check()
        reached = set(self._successors.get(start, ()))
        waiting = [] if self._path.modifier == "?" else list(reached)
        while waiting:
            for node in self._successors.get(waiting.pop(), ()):
                if node not in reached:
                    reached.add(node)
                    waiting.append(node)
        if self._path.modifier != "+":
            reached.add(start)
        return reached
