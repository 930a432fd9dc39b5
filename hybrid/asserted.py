"""Plain SPARQL matching: only the triples that the store holds."""

from collections.abc import Iterator, Sequence

from hybrid.matching import Hints, Matches, Solver, Stage
from hybrid_adapters.stores.base import Snapshot
from hybrid_rewriting.patterns import Pattern, stated
from hybrid_rewriting.syntax.terms import Row, Term, Triple


class AssertedMatches(Matches):
    def __init__(self, snapshot: Snapshot, pattern: Pattern) -> None:
        self.variables = pattern.variables
        self._snapshot, self._pattern = snapshot, pattern

    def advance(self, stage: Stage) -> Iterator[list[Row]]:
        yield from self._snapshot.match(self._pattern)
        self.complete = True


class AssertedSolver(Solver):
    stages = (Stage.ASSERTED,)

    def __init__(self, snapshot: Snapshot) -> None:
        self._snapshot = snapshot

    def match(self, triples: Sequence[Triple], graphs: tuple[Term, ...] | None, hints: Hints) -> Matches:
        snapshot = self._snapshot if graphs is None else self._snapshot.within(graphs)
        return AssertedMatches(snapshot, stated_pattern(triples, hints))

    def graph_names(self) -> Sequence[Term]:
        return self._snapshot.graph_names()


def stated_pattern(triples: Sequence[Triple], hints: Hints) -> Pattern:
    """Unused variables keep their columns, because each of their values makes a match of its own."""
    choices = tuple(map(stated, dict.fromkeys(triples)))
    variables = tuple(dict.fromkeys(variable for choice in choices for variable in choice.variables))
    return Pattern(variables, choices, hints.conditions, hints.limit)
