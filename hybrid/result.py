"""The answers to one query, found as they are read."""

from collections import Counter
from collections.abc import Callable, Generator, Iterator, Mapping, Sequence
from contextlib import AbstractContextManager, closing
from typing import TYPE_CHECKING, Self, TypeAlias

from hybrid.context import QueryContext
from hybrid.formats.writer import Outcome
from hybrid.matching import Solver, Stage
from hybrid.sparql.evaluate import Evaluation
from hybrid_rewriting.errors import CutShort, HybridError, InconsistentError
from hybrid_rewriting.syntax.sparql.algebra import Query
from hybrid_rewriting.syntax.terms import Term

if TYPE_CHECKING:
    from rdflib.term import Identifier

Batch: TypeAlias = tuple[Stage, Sequence[tuple[Term | None, ...]]]
Solving: TypeAlias = Callable[[], AbstractContextManager[Solver]]


class Answer(Mapping[str, "Identifier"]):
    """One row: rdflib terms by variable name, without the `?`. An unbound variable has no key."""

    __slots__ = ("_binding", "stage")

    def __init__(self, stage: Stage, binding: Mapping[str, "Identifier"]) -> None:
        self.stage = stage
        self._binding = binding

    def __getitem__(self, name: str) -> "Identifier":
        # An rdflib Variable is a str, but equals none.
        return self._binding[str(name)]

    def __iter__(self) -> Iterator[str]:
        return iter(self._binding)

    def __len__(self) -> int:
        return len(self._binding)

    def __repr__(self) -> str:
        return f"Answer({str(self.stage)!r}, {self._binding!r})"


class Result:
    """An iterator of answers, made by `Engine.query`. Work is done only as far as it is read.

    Every answer comes once, and is certain unless the result is `partial`. A timeout or a cancellation ends the
    iteration without an error, so read `complete` afterwards. One thread at a time may read a result; any thread may
    `cancel` it.
    """

    def __init__(self, query: Query, context: QueryContext, solving: Solving, partial: bool = False) -> None:
        self._query = query
        self._context = context
        self._progress = _Progress()
        # The generators do not refer to the result, so dropping it releases the store at once.
        self._batches = _find(query, context, solving, partial, self._progress)
        self._answers = _as_answers(self.variables, self._batches)

    @property
    def variables(self) -> tuple[str, ...]:
        """The names of the columns. CONSTRUCT and DESCRIBE have `subject`, `predicate` and `object`."""
        return tuple(variable[1:] for variable in self._query.variables)

    @property
    def complete(self) -> bool:
        """Whether the answers that were read are known to be all. False until the end is reached."""
        return self._progress.complete

    @property
    def partial(self) -> bool:
        """Whether `partial=True` took effect: the result is incomplete, and its rows are over the answers found."""
        return (self._progress.evaluation or self._progress).partial

    @property
    def reasons(self) -> tuple[str, ...]:
        """Why answers may be missing. Empty if the result is complete."""
        return self._progress.reasons

    @property
    def counts(self) -> dict[Stage, int]:
        """How many answers each stage has found so far."""
        return dict(self._progress.counts)

    @property
    def checks(self) -> int:
        """How many entailment tests the reasoner has made so far."""
        return self._context.checks

    @property
    def warnings(self) -> tuple[str, ...]:
        """Doubts about the query or the input, such as a name that nothing defines."""
        return tuple(self._context.warnings)

    @property
    def boolean(self) -> bool | None:
        """The answer to an ASK query, which this runs. None if it is not known, and for other queries."""
        if self._query.form != "ASK":
            return None
        for _ in self._batches:
            pass
        return bool(self.counts) if self.counts or self.complete else None

    def batches(self) -> Iterator[Batch]:
        """Read the answers faster, as `(stage, rows)`. A row is a tuple of terms in N-Triples, or None if unbound.

        Use either this or the iteration over answers.
        """
        return self._batches

    def cancel(self) -> None:
        """Stop the work, from any thread. The reader's iteration ends soon after."""
        self._context.deadline.cancel()

    def close(self) -> None:
        """Stop reading, and release the store."""
        self._answers.close()
        self._batches.close()

    def __iter__(self) -> Self:
        return self

    def __next__(self) -> Answer:
        return next(self._answers)

    def __bool__(self) -> bool:
        """So that `if engine.query("ASK ...")` means what it says. Raises CutShort if that is not known."""
        if self._query.form == "ASK" and self.boolean is None:
            raise CutShort("; ".join(self.reasons))
        return self.boolean is not False

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *error: object) -> None:
        self.close()


def outcome_of(result: Result) -> Outcome:
    """What the closing part of a written result says."""
    details = {"stages": result.counts, "warnings": result.warnings} | ({"partial": True} if result.partial else {})
    return Outcome(result.complete, result.reasons, result.checks, details)


def evaluation_of(result: Result) -> Evaluation | None:
    """Only while patterns are being matched."""
    return result._progress.evaluation


def withholds(result: Result) -> bool:
    """Whether rows are held back that a partial result would give."""
    return (result._progress.evaluation or result._progress).withholds


class _Progress:
    def __init__(self) -> None:
        self.complete = False
        self.reasons: tuple[str, ...] = ("the result was not read to its end",)
        self.counts: Counter[Stage] = Counter()
        self.evaluation: Evaluation | None = None
        self.partial = self.withholds = False

    def let_go(self) -> None:
        """Of the evaluation, which holds rows and the store's snapshot."""
        if self.evaluation is not None:
            self.partial, self.withholds = self.evaluation.partial, self.evaluation.withholds
            self.evaluation = None


def _find(
    query: Query, context: QueryContext, solving: Solving, partial: bool, progress: _Progress
) -> Generator[Batch, None, None]:
    try:
        context.deadline.check()
        with solving() as solver:
            evaluation = progress.evaluation = Evaluation(query, solver, context.deadline, partial)
            with closing(iter(evaluation)) as batches:
                for stage, rows in batches:
                    if rows:
                        progress.counts[stage] += len(rows)
                        yield stage, rows
        progress.complete, progress.reasons = evaluation.complete, tuple(evaluation.reasons)
    except CutShort as cut:
        progress.reasons = (str(cut),)
    except HybridError as error:
        progress.reasons = (f"inconsistent: {error}" if isinstance(error, InconsistentError) else str(error),)
        raise
    finally:
        progress.let_go()
        context.deadline.close()


def _as_answers(names: Sequence[str], batches: Iterator[Batch]) -> Generator[Answer, None, None]:
    from hybrid_adapters.python_graphs import to_rdflib

    for stage, rows in batches:
        for row in rows:
            yield Answer(stage, {name: to_rdflib(term) for name, term in zip(names, row, strict=True) if term})
