"""EXISTS, decided for all rows of a stage in one go."""

from collections.abc import Callable, Iterable, Sequence
from contextlib import closing
from typing import NamedTuple

from hybrid.matching import Stage
from hybrid.sparql.expressions.values import FALSE, TRUE
from hybrid.sparql.operator import Batches, Operator, Solution, in_batches, picker
from hybrid_adapters.deadline import Deadline
from hybrid_rewriting.syntax.sparql.algebra import Values
from hybrid_rewriting.syntax.terms import Term


class _Probe(NamedTuple):
    matches: Operator
    undecided: dict[Term | None, Solution]


class Mark(Operator):
    """Adds a column that says whether a pattern has a match under the row's values of `shared`.

    The new combinations of those values are numbered, and `plan` joins the pattern to the table of them. True is
    known at the first match, and false when that join is complete. A row waits until its value is known.
    """

    def __init__(
        self,
        source: Operator,
        variable: Term,
        shared: tuple[Term, ...],
        plan: Callable[[Values], Operator],
        deadline: Deadline,
    ) -> None:
        super().__init__((*source.variables, variable), source)
        self._shared, self._plan, self._deadline = shared, plan, deadline
        self._key_of = picker(source.variables, shared)
        self._decided: dict[Solution, Term] = {}
        self._waiting: dict[Solution, list[Solution]] = {}
        self._probes: list[_Probe] = []

    def positive_inputs(self) -> Sequence[Operator]:
        return self.inputs[:1]

    def _advance(self, stage: Stage) -> Batches:
        source, probed = self.inputs[0], len(self._waiting)
        for batch in source.advance(stage):
            if rows := self._mark_or_hold(batch):
                yield rows
        if keys := list(self._waiting)[probed:]:
            numbered: dict[Term | None, Solution] = {str(serial): key for serial, key in enumerate(keys)}
            table = Values(
                (self.variables[-1], *self._shared), tuple((serial, *key) for serial, key in numbered.items())
            )
            self._probes.append(_Probe(self._plan(table), numbered))
        for probe in self._probes:
            yield from self._run(probe, stage)
        self._probes = [probe for probe in self._probes if probe.undecided]
        self.inputs = [source, *(probe.matches for probe in self._probes)]
        self.complete = source.complete and not self._probes

    def _mark_or_hold(self, batch: list[Solution]) -> list[Solution]:
        marked = []
        for row in batch:
            if (key := self._key_of(row)) in self._decided:
                marked.append((*row, self._decided[key]))
            else:
                self._waiting.setdefault(key, []).append(row)
        return marked

    def _run(self, probe: _Probe, stage: Stage) -> Batches:
        position = probe.matches.variables.index(self.variables[-1])
        with closing(probe.matches.advance(stage)) as batches:
            for batch in batches:
                yield from self._decide(probe, (row[position] for row in batch), TRUE)
                if not probe.undecided:
                    return
        if probe.matches.complete:
            yield from self._decide(probe, list(probe.undecided), FALSE)

    def _decide(self, probe: _Probe, serials: Iterable[Term | None], value: Term) -> Batches:
        keys = [probe.undecided.pop(serial) for serial in serials if serial in probe.undecided]
        self._decided.update(dict.fromkeys(keys, value))
        return in_batches(((*row, value) for key in keys for row in self._waiting.pop(key)), self._deadline)
