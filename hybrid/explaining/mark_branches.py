"""Make a row tell which parts of a pattern gave it.

{ A } UNION { B }        ⟶        { A BIND(true AS ?_:took0) } UNION { B BIND(true AS ?_:took1) }
"""

from collections import Counter
from collections.abc import Iterator
from itertools import count
from typing import NamedTuple

from hybrid_rewriting.syntax.sparql import algebra as a
from hybrid_rewriting.syntax.sparql.inspect import in_scope, mentioned
from hybrid_rewriting.syntax.terms import Term, literal
from hybrid_rewriting.syntax.vocabulary import XSD

_TRUE = literal("true", XSD.boolean)


class Leaf(NamedTuple):
    """A step or filter that holds no branches of the row's own."""

    node: a.Node
    # It bears on a row that binds this variable; None if on every row.
    mark: Term | None
    # The IRI or variable of the GRAPH around it.
    graph: Term | None


class Marked:
    def __init__(self, pattern: a.GraphPattern) -> None:
        self.leaves: list[Leaf] = []
        # The marks of the OPTIONALs, each with the mark of what surrounds it.
        self.optionals: dict[Term, Term | None] = {}
        self._marks: Iterator[Term] = map("?_:took{}".format, count())
        self.pattern = self._pattern(pattern, None, None)

    def links(self) -> list[Term]:
        """The variables that tell a row's leaves, and tie them to each other."""
        uses = Counter(variable for leaf in self.leaves for variable in mentioned(leaf.node))
        places = {term for leaf in self.leaves for term in (leaf.mark, leaf.graph)}.union(self.optionals)
        ends = {term for leaf in self.leaves if isinstance(leaf.node, a.Closure) for term in in_scope(leaf.node)}
        return [v for v in in_scope(self.pattern) if uses[v] > 1 or v in places or v in ends]

    def _pattern(self, pattern: a.GraphPattern, mark: Term | None, graph: Term | None) -> a.GraphPattern:
        match pattern:
            case a.Group(steps, filters):
                self.leaves += (Leaf(test, mark, graph) for test in filters)
                return a.Group(tuple(self._step(step, mark, graph) for step in steps), filters)
            case a.Union(branches):
                return a.Union(tuple(self._branch(branch, next(self._marks), graph) for branch in branches))
            case a.Graph(name, inside):
                return a.Graph(name, self._pattern(inside, mark, name))
        self.leaves.append(Leaf(pattern, mark, graph))
        return pattern

    def _step(self, step: a.Step, mark: Term | None, graph: Term | None) -> a.Step:
        match step:
            case a.Optional(pattern, filters):
                own = next(self._marks)
                self.optionals[own] = mark
                self.leaves += (Leaf(test, own, graph) for test in filters)
                return a.Optional(self._branch(pattern, own, graph), filters)
            case a.Minus() | a.Bind():
                self.leaves.append(Leaf(step, mark, graph))
                return step
        return self._pattern(step, mark, graph)

    def _branch(self, pattern: a.GraphPattern, mark: Term, graph: Term | None) -> a.Group:
        marked, bind = self._pattern(pattern, mark, graph), a.Bind(mark, _TRUE)
        if isinstance(marked, a.Group):
            return a.Group((*marked.steps, bind), marked.filters)
        return a.Group((marked, bind))
