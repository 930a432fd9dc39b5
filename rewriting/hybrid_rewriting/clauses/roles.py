"""The role hierarchy, and the automata that spell out property chains."""

from collections import defaultdict
from collections.abc import Iterable, Iterator, Sequence
from functools import cached_property
from itertools import permutations
from typing import NamedTuple

from hybrid_rewriting.clauses.model import fresh_name
from hybrid_rewriting.errors import CutShort
from hybrid_rewriting.reachability import reachable
from hybrid_rewriting.syntax.owl.model import (
    Axiom,
    Characteristic,
    EquivalentProperties,
    Expression,
    HasSelf,
    InverseProperties,
    PropertyChain,
    Role,
    SubPropertyOf,
    Trait,
    walk,
)
from hybrid_rewriting.syntax.terms import Term, local_name
from hybrid_rewriting.syntax.vocabulary import OWL, TOP_PROPERTIES

TOP_ROLE = Role(OWL.topObjectProperty)
# Leads from everything to ANYONE, so that going there and back relates all pairs.
TO_ANYONE = Role(fresh_name("role", "to anyone"))


class Move(NamedTuple):
    """From one state of an automaton to another: along an edge of the role or a sub-role, or with None at once."""

    start: Term
    role: Role | None
    end: Term


class Roles:
    def __init__(self, axioms: Iterable[Axiom]) -> None:
        self._above: dict[Role, set[Role]] = defaultdict(set)
        self._below: dict[Role, set[Role]] = defaultdict(set)
        self._chains: dict[Role, list[tuple[Role, ...]]] = defaultdict(list)
        self._subs: dict[Role, frozenset[Role]] = {}
        self._supers: dict[Role, frozenset[Role]] = {}
        self._chains_into: dict[Role, list[tuple[Role, ...]]] = {}
        self._path_roles: dict[Role, frozenset[Role]] = {}
        self._starts: dict[tuple[Role, Term], Term] = {}
        self._moves: dict[Term, list[Move]] = {}
        # For each property, those that one axiom puts it or its inverse under.
        self.names_above: dict[Term, set[Term]] = defaultdict(set)
        self.chain_axioms: dict[str, list[Axiom]] = defaultdict(list)
        self._include((TO_ANYONE, TO_ANYONE.inverted()), TOP_ROLE)
        for axiom in axioms:
            for chain, sup in _inclusions(axiom):
                if sup.name not in TOP_PROPERTIES:
                    self._include(chain, sup)
                    self.chain_axioms[sup.name] += [axiom] if len(chain) > 1 else []

    def _include(self, chain: tuple[Role, ...], sup: Role) -> None:
        mirrored = tuple(role.inverted() for role in reversed(chain))
        for path, role in ((chain, sup), (mirrored, sup.inverted())):
            if len(path) == 1:
                self._above[path[0]].add(role)
                self._below[role].add(path[0])
                self.names_above[path[0].name].add(role.name)
            elif path not in self._chains[role]:
                self._chains[role].append(path)

    def subs(self, role: Role) -> frozenset[Role]:
        """The role and all below it."""
        if role not in self._subs:
            self._subs[role] = frozenset(reachable([role], self._below))
        return self._subs[role]

    def supers(self, role: Role) -> frozenset[Role]:
        if role not in self._supers:
            self._supers[role] = frozenset(reachable([role], self._above))
        return self._supers[role]

    @cached_property
    def chain_rules(self) -> list[tuple[frozenset[Term], frozenset[Term]]]:
        """For each chain, the properties in it and the one that it implies."""
        pairs = ((chain, role) for role, chains in self._chains.items() for chain in chains if not role.inverse)
        return [(frozenset(link.name for link in chain), frozenset([role.name])) for chain, role in pairs]

    def chains_into(self, role: Role) -> list[tuple[Role, ...]]:
        if role not in self._chains_into:
            self._chains_into[role] = [chain for sub in sorted(self.subs(role)) for chain in self._chains.get(sub, ())]
        return self._chains_into[role]

    def is_simple(self, role: Role) -> bool:
        return not self.chains_into(role)

    def has_non_simple_loop(self, expression: Expression) -> bool:
        """Whether it asks Self of a non-simple role. Clauses would see only a loop of one edge."""
        return any(isinstance(part, HasSelf) and not self.is_simple(part.role) for part in walk(expression))

    def path_roles(self, role: Role) -> frozenset[Role]:
        """The roles of all edges on a path that implies the role."""
        if role not in self._path_roles:
            steps = reachable([role], lambda found: (step for chain in self.chains_into(found) for step in chain))
            self._path_roles[role] = frozenset(sub for step in steps for sub in self.subs(step))
        return self._path_roles[role]

    def automaton(self, start: Term, path: Sequence[Role], end: Term) -> list[Move]:
        """Moves that lead from start to end along just the edges that imply these roles, one after the other.

        A state is named after what remains to be walked, so all automata with the same end share their states.
        The method is that of Simančík, "Elimination of complex RIAs without automata" (DL 2012).
        """
        moves, entered = [self._move(start, path, end, ())], {end}
        for move in moves:
            if move.end not in entered:
                entered.add(move.end)
                moves += self._moves[move.end]
        return moves

    def _move(self, start: Term, path: Sequence[Role], end: Term, around: tuple[Role, ...]) -> Move:
        for role in reversed(path[1:]):
            end = self._state(role, end, around)
        if self.is_simple(path[0]):
            return Move(start, path[0], end)
        return Move(start, None, self._state(path[0], end, around))

    def _state(self, role: Role, end: Term, around: tuple[Role, ...]) -> Term:
        """The state from which the paths that imply the role lead to the end."""
        if (role, end) in self._starts:
            return self._starts[role, end]
        if role in around:
            raise CutShort(f"the property chains of {local_name(role.name)} are not regular, so outside OWL 2 DL")
        around, same = (*around, role), self.subs(role) & self.supers(role)
        chains = list(dict.fromkeys(chain for equal in sorted(same) for chain in self._chains.get(equal, ())))
        first = fresh_name("path", (role, end))
        # A chain that begins with the role goes on from where a path ends, which must not change the shared end.
        last = fresh_name("path", first) if any(chain[0] in same for chain in chains) else end
        moves = [Move(first, role, last)]
        moves += (self._move(first, [sub], last, around) for sub in self._widest_with_chains(role, same))
        for chain in chains:
            if len(chain) == 2 and same.issuperset(chain):
                moves.append(Move(last, None, first))
            elif chain[0] in same:
                moves.append(self._move(last, chain[1:], last, around))
            elif chain[-1] in same:
                moves.append(self._move(first, chain[:-1], first, around))
            else:
                moves.append(self._move(first, chain, last, around))
        self._moves[first] = [move for move in moves if move.start == first]
        if last != end:
            self._moves[last] = [Move(last, None, end), *(move for move in moves if move.start == last)]
        self._starts[role, end] = first
        return first

    def _widest_with_chains(self, role: Role, same: frozenset[Role]) -> Iterator[Role]:
        """The sub-roles that need states of their own: each covers those below it."""
        subs = [sub for sub in sorted(self.subs(role) - same) if sub in self._chains]
        if any((equal, equal) in self._chains.get(equal, ()) for equal in same):
            subs = [sub for sub in subs if self._chains[sub] != [(sub, sub)]]
        covered: set[Role] = set()
        for sub in sorted(subs, key=lambda sub: -len(self.subs(sub))):
            if sub not in covered:
                covered |= self.subs(sub)
                yield sub


def _inclusions(axiom: Axiom) -> Iterator[tuple[tuple[Role, ...], Role]]:
    match axiom:
        case SubPropertyOf(sub, sup):
            yield (sub,), sup
        case PropertyChain(chain, sup):
            yield chain, sup
        case EquivalentProperties(roles):
            yield from (((sub,), sup) for sub, sup in permutations(roles, 2))
        case InverseProperties(first, second):
            yield (first,), second.inverted()
            yield (second,), first.inverted()
        case Characteristic(Trait.SYMMETRIC, role):
            yield (role,), role.inverted()
        case Characteristic(Trait.TRANSITIVE, role):
            yield (role, role), role
