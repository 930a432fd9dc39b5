"""Find the matches of basic graph patterns that one row of a query rests on."""

from collections import Counter
from collections.abc import Generator, Iterator, Mapping, Sequence
from contextlib import closing
from itertools import count
from typing import NamedTuple, TypeAlias

from hybrid.matching import Hints, Solver
from hybrid.sparql.evaluate import Evaluation
from hybrid_adapters.deadline import Deadline
from hybrid_rewriting.errors import CutShort
from hybrid_rewriting.patterns import Condition
from hybrid_rewriting.syntax.sparql import algebra as a
from hybrid_rewriting.syntax.sparql.inspect import exists_patterns, in_scope, mentioned
from hybrid_rewriting.syntax.terms import Term, Triple, literal
from hybrid_rewriting.syntax.vocabulary import XSD

# Make a row tell which parts of a pattern gave it.
#
# { A } UNION { B }        ⟶        { A BIND(true AS ?_:took0) } UNION { B BIND(true AS ?_:took1) }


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


Binding: TypeAlias = Mapping[Term, Term]
Graphs: TypeAlias = tuple[Term, ...] | None

_ABSENCE = "rests on an absence, which no set of statements can show"
_AGGREGATE = "an aggregate rests on all the matches of its group and on there being no more; the set shows one match"
_SLICE = "the set does not show that the row falls within LIMIT and OFFSET"


class Witness(NamedTuple):
    triples: tuple[Triple, ...]
    graphs: Graphs
    # The values of the variables that the rest of the query uses. Any values will do for the others.
    binding: Binding


class WitnessFinder:
    def __init__(self, query: a.Query, solver: Solver, deadline: Deadline) -> None:
        self._query, self._solver, self._deadline = query, solver, deadline
        self.witnesses: list[Witness] = []
        # What the row rests on besides.
        self.notes: dict[str, None] = {}

    def find(self, row: Binding) -> Binding | None:
        """The whole row, or None if no answer agrees with it. Raises CutShort if that is not known."""
        select, dataset = self._query.select, self._query.dataset
        graphs = None if dataset is None else dataset.default
        self._note_slice(select)
        found = self._trace(select.pattern, row, select.variables, graphs)
        return None if found is None else {v: found[v] for v in select.variables if v in found}

    def match(self, witness: Witness, used: frozenset[Term]) -> Binding | None:
        """One match of the witness, in which at least the used variables have names."""
        conditions = tuple(Condition(variable, "in", (term,)) for variable, term in witness.binding.items())
        matches = self._solver.match(witness.triples, witness.graphs, Hints(used, conditions))
        if set(matches.variables) <= witness.binding.keys():
            return witness.binding
        for stage in self._solver.stages:
            batches = iter(()) if matches.complete else matches.advance(stage)
            try:
                for row in (row for rows in batches for row in rows):
                    if (found := dict(zip(matches.variables, row, strict=True))).items() >= witness.binding.items():
                        return found
            finally:
                if isinstance(batches, Generator):
                    batches.close()
        return None

    def _trace(self, pattern: a.GraphPattern, given: Binding, used: Sequence[Term], graphs: Graphs) -> Binding | None:
        marked = Marked(pattern)
        tests = tuple(a.Call("SAMETERM", pair) for pair in given.items())
        columns = tuple(dict.fromkeys([*given, *used, *marked.links()]))
        with closing(self._rows(a.Select(a.Group((marked.pattern,), tests), columns, limit=1), graphs)) as rows:
            row = next(rows, None)
        if row is None:
            return None
        for own, around in marked.optionals.items():
            if own not in row and (around is None or around in row):
                self.notes[f"an OPTIONAL without a match {_ABSENCE}"] = None
        for node, mark, graph in marked.leaves:
            if mark is None or mark in row:
                self._follow(node, row, graphs if graph is None else (row.get(graph, graph),))
        return row

    def _follow(self, node: a.Node, row: Binding, graphs: Graphs) -> None:
        own = {variable: row[variable] for variable in mentioned(node) if variable in row}
        match node:
            case a.Basic(triples):
                self.witnesses.append(Witness(triples, graphs, own))
            case a.Closure():
                self._follow_path(node, row, graphs)
            case a.Select():
                self._note_slice(node)
                self._trace(node.pattern, own, (), graphs)
            case a.Aggregation(pattern, keys):
                self.notes[_AGGREGATE] = None
                self._trace(pattern, {key: row[key] for key in keys if key in row}, (), graphs)
            case a.Minus():
                self.notes[f"MINUS {_ABSENCE}"] = None
            case a.Exists(pattern):
                outer = a.Values(tuple(own), (tuple(own.values()),))
                steps, filters = pattern if isinstance(pattern, a.Group) else ((pattern,), ())
                self._trace(a.Group((outer, *steps), filters), {}, tuple(own), graphs)
            case a.Call("&&", tests):
                for test in tests:
                    self._follow(test, row, graphs)
            case a.Call("!", (a.Exists(),)):
                self.notes[f"NOT EXISTS {_ABSENCE}"] = None
            case a.Call() | a.Arithmetic() | a.Bind():
                if exists_patterns(node.expression if isinstance(node, a.Bind) else node):
                    self.notes["the set does not show the value of an EXISTS inside an expression"] = None

    def _follow_path(self, path: a.Closure, row: Binding, graphs: Graphs) -> None:
        """Along a shortest path."""
        start, end = (row.get(term, term) for term in (path.subject, path.object))
        if start == end and path.modifier != "+":
            return
        came_from: dict[Term, Term] = {}
        frontier = [start]
        while frontier and end not in came_from:
            steps = a.Group((a.Values((path.source,), tuple(zip(frontier))), path.step))
            frontier = []
            for edge in self._rows(a.Select(steps, (path.source, path.target)), graphs):
                if edge[path.target] not in came_from:
                    came_from[edge[path.target]] = edge[path.source]
                    frontier.append(edge[path.target])
                if end in came_from:
                    break
        while end in came_from:
            self._trace(path.step, {path.source: came_from[end], path.target: end}, (), graphs)
            if (end := came_from[end]) == start:
                return

    def _note_slice(self, select: a.Select) -> None:
        if select.offset or select.limit is not None:
            self.notes[_SLICE] = None

    def _rows(self, select: a.Select, graphs: Graphs) -> Generator[Binding, None, None]:
        dataset = self._query.dataset
        if graphs is not None:
            dataset = a.Dataset(graphs, dataset.named if dataset else tuple(self._solver.graph_names()))
        query = self._query._replace(form="SELECT", select=select, dataset=dataset)
        evaluation = Evaluation(query, self._solver, self._deadline)
        with closing(iter(evaluation)) as batches:
            rows: Iterator[Sequence[Term | None]] = (row for _, batch in batches for row in batch)
            for row in rows:
                yield {variable: term for variable, term in zip(select.variables, row, strict=True) if term}
        if not evaluation.complete:
            raise CutShort(f"it is not known whether the row is an answer: {'; '.join(evaluation.reasons)}")
