"""The cost model that orders the atoms of a query for checking (thesis 4.3.1)."""

from typing import NamedTuple

# In units of a lookup. Half of the possible instances turn out to be real ones, as the thesis found.
_CHECK_COST = 1000
_SUCCESS_RATE = 0.5


class Instances(NamedTuple):
    known: float
    possible: float

    @property
    def cost(self) -> float:
        """The reasoning that evaluating the atom needs, plus the size of its result."""
        return self.known + self.possible * _CHECK_COST + self.known + self.possible * _SUCCESS_RATE
