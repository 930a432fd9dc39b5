"""The seam between the SPARQL operators and the stages that match basic graph patterns."""

from abc import ABC, abstractmethod
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from enum import StrEnum

from hybrid_adapters.stores.base import Snapshot
from hybrid_rewriting.patterns import Condition, Pattern, stated
from hybrid_rewriting.syntax.terms import Row, Term, Triple


class Stage(StrEnum):
    """How an answer was found. `ASSERTED` runs alone; the others run in this order."""

    ASSERTED = "asserted"
    REWRITE = "rewrite"
    DERIVE = "derive"
    VERIFY = "verify"


@dataclass(frozen=True)
class Hints:
    """What the query around a pattern will do with its rows."""

    # The variables that are used outside the pattern. None means all.
    used: frozenset[Term] | None = None
    # Tests that the caller applies again, so rows that fail them may be left out.
    conditions: tuple[Condition, ...] = ()
    # No more rows than this will be read. Never set together with conditions.
    limit: int | None = None


class Matches(ABC):
    """The matches of one basic graph pattern, found stage by stage, each exactly once."""

    # The columns. A hidden variable that spells a class expression or a list has none.
    variables: tuple[Term, ...]
    # Set once the rows given so far are known to be all.
    complete: bool = False
    # While not complete: why rows may be missing, if the query stopped here.
    reasons: Sequence[str] = ()

    @abstractmethod
    def advance(self, stage: Stage) -> Iterator[list[Row]]:
        """Yield, in batches, the rows that this stage adds. Stages are taken in order, each read to its end."""


class Solver(ABC):
    """Matches patterns for one query."""

    stages: tuple[Stage, ...]

    @abstractmethod
    def match(self, triples: Sequence[Triple], graphs: tuple[Term, ...] | None, hints: Hints) -> Matches:
        """Prepare to match in the union of these named graphs, or with None in the default graph."""

    @abstractmethod
    def graph_names(self) -> Sequence[Term]: ...


_STAGES = (Stage.REWRITE, Stage.DERIVE, Stage.VERIFY)


def stages_until(last: Stage) -> tuple[Stage, ...]:
    return _STAGES[: _STAGES.index(last) + 1]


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
