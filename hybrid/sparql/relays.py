"""Long chains of operators, cut into pieces that run one after another, so that they do not overflow the stack."""

from collections.abc import Sequence

from hybrid.matching import Stage
from hybrid.sparql.operator import Batches, Operator, Solution

LONGEST_CHAIN = 40


class Relay(Operator):
    """Hands on the rows that `fill` took from its input."""

    resumable = True

    def __init__(self, source: Operator) -> None:
        super().__init__(source.variables, source)
        self.depth = 1
        self._batches: list[list[Solution]] = []

    def fill(self, stage: Stage) -> None:
        self._batches += self.inputs[0].advance(stage)

    def _narrowed_inputs(self) -> Sequence[Operator]:
        return ()

    def _advance(self, stage: Stage) -> Batches:
        batches, self._batches = self._batches, []
        yield from batches
        self.complete = self.inputs[0].complete


class Relayed(Operator):
    """Fills the relays of a chain in order, then runs its last piece."""

    resumable = True

    def __init__(self, last: Operator, relays: Sequence[Relay]) -> None:
        super().__init__(last.variables, last)
        self.depth = LONGEST_CHAIN + 1
        self._relays = relays

    def _advance(self, stage: Stage) -> Batches:
        for relay in self._relays:
            relay.fill(stage)
        yield from self.inputs[0].advance(stage)
        self.complete = self.inputs[0].complete
