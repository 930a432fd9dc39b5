"""Select the clauses and facts that can bear on some goals.

The data is taken to be consistent, so a proof by resolution can start from the denied goal. It enters each clause
by one literal and leaves by the others. Following that at the level of names finds every clause a proof can use.
"""

from collections import defaultdict
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import TypeVar

from hybrid_rewriting.clauses import model as c
from hybrid_rewriting.clauses.model import (
    EQUALITY,
    NOTHING,
    THING,
    Clause,
    Symbol,
    conclusions,
    is_data_class,
    premises,
)
from hybrid_rewriting.clauses.roles import Roles
from hybrid_rewriting.syntax.owl.model import Role
from hybrid_rewriting.syntax.terms import Term

Form = TypeVar("Form")
_MOST_SAMPLES = 12


@dataclass(frozen=True)
class Module:
    clauses: tuple[Clause, ...]
    roles: Roles
    # The classes whose stated members are needed.
    classes: frozenset[Term]
    # The edges along which an individual's neighbours bear on it.
    followed: frozenset[Role]
    # The edges of which it only matters that an individual has one.
    mentioned: frozenset[Role]
    # The edges that the goals ask for.
    asked: frozenset[Role]
    # The names of the classes and properties that a proof may have to derive.
    derived: frozenset[Term]
    # Those that it may have to refute, and whether it may have to refute an equality.
    refuted: frozenset[Term]
    refutes_equality: bool
    # Whether a goal may hold of an individual that no relevant fact mentions.
    needs_everyone: bool

    def of_form(self, form: type[Form]) -> Sequence[Form]:
        return self._by_form.get(form, ())  # type: ignore[return-value]

    @cached_property
    def _by_form(self) -> dict[type, list[Clause]]:
        found = defaultdict(list)
        for clause in self.clauses:
            found[type(clause)].append(clause)
        return found

    @cached_property
    def nominals(self) -> frozenset[Term]:
        """The individuals that a clause can link to from anywhere."""
        values = (clause.value for clause in self.of_form(c.Value) if not clause.role.data)
        return frozenset((*values, *(clause.individual for clause in self.of_form(c.Nominal))))

    @property
    def is_local(self) -> bool:
        """Whether individuals can bear on each other only through stated edges."""
        return not self.nominals and not self.of_form(c.Key)

    @cached_property
    def terms(self) -> frozenset[Term]:
        """The individuals and literals that the clauses name."""
        return c.terms_in(self.clauses)

    @property
    def values_needed(self) -> int:
        """How many samples of each kind of value a model may need. If it needs more, it is left to the reasoner."""
        counts = [some.count for some in self.of_form(c.Existential) if some.role.data]
        return min(max(counts) + 1, _MOST_SAMPLES) if counts else 0

    @property
    def entails_values(self) -> bool:
        """Whether a clause can give an individual a literal that the goals ask for."""
        givers = (x.role for x in self.clauses if isinstance(x, c.Existential | c.Value))
        return any(role.data and role in self.asked for role in givers)

    @cached_property
    def _clause_set(self) -> frozenset[Clause]:
        return frozenset(self.clauses)

    def covers(self, other: "Module") -> bool:
        """Whether the work done for this module on all the data serves the other too."""
        edges = {either for role in self.followed | self.asked for either in (role, role.inverted())}
        return (
            self.roles is other.roles
            and self._clause_set >= other._clause_set
            and self.classes >= other.classes
            and edges >= other.followed | other.asked | (other.mentioned - self.mentioned)
            and self.refutes_equality >= other.refutes_equality
            and self.needs_everyone >= other.needs_everyone
        )


def select_module(clauses: Sequence[Clause], roles: Roles, goals: Iterable[Symbol] | None) -> Module:
    """The module for the goals; with None, the one that decides consistency."""
    search = _Search(clauses, roles)
    wanted = list(goals or ())
    asked = {step for goal in wanted if isinstance(goal, Role) for step in roles.path_roles(goal)}
    search.run([(symbol, True) for symbol in (*wanted, *asked, EQUALITY)])
    everything = goals is None or (EQUALITY, False) in search.needs
    if everything:
        search.take_all()
    used = {symbol for clause in search.taken for symbol in (*premises(clause), *conclusions(clause))}
    kept = [x for x in clauses if (x.name in used if isinstance(x, c.DataClass) else x in search.taken)]
    derived = frozenset(name for name, positive in search.needs if positive)
    unconditional = any(map(is_unconditional, kept))
    return Module(
        clauses=tuple(kept),
        roles=roles,
        classes=frozenset(search.classes),
        followed=frozenset(search.followed),
        mentioned=frozenset(search.mentioned),
        asked=frozenset(asked),
        derived=derived,
        refuted=frozenset(name for name, positive in search.needs if not positive),
        refutes_equality=everything,
        needs_everyone=unconditional or THING in wanted or EQUALITY in wanted,
    )


def is_unconditional(clause: Clause) -> bool:
    """Whether it says something of every individual."""
    return premises(clause) in ((), (THING,)) and not isinstance(clause, c.Member | c.Distinct | c.DataClass)


def _is_domain(clause: Clause) -> bool:
    return isinstance(clause, c.Universal) and clause.source == THING and not is_data_class(clause.target)


def _name(symbol: Symbol) -> Term:
    return symbol.name if isinstance(symbol, Role) else symbol


def _literals(clause: Clause) -> list[tuple[Symbol, bool]]:
    """Each symbol, and whether it is in the head."""
    return [*((symbol, False) for symbol in premises(clause)), *((symbol, True) for symbol in conclusions(clause))]


class _Search:
    """A need is a name and a sign: positive to derive it, negative to refute it."""

    def __init__(self, clauses: Sequence[Clause], roles: Roles) -> None:
        self._clauses, self._roles = clauses, roles
        self._entrances: dict[tuple[Term, bool], list[tuple[Clause, int]]] = defaultdict(list)
        for clause in clauses:
            for position, (symbol, in_head) in enumerate(_literals(clause)):
                self._entrances[_name(symbol), in_head].append((clause, position))
        self._entered: set[tuple[Clause, int]] = set()
        self.needs: set[tuple[Term, bool]] = set()
        self.taken: set[Clause] = set()
        self.classes: set[Term] = set()
        self.followed: set[Role] = set()
        self.mentioned: set[Role] = set()

    def run(self, pending: list[tuple[Symbol, bool]]) -> None:
        while pending:
            symbol, positive = pending.pop()
            if isinstance(symbol, Role):
                names = {role.name for role in (self._roles.subs if positive else self._roles.supers)(symbol)}
            elif symbol in (THING, NOTHING) or is_data_class(symbol):
                continue
            else:
                names = {symbol}
                if positive and symbol != EQUALITY:
                    self.classes.add(symbol)
            for need in {(name, positive) for name in names} - self.needs:
                self.needs.add(need)
                for clause, position in self._entrances.get(need, ()):
                    pending += self._enter(clause, position)

    def take_all(self) -> None:
        self.taken.update(self._clauses)
        for clause in self._clauses:
            self._follow(clause, from_source=not _is_domain(clause), from_target=True)
            self.run([(symbol, True) for symbol in premises(clause)])

    def _enter(self, clause: Clause, position: int) -> Iterator[tuple[Symbol, bool]]:
        if (clause, position) in self._entered:
            return
        self._entered.add((clause, position))
        self.taken.add(clause)
        literals = _literals(clause)
        by_head = literals[position][1]
        self._follow(clause, from_source=position == 0, from_target=by_head)
        for other, (symbol, in_head) in enumerate(literals):
            if other != position and not (in_head and by_head and isinstance(clause, c.Existential)):
                yield symbol, not in_head
        if isinstance(clause, c.Key):
            yield from ((step, True) for role in clause.roles for step in self._roles.path_roles(role))
        if isinstance(clause, c.Existential) and clause.role.data:
            yield from self._enter_all_that_shape_a_value(clause.role)

    def _enter_all_that_shape_a_value(self, role: Role) -> Iterator[tuple[Symbol, bool]]:
        """Data ranges overlap in ways that no clause spells, so an unnamed value involves all that restricts it."""
        for above in self._roles.supers(role):
            for clause, position in self._entrances.get((above.name, False), ()):
                if not _is_domain(clause):
                    yield from self._enter(clause, position)

    def _follow(self, clause: Clause, from_source: bool, from_target: bool) -> None:
        if isinstance(clause, c.Universal):
            if from_source:
                self.followed |= self._roles.subs(clause.role)
            if from_target:
                edges = self.mentioned if clause.source == THING else self.followed
                edges.update(self._roles.subs(clause.role.inverted()))
            return
        for role in (symbol for symbol in premises(clause) if isinstance(symbol, Role)):
            self.followed |= self._roles.path_roles(role) | self._roles.path_roles(role.inverted())
