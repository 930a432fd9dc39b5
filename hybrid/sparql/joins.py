"""Hash joins: plain, OPTIONAL, MINUS and EXISTS. In each stage the left side runs first, and may narrow the right."""

from collections import defaultdict
from collections.abc import Callable, Collection, Iterable, Iterator, Sequence
from contextlib import closing
from functools import partial
from itertools import compress
from operator import itemgetter
from typing import NamedTuple, TypeAlias

from hybrid.matching import Stage
from hybrid.sparql.conditions import conditions_of_rows
from hybrid.sparql.expressions.values import FALSE, TRUE
from hybrid.sparql.operator import Batches, Domain, Operator, Solution, in_batches, picker, shared_variables
from hybrid.sparql.streaming import Numbered
from hybrid_adapters.deadline import Deadline
from hybrid_rewriting.syntax.sparql.algebra import Values
from hybrid_rewriting.syntax.terms import Term

# For each column of a key, whether it is bound.
Mask: TypeAlias = tuple[bool, ...]


class RowIndex:
    """A hash table of rows, in which an unbound value is compatible with any."""

    def __init__(self, variables: Sequence[Term], key_variables: Sequence[Term]) -> None:
        self.key_of = picker(variables, key_variables)
        self.rows: defaultdict[Solution, list[Solution]] = defaultdict(list)
        self._has_gaps = False
        self._views: dict[Mask, dict[Mask, dict[Solution, list[Solution]]]] = {}

    def add(self, batch: list[Solution]) -> None:
        keys = list(map(self.key_of, batch))
        for key, row in zip(keys, batch, strict=True):
            self.rows[key].append(row)
        self._has_gaps = self._has_gaps or not all(map(all, keys))
        self._views.clear()

    def is_exact(self, keys: Iterable[Solution]) -> bool:
        """Whether only equal keys are compatible with these, so that `rows` can be read directly."""
        return not self._has_gaps and all(map(all, keys))

    def compatible(self, key: Solution) -> list[Solution]:
        """The keys that agree with this one wherever both are bound."""
        view = self._view(tuple(map(bool, key)))
        return [found for common, keys in view.items() for found in keys.get(tuple(compress(key, common)), ())]

    def _view(self, mask: Mask) -> dict[Mask, dict[Solution, list[Solution]]]:
        """The keys, hashed by their values in the columns that both they and the mask have bound."""
        if mask not in self._views:
            view = self._views[mask] = {}
            for key in self.rows:
                common = tuple(bound and value is not None for bound, value in zip(mask, key, strict=True))
                view.setdefault(common, {}).setdefault(tuple(compress(key, common)), []).append(key)
        return self._views[mask]


class Join(Operator):
    """`nodes` are variables that every left row binds to a node of the graph."""

    resumable = True

    def __init__(self, left: Operator, right: Operator, deadline: Deadline, nodes: Collection[Term] = ()) -> None:
        self._shared = shared_variables(left, right)
        added = tuple(variable for variable in right.variables if variable not in self._shared)
        super().__init__(left.variables + added, left, right)
        self._deadline = deadline
        self._added_of = picker(right.variables, added)
        self._shared_positions = [left.variables.index(variable) for variable in self._shared]
        self._lefts, self._rights = RowIndex(left.variables, self._shared), RowIndex(right.variables, self._shared)
        self._right_started = self._right_has_rows = False
        right.narrow(
            [
                Domain(variable, partial(map, itemgetter(position), self._lefts.rows), left)
                for position, variable in enumerate(self._shared)
                if variable in nodes
            ]
        )

    def _narrowed_inputs(self) -> Sequence[Operator]:
        return self.inputs

    def _advance(self, stage: Stage) -> Batches:
        left, right = self.inputs
        for batch in left.advance(stage):
            if self._rights.rows:
                yield from in_batches(self._probe_rights(batch), self._deadline)
            if not right.complete:
                self._lefts.add(batch)
        if left.complete and not self._lefts.rows:
            self.complete = True
            return
        if left.complete and not self._right_started:
            right.narrow(conditions_of_rows(self._shared, self._lefts.rows))
        self._right_started = True
        for batch in right.advance(stage):
            self._right_has_rows = True
            yield from in_batches(self._probe_lefts(batch), self._deadline)
            if not left.complete:
                self._rights.add(batch)
        self.complete = right.complete and (left.complete or not self._right_has_rows)

    def _probe_lefts(self, batch: list[Solution]) -> Iterator[Solution]:
        keys, lefts = list(map(self._rights.key_of, batch)), self._lefts.rows
        pairs = zip(keys, map(self._added_of, batch), strict=True)
        if self._lefts.is_exact(keys):
            return (row + added for key, added in pairs for row in lefts.get(key, ()))
        return (
            self._filled(row, key) + added
            for key, added in pairs
            for found in self._lefts.compatible(key)
            for row in lefts[found]
        )

    def _probe_rights(self, batch: list[Solution]) -> Iterator[Solution]:
        keys, rights = list(map(self._lefts.key_of, batch)), self._rights.rows
        pairs = zip(keys, batch, strict=True)
        if self._rights.is_exact(keys):
            return (row + self._added_of(other) for key, row in pairs for other in rights.get(key, ()))
        return (
            self._filled(row, found) + self._added_of(other)
            for key, row in pairs
            for found in self._rights.compatible(key)
            for other in rights[found]
        )

    def _filled(self, row: Solution, key: Solution) -> Solution:
        values = list(row)
        for position, value in zip(self._shared_positions, key, strict=True):
            values[position] = values[position] or value
        return tuple(values)


class LeftJoin(Operator):
    """OPTIONAL. A pair that matches is final at once; a left row stands alone only when no partner can come.

    `pairs` is the filtered join of `left` with the optional side. Once `awaited` is complete, `pairs` holds nothing
    back: it is the optional side itself, unless the filter has an EXISTS. With `negates`, a later filter asks
    whether there was a match, so a row without one is never released early.
    """

    def __init__(self, left: Numbered, pairs: Operator, awaited: Operator, negates: bool, deadline: Deadline) -> None:
        *variables, serial = left.variables
        added = pairs.variables[len(left.variables) :]
        super().__init__((*variables, *added), left, pairs)
        self._left, self._awaited, self._deadline = left, awaited, deadline
        self._serial_of = itemgetter(pairs.variables.index(serial))
        self._without_serial = picker(pairs.variables, self.variables)
        self._padding = (None,) * len(added)
        self._negates, self.resumable = negates, not negates

    @property
    def holds_rows(self) -> bool:
        return bool(self._left.held) and not self._negates

    def positive_inputs(self) -> Sequence[Operator]:
        return self.inputs[:1] if self._negates else self.inputs

    def _advance(self, stage: Stage) -> Batches:
        pairs, alone = self.inputs[1], self._left.held
        for batch in pairs.advance(stage):
            for serial in map(self._serial_of, batch):
                alone.pop(serial, None)
            yield list(map(self._without_serial, batch))
        # A join that is known to be empty no longer reads its left side.
        for _ in self._left.advance(stage):
            pass
        if pairs.complete or self._awaited.complete or (self.releasing and not self._negates):
            rows = list(alone.values())
            alone.clear()
            yield from in_batches((row + self._padding for row in rows), self._deadline)
        self.complete = self._left.complete and pairs.complete


class Minus(Operator):
    """A left row is removed at once, but is given only when the right side is complete.

    `compared` are the variables that count for the rule that two rows must have one bound in common.
    """

    def __init__(self, left: Operator, right: Operator, compared: Collection[Term], deadline: Deadline) -> None:
        super().__init__(left.variables, left, right)
        self._shared, self._deadline = shared_variables(left, right), deadline
        self._compared = [position for position, variable in enumerate(self._shared) if variable in compared]
        self._key_of = picker(left.variables, self._shared)
        self._rights = RowIndex(right.variables, self._shared)
        self._waiting: list[Solution] = []

    def positive_inputs(self) -> Sequence[Operator]:
        return self.inputs[:1]

    def _advance(self, stage: Stage) -> Batches:
        left, right = self.inputs
        for batch in left.advance(stage):
            if self._compared and not right.complete:
                self._waiting += batch
            elif rows := self._kept(batch):
                yield rows
        if self._waiting:
            if left.complete:
                right.narrow(conditions_of_rows(self._shared, set(map(self._key_of, self._waiting))))
            for batch in right.advance(stage):
                self._rights.add(batch)
            self._waiting = [row for batch in in_batches(self._waiting, self._deadline) for row in self._kept(batch)]
        if right.complete:
            yield from in_batches(self._waiting, self._deadline)
            self._waiting = []
        self.complete = left.complete and not self._waiting

    def _kept(self, batch: list[Solution]) -> list[Solution]:
        keys = list(map(self._key_of, batch))
        removed = self._rights.rows.__contains__ if self._rights.is_exact(keys) else self._is_removed
        return [row for key, row in zip(keys, batch, strict=True) if not removed(key)]

    def _is_removed(self, key: Solution) -> bool:
        return any(
            key[position] and found[position] for found in self._rights.compatible(key) for position in self._compared
        )


class _Probe(NamedTuple):
    matches: Operator
    undecided: dict[Term | None, Solution]


class MarkJoin(Operator):
    """EXISTS. Adds a column that says whether a pattern has a match under the row's values of `shared`.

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
