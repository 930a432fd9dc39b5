"""The OWL 2 QL consequences of the clauses, as one hierarchy of basic concepts.

A basic concept is a class name, or a role r standing for ∃r.
"""

from collections import defaultdict
from collections.abc import Iterator, Sequence
from functools import cached_property

from hybrid_rewriting.clauses import model as c
from hybrid_rewriting.clauses.model import THING, Clause, Symbol
from hybrid_rewriting.clauses.roles import Roles
from hybrid_rewriting.reachability import reachable
from hybrid_rewriting.syntax.owl.model import Role


class Hierarchy:
    def __init__(self, clauses: Sequence[Clause], roles: Roles) -> None:
        self.clauses, self.roles = clauses, roles
        self._below: dict[Symbol, list[Symbol]] = defaultdict(list)
        self._above: dict[Symbol, list[Symbol]] = defaultdict(list)
        self._subs: dict[Symbol, frozenset[Symbol]] = {}
        for clause in clauses:
            for sub, sup in _inclusions(clause):
                self._below[sup].append(sub)
                self._above[sub].append(sup)
        self.equalities = [clause for clause in clauses if c.EQUALITY in c.conclusions(clause)]
        self._loops = [clause for clause in clauses if isinstance(clause, c.Loop)]

    def subs(self, concept: Symbol) -> frozenset[Symbol]:
        """The basic concepts that imply this one, itself included."""

        def below(found: Symbol) -> list[Symbol]:
            return [*self._below.get(found, ()), *(self.roles.subs(found) if isinstance(found, Role) else ())]

        if concept not in self._subs:
            self._subs[concept] = frozenset(reachable([concept], below))
        return self._subs[concept]

    def supers(self, *concepts: Symbol) -> set[Symbol]:
        def above(found: Symbol) -> list[Symbol]:
            return [*self._above.get(found, ()), *(self.roles.supers(found) if isinstance(found, Role) else ())]

        return reachable([THING, *concepts], above)

    def looping(self, role: Role) -> list[str]:
        """The classes whose members have the role to themselves."""
        names = {sub.name for sub in self.roles.subs(role)}
        return [clause.source for clause in self._loops if clause.role.name in names]

    def beyond_class(self, name: str) -> list[Clause]:
        """The clauses outside QL that could be the first to put an individual under the class, equality aside."""
        subs = self.subs(name)
        if THING in subs:
            return []
        numbers = sorted({number for sub in subs for number in self._concluding.get(sub, ())})
        return [self.clauses[number] for number in numbers if _can_enter(self.clauses[number], subs)]

    @cached_property
    def _concluding(self) -> dict[Symbol, list[int]]:
        """The positions of the clauses that could put an individual under each basic concept."""
        found = defaultdict(list)
        for number, clause in enumerate(self.clauses):
            for symbol in [clause.role.inverted()] if isinstance(clause, c.Value) else c.conclusions(clause):
                found[symbol].append(number)
        return found

    def beyond_role(self, role: Role) -> list[Clause]:
        """The same for a pair in the role, chains aside."""
        names = {sub.name for sub in self.roles.subs(role)}
        valued = [
            clause
            for clause in self.clauses
            if (isinstance(clause, c.Value) or (isinstance(clause, c.Existential) and clause.role.data))
            and clause.role.name in names
        ]
        return [*valued, *(clause for source in self.looping(role) for clause in self.beyond_class(source))]


def is_ql(clause: Clause) -> bool:
    """Whether rewriting with tree witnesses draws every consequence of the clause."""
    match clause:
        case c.Implication(body, head):
            return not head or (len(head) == 1 and len(body) <= 1)
        case c.Universal(source, role, _):
            return source == THING and not (role.data and not role.inverse)
        case c.Existential(_, _, role, _):
            return not role.data
    return False


def _inclusions(clause: Clause) -> Iterator[tuple[Symbol, Symbol]]:
    match clause:
        case c.Implication(() | (_,) as body, (sup,)):
            yield body[0] if body else THING, sup
        case c.Universal(source, role, target) if source == THING:
            yield role.inverted(), target
        case c.Existential() | c.Value():
            yield clause.source, clause.role
        case c.Loop(source, role):
            yield source, role
            yield source, role.inverted()


def _can_enter(clause: Clause, subs: frozenset[Symbol]) -> bool:
    """Whether the clause concludes one of `subs` for an individual that need not be in one already."""
    match clause:
        case c.Implication(body, head):
            return not subs.isdisjoint(head) and subs.isdisjoint(body)
        case c.Universal(_, role, target):
            return target in subs and role.inverted() not in subs
        case c.Looped(role, target):
            return target in subs and role not in subs and role.inverted() not in subs
        case c.Member(_, target):
            return target in subs
        case c.Value(_, role, _):
            return role.inverted() in subs
    return False
