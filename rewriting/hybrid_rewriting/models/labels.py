"""Reasoning about one individual at a time, on labels: the sets of classes that it is in and is not in.

Millions of individuals share a few labels, so this runs once for each label while the workspace moves whole sets.
"""

from collections import defaultdict
from collections.abc import Callable, Iterable, Iterator
from typing import NamedTuple, TypeVar

from hybrid_rewriting import thresholds
from hybrid_rewriting.clauses import model as c
from hybrid_rewriting.clauses.model import NOTHING, THING
from hybrid_rewriting.clauses.module import Module
from hybrid_rewriting.shortcuts import shortcut
from hybrid_rewriting.syntax.datatypes.ranges import contains
from hybrid_rewriting.syntax.owl.model import Role
from hybrid_rewriting.syntax.terms import Term

Sourced = TypeVar("Sourced", bound=c.Existential | c.Value | c.Loop | c.Nominal)

IS_THING, IS_NOTHING, IS_LITERAL = 1, 2, 4


class Label(NamedTuple):
    """Sets of classes as bit masks. Also used for the message that one individual sends to another."""

    pos: int
    neg: int = 0
    # Only where all disjuncts are taken: `pos` is then what is possible, and this is what is known.
    sure: int = 0

    def joined(self, other: "Label") -> "Label":
        return Label(self.pos | other.pos, self.neg | other.neg, self.sure | other.sure)


BLANK = Label(IS_THING, IS_NOTHING)
# Lacks IS_THING, so that no rule fires on it and a contradiction does not spread.
CLASH = Label(IS_NOTHING, IS_NOTHING)
_EMPTY = Label(0)


def bits(mask: int) -> Iterator[int]:
    while mask:
        lowest = mask & -mask
        yield lowest
        mask ^= lowest


class LabelLogic:
    """Sound inference on labels. With `by_cases`, it adds the subsumptions that hold in every case of a disjunction."""

    def __init__(self, module: Module, by_cases: bool) -> None:
        self.module = module
        self._by_cases = by_cases
        self._bits: dict[object, int] = {THING: IS_THING, NOTHING: IS_NOTHING, None: IS_LITERAL}
        symbols = (s for clause in module.clauses for s in (*c.premises(clause), *c.conclusions(clause)))
        for name in (
            *sorted(module.classes),
            *(s for s in symbols if isinstance(s, str)),
            *module.of_form(c.Existential),
        ):
            self._bits.setdefault(name, 1 << len(self._bits))
        self._names = {bit: name for name, bit in self._bits.items() if isinstance(name, str)}
        self.implications = [(self.mask(x.body) | IS_THING, self.mask(x.head)) for x in module.of_form(c.Implication)]
        self.disjunctions = [(body, head) for body, head in self.implications if head.bit_count() > 1]
        self.existentials = module.of_form(c.Existential)
        self.existentials_of = self.by_source(self.existentials)
        self._data_classes = module.of_form(c.DataClass)
        self.data_mask = self.mask(clause.name for clause in self._data_classes)
        self._watchers: dict[int, list[tuple[int, int]]] = defaultdict(list)
        for body, head in self.implications:
            # Every label has IS_THING, and a longer clause cannot fire before another of its names is decided.
            others = (body | head) & ~IS_THING
            for bit in bits(others if others.bit_count() > 1 else body | head):
                self._watchers[bit].append((body, head))
        self._universals: dict[Role, list[tuple[int, int]]] = defaultdict(list)
        for universal in module.of_form(c.Universal):
            for role in module.roles.subs(universal.role):
                self._universals[role].append((self.bit(universal.source), self.bit(universal.target)))
        self._sole_successors = self._find_sole_successors()
        self._saturated: dict[tuple[Label, bool], Label] = {}
        self._propagated: dict[tuple[Label, Label], Label] = {}
        self._messages: dict[tuple[Label, Role], Label] = {}

    def bit(self, name: Term | c.Existential) -> int:
        """The bit of a class, or the one that marks an existential as met."""
        return self._bits.get(name, 0)

    def mask(self, names: Iterable[Term]) -> int:
        return sum({self.bit(name) for name in names})

    def names(self, mask: int) -> list[Term]:
        return [self._names[bit] for bit in bits(mask & ~(IS_THING | IS_NOTHING)) if bit in self._names]

    def name_of(self, bit: int) -> Term:
        return self._names[bit]

    def by_source(self, clauses: Iterable[Sourced]) -> Callable[[int], list[Sourced]]:
        """A function from a set of classes to those of the clauses that apply to its members."""
        index = defaultdict(list)
        for clause in clauses:
            index[self.bit(clause.source)].append(clause)
        sources = sum(index)
        return lambda classes: [clause for bit in bits(classes & sources) for clause in index[bit]]

    def of_literal(self, literal: Term) -> Label:
        inside = self.mask(x.name for x in self._data_classes if contains(x.data_range, literal))
        return Label(IS_THING | IS_LITERAL | inside, IS_NOTHING | self.data_mask & ~inside)

    def _find_sole_successors(self) -> dict[Role, list[tuple[int, int]]]:
        """A ⊑ ∃r.B, C ⊑ ≤1 s, r ⊑ s  ⟹  A ⊓ C ⊑ ∀s.B"""
        found = defaultdict(list)
        for limit in self.module.of_form(c.Limit):
            below = self.module.roles.subs(limit.role) if limit.count == 1 and limit.filler == THING else frozenset()
            for some in (some for some in self.existentials if some.role in below):
                for role in below:
                    found[role].append((self.mask((limit.source, some.source)), self.bit(some.filler)))
        return found

    def speaks_along(self, role: Role) -> bool:
        """Whether any label has a message for an edge of this role."""
        shifts = bool(self.disjunctions) and role.inverted() in self._universals
        return shifts or role in self._universals or role in self._sole_successors

    def forward(self, pos: int, role: Role) -> int:
        """A(x), A ⊑ ∀r.B, r(x, y)  ⟹  B(y)"""
        return sum({target for source, target in self._universals.get(role, ()) if source & pos})

    def message(self, label: Label, role: Role) -> Label:
        """All that an individual tells its neighbour along an edge."""
        if (label, role) not in self._messages:
            pos, neg = self.forward(label.pos, role), 0
            for sources, filler in self._sole_successors.get(role, ()):
                pos |= filler if label.pos & sources == sources else 0
            if self.disjunctions and label != CLASH:
                # ¬B(y), A ⊑ ∀r.B, r(x, y)  ⟹  ¬A(x), which only a disjunction can use.
                neg = sum(
                    {source for source, target in self._universals.get(role.inverted(), ()) if target & label.neg}
                )
            self._messages[label, role] = Label(pos, neg)
        return self._messages[label, role]

    def absorb(self, label: Label, message: Label) -> Label:
        if label.pos & IS_LITERAL:
            return CLASH if message.pos & label.neg or message.neg & label.pos else label
        return self.saturate(label.joined(message))

    def propagate(self, label: Label, message: Label) -> Label:
        """As `absorb`, by unit propagation alone."""
        if label.pos & IS_LITERAL:
            return self.absorb(label, message)
        if (label, message) not in self._propagated:
            self._propagated[label, message] = self._propagate(
                label.joined(message), _EMPTY if label == BLANK else label
            )
        return self._propagated[label, message]

    def look_ahead(self, label: Label, message: Label) -> Label:
        """As `absorb`, but with no case analysis of the individual itself."""
        return self._saturate(label.joined(message), False, 0, _EMPTY if label == BLANK else label)

    def witness(self, label: Label, some: c.Existential) -> Label:
        """What is said of the successor that an existential asks for."""
        return BLANK.joined(Label(self.bit(some.filler))).joined(self.message(label, some.role))

    def saturate(self, label: Label) -> Label:
        """Close a label under all that follows without a look at named neighbours."""
        return self._saturate(label, self._by_cases, 0)

    def _saturate(self, given: Label, by_cases: bool, depth: int, closed: Label = _EMPTY) -> Label:
        if (given, by_cases) in self._saturated:
            return self._saturated[given, by_cases]
        label, before = self._propagate(given, closed), None
        while label not in (before, CLASH) and not self._has_looked_enough(depth):
            # A cycle of existentials reads this entry, which is sound though not final.
            self._saturated[given, by_cases] = before = label
            label = self._propagate(label.joined(self._from_witnesses(label, depth)), label)
            if by_cases and label == before:
                label = self._propagate(label.joined(self._from_cases(label, depth)), label)
        self._saturated[given, by_cases] = label
        return label

    @shortcut
    def _has_looked_enough(self, depth: int) -> bool:
        """Labels are then closed by unit propagation alone. They hold less, which the upper bounds make up for."""
        return depth >= thresholds.WITNESS_DEPTH or len(self._saturated) >= thresholds.SATURATED_LABELS

    def _from_witnesses(self, label: Label, depth: int) -> Label:
        learnt = Label(0)
        for some in self.existentials_of(label.pos):
            successor = self.witness(label, some)
            if not some.role.data:
                successor = self._saturate(successor, self._by_cases, depth + 1)
            if successor.pos & successor.neg:
                return CLASH
            learnt = learnt.joined(self.message(successor, some.role.inverted()))
        return learnt

    def _from_cases(self, label: Label, depth: int) -> Label:
        """What all cases of a disjunction agree on, and the cases that fail."""
        learnt = Label(0)
        for cases in self.open_cases(label):
            pos = neg = -1
            failed = 0
            for case in bits(cases):
                outcome = self._saturate(label.joined(Label(case)), False, depth + 1, label)
                if outcome == CLASH:
                    failed |= case
                else:
                    pos, neg = pos & outcome.pos, neg & outcome.neg
            if failed == cases:
                return CLASH
            learnt = learnt.joined(Label(pos, neg | failed))
        return learnt

    def open_cases(self, label: Label) -> Iterator[int]:
        """For each disjunction that applies and is not yet met, the cases that are not refuted."""
        for body, head in self.disjunctions:
            if body & label.pos == body and not head & label.pos and not label.pos & IS_LITERAL:
                yield head & ~label.neg

    def _propagate(self, label: Label, closed: Label) -> Label:
        """Unit propagation, which covers the Datalog part and the shifted forms of disjunctions.

        `closed` is a part of the label whose consequences it holds already.
        """
        pos, neg = label.pos, label.neg
        pending = pos & ~closed.pos | neg & ~closed.neg
        while pending and not pos & neg:
            bit = pending & -pending
            pending ^= bit
            for body, head in self._watchers.get(bit, ()):
                if body & neg or head & pos:
                    continue
                unproved, unrefuted = body & ~pos, head & ~neg
                undecided = unproved.bit_count() + unrefuted.bit_count()
                if undecided == 0:
                    return CLASH
                if undecided == 1:
                    pos, neg, pending = pos | unrefuted, neg | unproved, pending | unproved | unrefuted
        return CLASH if pos & neg else Label(pos, neg)

    def take_all_cases(self, label: Label) -> Label:
        """Add every disjunct that is not known to be false, unless one is known to be true."""
        pos, before = label.pos & ~label.neg, 0
        while pos != before and not pos & IS_LITERAL:
            before = pos
            for body, head in self.implications:
                if body & pos == body and not head & label.sure:
                    pos |= head & ~label.neg
        return label._replace(pos=pos)
