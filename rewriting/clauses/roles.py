"""The role hierarchy, and the automata that spell out property chains."""

from collections import defaultdict
from collections.abc import Iterable, Iterator
from dataclasses import dataclass, field
from itertools import pairwise, permutations

from rewriting.clauses.model import fresh_name
from rewriting.errors import CutShort
from rewriting.owl.model import (
    Axiom,
    Characteristic,
    EquivalentProperties,
    InverseProperties,
    PropertyChain,
    Role,
    SubPropertyOf,
    Trait,
)
from rewriting.reachability import reachable
from rewriting.terms import local_name
from rewriting.vocabulary import OWL

TOP_ROLE = Role(OWL.topObjectProperty)
# Leads from everything to ANYONE, so that going there and back relates all pairs.
TO_ANYONE = Role(fresh_name("role", "to anyone"))
_TOPS = (OWL.topObjectProperty, OWL.topDataProperty)


@dataclass
class Automaton:
    """Accepts the paths that imply a role, from state 0 to state 1. A step on a role takes its sub-roles too."""

    steps: list[tuple[int, Role, int]] = field(default_factory=list)
    skips: list[tuple[int, int]] = field(default_factory=list)
    size: int = 2

    def new_state(self) -> int:
        self.size += 1
        return self.size - 1

    def skip_closure(self, state: int) -> set[int]:
        return reachable([state], lambda start: (end for origin, end in self.skips if origin == start))


class Roles:
    def __init__(self, axioms: Iterable[Axiom]) -> None:
        self._above: dict[Role, set[Role]] = defaultdict(set)
        self._below: dict[Role, set[Role]] = defaultdict(set)
        self._chains: dict[Role, list[tuple[Role, ...]]] = defaultdict(list)
        self._subs: dict[Role, frozenset[Role]] = {}
        self._supers: dict[Role, frozenset[Role]] = {}
        self.chain_axioms: dict[str, list[Axiom]] = defaultdict(list)
        self._include((TO_ANYONE, TO_ANYONE.inverted()), TOP_ROLE)
        for axiom in axioms:
            for chain, sup in _inclusions(axiom):
                if sup.name not in _TOPS:
                    self._include(chain, sup)
                    self.chain_axioms[sup.name] += [axiom] if len(chain) > 1 else []

    def _include(self, chain: tuple[Role, ...], sup: Role) -> None:
        mirrored = tuple(role.inverted() for role in reversed(chain))
        for path, role in ((chain, sup), (mirrored, sup.inverted())):
            if len(path) == 1:
                self._above[path[0]].add(role)
                self._below[role].add(path[0])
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

    def chains_into(self, role: Role) -> list[tuple[Role, ...]]:
        return [chain for sub in sorted(self.subs(role)) for chain in self._chains.get(sub, ())]

    def is_simple(self, role: Role) -> bool:
        return not any(sub in self._chains for sub in self.subs(role))

    def path_roles(self, role: Role) -> frozenset[Role]:
        """The roles of all edges on a path that implies the role."""
        steps = reachable([role], lambda found: (step for chain in self.chains_into(found) for step in chain))
        return frozenset(sub for step in steps for sub in self.subs(step))

    def automaton(self, role: Role) -> Automaton:
        automaton = Automaton()
        self._connect(automaton, 0, role, 1, ())
        return automaton

    def _connect(self, automaton: Automaton, start: int, role: Role, end: int, around: tuple[Role, ...]) -> None:
        if self.is_simple(role):
            automaton.steps.append((start, role, end))
            return
        if role in around:
            raise CutShort(f"the property chains of {local_name(role.name)} are not regular, so outside OWL 2 DL")
        around = (*around, role)
        first, last = automaton.new_state(), automaton.new_state()
        automaton.skips += [(start, first), (last, end)]
        automaton.steps.append((first, role, last))

        def add_path(origin: int, path: tuple[Role, ...], goal: int) -> None:
            states = [origin, *(automaton.new_state() for _ in path[1:]), goal]
            for (before, after), step in zip(pairwise(states), path, strict=True):
                self._connect(automaton, before, step, after, around)

        same = self.subs(role) & self.supers(role)
        for sub in sorted(self.subs(role) - same):
            if sub in self._chains:
                self._connect(automaton, first, sub, last, around)
        for chain in (chain for equal in sorted(same) for chain in self._chains.get(equal, ())):
            if len(chain) == 2 and same.issuperset(chain):
                automaton.skips.append((last, first))
            elif chain[0] in same:
                add_path(last, chain[1:], last)
            elif chain[-1] in same:
                add_path(first, chain[:-1], first)
            else:
                add_path(first, chain, last)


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
