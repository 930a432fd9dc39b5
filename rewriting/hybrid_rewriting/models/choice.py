"""Choose one case of each disjunction, away from the goals, so that the model refutes as much as it can."""

import random
from collections import defaultdict
from collections.abc import Callable, Iterable

from hybrid_rewriting.clauses import model as c
from hybrid_rewriting.models.labels import CLASH, Label, LabelLogic, bits
from hybrid_rewriting.syntax.terms import Term


class Chooser:
    """Attempt 0 follows the distances alone. Later attempts break ties at random, and the last ones ignore them."""

    def __init__(
        self,
        logic: LabelLogic,
        goals: Iterable[Term],
        attempt: int,
        absorb: Callable[[Label, Label], Label],
        frugal: bool = False,
    ) -> None:
        """If `frugal`, a case that asks for few witnesses matters more than one that keeps individuals apart."""
        self._logic, self._absorb, self._attempt, self._frugal = logic, absorb, attempt, frugal
        self._completed: dict[Label, Label] = {}
        self._goals = logic.mask(goals)
        self._whims: dict[int, float] = defaultdict(random.Random(attempt).random)
        self._nearness = self._measure_nearness()
        # Merges and new edges between names can bear on any goal.
        linking = (x for x in logic.module.clauses if isinstance(x, c.Limit | c.Nominal | c.Value | c.Loop | c.Key))
        self._linking = logic.mask(clause.source for clause in linking)
        self._naming = logic.mask(x.source for x in logic.module.clauses if isinstance(x, c.Nominal | c.Value))

    def _measure_nearness(self) -> dict[int, float]:
        """1 for a goal, and half as much for each clause on the way to one."""
        causes: dict[int, int] = defaultdict(int)
        for clause in self._logic.module.clauses:
            body = self._logic.mask(s for s in c.premises(clause) if isinstance(s, str) and s != c.THING)
            for head in bits(self._logic.mask(s for s in c.conclusions(clause) if isinstance(s, str))):
                causes[head] |= body
        nearness: dict[int, float] = {}
        frontier, value = self._goals, 1.0
        while frontier:
            nearness.update(dict.fromkeys(bits(frontier), value))
            frontier = sum({cause for bit in bits(frontier) for cause in bits(causes[bit]) if cause not in nearness})
            value /= 2
        return nearness

    def complete(self, given: Label) -> Label:
        """Meet every disjunction, or give CLASH."""
        if given not in self._completed:
            label = given
            while label != CLASH and (cases := next(self._logic.open_cases(label), 0)):
                label = self._absorb(label, Label(self.ranked(label, cases)[0]))
            self._completed[given] = label
        return self._completed[given]

    def ranked(self, label: Label, cases: int) -> list[int]:
        return sorted(bits(cases), key=lambda case: self._cost(label, case, self._absorb(label, Label(case))))

    def _cost(self, label: Label, case: int, outcome: Label) -> tuple[float, ...]:
        added = outcome.pos & ~label.pos
        whim = self._whims[case] if self._attempt else 0
        harm = (added & self._goals).bit_count(), bool(added & self._linking), self.nearness(added)
        size = (
            sum(x.count for x in self._logic.existentials_of(added)) + (added & self._naming).bit_count()
            if self._frugal
            else 0
        )
        return outcome == CLASH, *((size, whim, *harm) if self._attempt > 1 else (harm[0], size, whim, *harm[1:]))

    def nearness(self, classes: int) -> float:
        return max((self._nearness.get(bit, 0) for bit in bits(classes)), default=0)
