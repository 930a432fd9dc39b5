"""The last stage: check the candidates atom by atom, the cheapest first, dropping rows as their atoms fail."""

from collections import Counter, defaultdict
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from functools import partial
from typing import NamedTuple

from hybrid.context import Order, QueryContext, Technique
from hybrid.matching import Stage
from hybrid.reasoning.derive.stage import Bounded, Derivation
from hybrid.reasoning.plan import Plan
from hybrid.reasoning.stage import Left, Output, Rows
from hybrid.reasoning.verify.islands import IslandChecker
from hybrid_adapters.hermit.pool import HermitPool
from hybrid_rewriting.clauses.conjunctions import Atom, arguments, goal_of
from hybrid_rewriting.syntax.owl.manchester import render
from hybrid_rewriting.syntax.terms import Row, Term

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


_HIDDEN_ANSWERS = "existential variables that form no tree may match unnamed individuals"


@dataclass
class _Check:
    """An open atom, and its argument tuples that are possible but not known."""

    atom: Atom
    possible: set[Row]
    known_count: int
    # For each argument, its column in a candidate row, or the constant.
    sources: list[int | Term]

    def instance(self, row: Row) -> Row:
        return _fill(self.sources, row)


def _fill(sources: Sequence[int | Term], row: Row) -> Row:
    return tuple(row[source] if isinstance(source, int) else source for source in sources)


def verify(hermit: HermitPool, context: QueryContext, plan: Plan, output: Output, derived: Derivation) -> Rows[None]:
    checker = IslandChecker(plan.program, context, hermit, derived.opened)
    verification = _Verification(plan, context, checker, derived)
    for bounded in derived.open:
        shape = output.shaper(bounded.query.rolled.variables, bounded.query.rolled.fixed)
        yield from filter(None, (output.admit(shape(rows)) for rows in verification.confirm(bounded)))
    hidden = [_HIDDEN_ANSWERS] if any(map(derived.hides_answers, derived.open)) else []
    return Left([*checker.failures, *hidden], None)


class _Verification:
    def __init__(self, plan: Plan, context: QueryContext, checker: IslandChecker, derived: Derivation) -> None:
        self._plan, self._context, self._checker, self._derived = plan, context, checker, derived
        # The instances of each goal that have been put to the reasoner, and those that it confirmed.
        self._asked: dict[object, set[Row]] = defaultdict(set)
        self._entailed: dict[object, set[Row]] = defaultdict(set)

    def confirm(self, bounded: Bounded) -> Iterator[list[Row]]:
        checks = [self._prepare(atom, bounded) for atom in bounded.query.open_atoms]
        rows = bounded.candidates
        while checks and (rows or not self._context.uses(Technique.INTERSECTION)):
            check = self._cheapest(checks, rows)
            checks.remove(check)
            self._context.note(Stage.VERIFY, "next atom", partial(render, check.atom))
            hinging: dict[Row, list[Row]] = defaultdict(list)
            for row in rows:
                hinging[check.instance(row)].append(row)
            rows = [row for instance, group in hinging.items() if instance not in check.possible for row in group]
            instances = (
                check.possible & hinging.keys() if self._context.uses(Technique.INTERSECTION) else check.possible
            )
            for entailed in self._entailed_among(check.atom, instances):
                passed = [row for instance in entailed for row in hinging.get(instance, ())]
                waits = [any(other.instance(row) in other.possible for other in checks) for row in passed]
                rows += (row for row, more in zip(passed, waits, strict=True) if more)
                yield [row for row, more in zip(passed, waits, strict=True) if not more]

    def _entailed_among(self, atom: Atom, instances: set[Row]) -> Iterator[Sequence[Row]]:
        goal = goal_of(atom)
        yield list(instances & self._entailed[goal])
        if unasked := instances - self._asked[goal]:
            self._asked[goal] |= unasked
            for entailed in self._checker.check(atom, self._plan.module([atom]), sorted(unasked)):
                self._entailed[goal].update(entailed)
                yield entailed

    def _prepare(self, atom: Atom, bounded: Bounded) -> _Check:
        def sources(variables: Sequence[Term]) -> list[int | Term]:
            return [variables.index(term) if term in variables else term for term in arguments(atom)]

        answers, (known, upper) = self._derived.answers, self._derived.atom_bounds(atom, bounded)
        uncertain = answers.rows(answers.minus(upper, known)) if upper.size > known.size else []
        possible = set(map(partial(_fill, sources(upper.variables)), uncertain))
        return _Check(atom, possible, known.size, sources(bounded.query.rolled.variables))

    def _cheapest(self, checks: Sequence[_Check], rows: Sequence[Row]) -> _Check:
        if self._context.order is Order.WRITTEN or len(checks) == 1:
            return checks[0]
        if self._context.order is Order.STATIC:
            return min(checks, key=lambda check: Instances(check.known_count, len(check.possible)).cost)
        return min(checks, key=lambda check: self._count_in(rows, check).cost)

    def _count_in(self, rows: Sequence[Row], check: _Check) -> Instances:
        """The atom's known and possible instances among the rows that are left.

        With sampling, one instance is looked up for each cluster of individuals that have the same known classes.
        """
        instances = set(map(check.instance, rows))
        if not self._context.uses(Technique.SAMPLING):
            possible = len(instances & check.possible)
            return Instances(len(instances) - possible, possible)
        clusters = self._derived.answers.clusters({term for instance in instances for term in instance})
        keys = {instance: tuple(map(clusters.get, instance)) for instance in sorted(instances)}
        samples, sizes = {key: instance for instance, key in keys.items()}, Counter(keys.values())
        possible = sum(sizes[key] for key, sample in samples.items() if sample in check.possible)
        return Instances(len(instances) - possible, possible)
