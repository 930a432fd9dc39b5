"""What all result formats share."""

from abc import ABC, abstractmethod
from collections.abc import Callable, Iterator, Mapping, Sequence
from typing import NamedTuple, TypeAlias

from hybrid_rewriting.syntax.terms import Term

Rows: TypeAlias = Sequence[tuple[Term | None, ...]]

_SPELLINGS_KEPT = 100_000


class Outcome(NamedTuple):
    """How the query ended."""

    complete: bool
    reasons: Sequence[str] = ()
    checks: int = 0
    # Further keys for the closing line of jsonl.
    details: Mapping[str, object] = {}


class ResultWriter(ABC):
    """Turns one result into pieces of text: `start`, then `rows` for each batch, then `end`.

    The caller writes and flushes each piece. One that leaves out `end` leaves json and xml malformed, which is how
    a server tells a client that the result was cut.
    """

    def __init__(self, variables: Sequence[Term], prefixes: Mapping[str, str]) -> None:
        self.names = [variable.removeprefix("?") for variable in variables]
        self.prefixes = prefixes
        self.answers = 0

    def start(self) -> str:
        return ""

    def rows(self, stage: str, rows: Rows) -> str:
        text = self._spell_rows(stage, rows) if rows else ""
        self.answers += len(rows)
        return text

    def end(self, outcome: Outcome) -> str:
        return ""

    @abstractmethod
    def _spell_rows(self, stage: str, rows: Rows) -> str: ...


class BooleanWriter(ResultWriter):
    """For ASK, which has one empty row if it is true."""

    def _spell_rows(self, stage: str, rows: Rows) -> str:
        return ""

    def boolean(self, outcome: Outcome) -> bool | None:
        """None if it is not known."""
        return bool(self.answers) if self.answers or outcome.complete else None


class Spellings(dict[Term | None, str]):
    """Remembers how recent terms are written, between fixed texts. An unbound value is written as nothing."""

    def __init__(self, spell: Callable[[Term], str], before: str = "", after: str = "") -> None:
        self._spell, self._before, self._after = spell, before, after

    def __missing__(self, term: Term | None) -> str:
        if len(self) >= _SPELLINGS_KEPT:
            self.clear()
        self[term] = text = "" if term is None else f"{self._before}{self._spell(term)}{self._after}"
        return text


def spell_cells(columns: Sequence[Spellings], rows: Rows) -> Iterator[tuple[str, ...]]:
    """Spell a batch a column at a time, which keeps the loops out of Python."""
    if not columns:
        return iter([()] * len(rows))
    by_column = zip(columns, zip(*rows, strict=True), strict=True)
    return zip(*(map(spellings.__getitem__, terms) for spellings, terms in by_column), strict=True)
