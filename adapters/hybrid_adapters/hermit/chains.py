"""Replace property chains, transitivity and the top property by class axioms, as HermiT 1.3.8 does this unreliably.

    ∀part.C, with part transitive   →   I,  with  I ⊑ ∀part.F,  F ⊑ C,  F ⊑ I

The method is that of Simančík, "Elimination of complex RIAs without automata" (DL 2012).
"""

from collections import ChainMap, defaultdict
from collections.abc import Iterable
from copy import copy

from hybrid_rewriting.errors import CutShort
from hybrid_rewriting.syntax.owl.model import (
    Axiom,
    Expression,
    Not,
    OneOf,
    Only,
    PropertyChain,
    Role,
    Some,
    SubClassOf,
    SubPropertyOf,
)
from hybrid_rewriting.syntax.terms import local_name
from hybrid_rewriting.syntax.vocabulary import OWL

TOP_ROLES = frozenset({Role(OWL.topObjectProperty), Role(OWL.topObjectProperty, inverse=True)})
# Everything is linked to one hub, so any two things are two steps apart.
_SPOKE = Role("!spoke")
_HUB_AXIOM = SubClassOf(OWL.Thing, Some(_SPOKE, OneOf(("!hub",))))


class ChainEliminator:
    """Gives a stand-in for each universal restriction, and collects in `definitions` what the stand-ins mean."""

    def __init__(self, axioms: Iterable[Axiom]) -> None:
        self._subs: dict[Role, list[Role]] = defaultdict(list)
        self._chains: dict[Role, list[tuple[Role, ...]]] = defaultdict(list)
        for axiom in axioms:
            if isinstance(axiom, SubPropertyOf) and not axiom.sub.data:
                self._subs[axiom.sup].append(axiom.sub)
                self._subs[axiom.sup.inverted()].append(axiom.sub.inverted())
            elif isinstance(axiom, PropertyChain):
                self._chains[axiom.sup].append(axiom.chain)
                self._chains[axiom.sup.inverted()].append(tuple(role.inverted() for role in reversed(axiom.chain)))
        self._below: dict[Role, dict[Role, None]] = {}
        self._names: ChainMap[tuple[Role, Expression], Expression] = ChainMap()
        self._count = 0
        self._open: list[Role] = []
        self.definitions: list[Axiom] = []

    def fork(self) -> "ChainEliminator":
        """For axioms that are added for one test and then forgotten."""
        other = copy(self)
        other._names, other._open, other.definitions = self._names.new_child(), [], []
        return other

    def is_simple(self, role: Role) -> bool:
        return not any(sub in self._chains or sub in TOP_ROLES for sub in self._subroles(role))

    def only(self, role: Role, filler: Expression) -> Expression:
        """An expression that may take the place of ∀role.filler where that occurs positively."""
        if self.is_simple(role):
            return Only(role, filler)
        if (role, filler) not in self._names:
            if role in self._open:
                raise CutShort(f"the property chains that imply {local_name(role.name)} are not regular")
            self._open.append(role)
            self._names[role, filler] = self._expand(role, filler)
            self._open.pop()
        return self._names[role, filler]

    def _expand(self, role: Role, filler: Expression) -> Expression:
        # Negated names keep the clauses Horn where the restriction came from the left of an axiom.
        negated = _is_negative(filler)
        start, end = self._fresh(negated), self._fresh(negated)
        self._define(end, filler)
        below = self._subroles(role)
        if not TOP_ROLES.isdisjoint(below):
            self.definitions.append(_HUB_AXIOM)
            self._define(start, Only(_SPOKE, Only(_SPOKE.inverted(), end)))
            return start
        self._define(start, Only(role, end))
        same = [sub for sub in below if role in self._subroles(sub)]
        for sub in self._widest_with_chains(role, same):
            self._define(start, self.only(sub, end))
        for chain in dict.fromkeys(chain for member in same for chain in self._chains.get(member, ())):
            if chain[0] in same:
                loops = len(chain) == 2 and chain[1] in same
                self._define(end, start if loops else self._along(chain[1:], end))
            elif chain[-1] in same:
                self._define(start, self._along(chain[:-1], start))
            else:
                self._define(start, self._along(chain, end))
        return start

    def _widest_with_chains(self, role: Role, same: list[Role]) -> list[Role]:
        """The sub-properties that need states of their own. Walking the whole hierarchy would multiply states."""
        subs = [sub for sub in self._subroles(role) if sub in self._chains and sub not in same]
        if any((member, member) in self._chains.get(member, ()) for member in same):
            subs = [sub for sub in subs if set(self._chains[sub]) != {(sub, sub)}]
        widest: list[Role] = []
        for sub in sorted(subs, key=lambda sub: -len(self._subroles(sub))):
            if not any(sub in self._subroles(other) for other in widest):
                widest.append(sub)
        return widest

    def _along(self, chain: tuple[Role, ...], filler: Expression) -> Expression:
        for role in reversed(chain):
            filler = self.only(role, filler)
        return filler

    def _subroles(self, role: Role) -> dict[Role, None]:
        if role not in self._below:
            found, waiting = {role: None}, [role]
            while waiting:
                new = [sub for sub in self._subs.get(waiting.pop(), ()) if sub not in found]
                found.update(dict.fromkeys(new))
                waiting += new
            self._below[role] = found
        return self._below[role]

    def _fresh(self, negated: bool) -> Expression:
        self._count += 1
        return Not(f"!state{self._count}") if negated else f"!state{self._count}"

    def _define(self, name: Expression, meaning: Expression) -> None:
        self.definitions.append(SubClassOf(name, meaning))


def _is_negative(filler: Expression) -> bool:
    if isinstance(filler, Only):
        return _is_negative(filler.filler)
    return isinstance(filler, Not) or filler == OWL.Nothing
