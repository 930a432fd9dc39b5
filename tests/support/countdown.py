"""A deadline that counts checks, not seconds."""

from hybrid_adapters.deadline import Deadline
from hybrid_rewriting.errors import CutShort


class Countdown(Deadline):
    """Ends after so many checks, wherever that is."""

    def __init__(self, checks, reason="timeout"):
        super().__init__()
        self.checks_left, self._given_reason = checks, reason

    def check(self):
        self.checks_left -= 1
        if self.checks_left < 0:
            raise CutShort(self._given_reason)
