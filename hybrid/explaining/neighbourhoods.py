"""Stated facts in widening neighbourhoods of some individuals, along the edges that a module follows."""

from collections import defaultdict
from collections.abc import Collection, Iterable, Iterator

from hybrid_adapters.stores.base import Snapshot
from hybrid_rewriting.clauses.model import NOTHING, Key
from hybrid_rewriting.clauses.module import Module
from hybrid_rewriting.patterns import Pattern, Selection, Vocabulary, stated
from hybrid_rewriting.syntax.owl.model import Role
from hybrid_rewriting.syntax.terms import Term, Triple, is_literal
from hybrid_rewriting.syntax.vocabulary import OWL, RDF

# Of many edges or seeds, this many come first, and then twice as many at each distance.
_FIRST_OF_MANY = 8
# Up to this many individuals, asking for one edge each is cheaper than fetching all that lead to them.
_MOST_SAMPLED = 32


class Neighbourhoods:
    """An edge is the longer the more like it leave the same individual, so that a hub is entered late and by parts."""

    def __init__(self, snapshot: Snapshot, module: Module, held: Vocabulary) -> None:
        self._snapshot, self._nominals = snapshot, module.nominals
        equalities = [OWL.sameAs, OWL.differentFrom] if module.refutes_equality else [OWL.sameAs]
        both_ways = [*map(Role, equalities), *module.asked]
        followed = {*module.followed, *both_ways, *(role.inverted() for role in both_ways)}
        self._classes = (module.classes | {NOTHING}) & held.classes
        # Pairs of a property and whether it is walked backwards.
        self._followed = {(role.name, role.inverse) for role in followed if role.name in held.properties}
        self._mentioned = {(role.name, role.inverse) for role in module.mentioned if role.name in held.properties}
        self._mentioned -= self._followed
        self._keys = {sub.name for key in module.of_form(Key) for role in key.roles for sub in module.roles.subs(role)}
        self._facts: dict[Triple, None] = {}
        # By distance: the edge that is taken, if any, and where it leads.
        self._ahead: dict[int, list[tuple[Triple | None, Term]]] = defaultdict(list)

    def around(self, seeds: Iterable[Term]) -> Iterator[list[Triple]]:
        """Each holds the one before and is at least twice its size, but for the last. Near facts come first."""
        self._schedule([(None, seed) for seed in seeds], 0)
        self._schedule([(None, nominal) for nominal in sorted(self._nominals)], 2)
        members: set[Term] = set()
        given = 0
        while self._ahead:
            distance = min(self._ahead)
            steps = self._ahead.pop(distance)
            self._facts.update((edge, None) for edge, _ in steps if edge)
            if frontier := frozenset(end for _, end in steps) - members:
                members |= frontier
                self._enter(frontier, distance)
            if len(self._facts) > given and (len(self._facts) >= 2 * given or not self._ahead):
                given = len(self._facts)
                yield list(self._facts)
        if len(self._facts) > given:
            yield list(self._facts)

    def everywhere(self) -> list[Triple]:
        """All facts of the kinds that the neighbourhoods hold."""
        return self._fetch(Selection(self._classes, frozenset(name for name, _ in self._followed | self._mentioned)))

    def _schedule(self, steps: list[tuple[Triple | None, Term]], distance: int) -> None:
        for rank, step in enumerate(steps):
            self._ahead[distance + (rank // _FIRST_OF_MANY).bit_length()].append(step)

    def _enter(self, frontier: frozenset[Term], distance: int) -> None:
        fans: dict[tuple[Term, Term, bool], list[tuple[Triple | None, Term]]] = defaultdict(list)
        for fact in self._outgoing(frontier):
            subject, predicate, value = fact
            if predicate == RDF.type:
                self._facts[fact] = None
            else:
                fans[subject, predicate, False].append((fact, value))
        for fact in self._incoming(frontier):
            fans[fact[2], fact[1], True].append((fact, fact[0]))
        for (_, name, backwards), steps in fans.items():
            if (name, backwards) in self._mentioned:
                self._facts.update((edge, None) for edge, _ in steps[:1] if edge)
                continue
            # Only a key passes anything through a literal.
            self._facts.update((edge, None) for edge, end in steps if edge and is_literal(end))
            onward = [(edge, end) for edge, end in steps if name in self._keys or not is_literal(end)]
            self._schedule(onward, distance + 1 + len(onward).bit_length() // 2)

    def _outgoing(self, frontier: frozenset[Term]) -> list[Triple]:
        subjects = frozenset(term for term in frontier if not is_literal(term))
        selection = Selection(self._classes, _names(self._followed | self._mentioned, False), subjects=subjects)
        return [fact for fact in self._fetch(selection) if fact[0] in subjects] if subjects else []

    def _incoming(self, frontier: frozenset[Term]) -> list[Triple]:
        sampled = _names(self._mentioned, True) if len(frontier) <= _MOST_SAMPLED else frozenset()
        whole = _names(self._followed | self._mentioned, True) - sampled
        found = self._fetch(Selection(properties=whole, objects_of=sampled, objects=frontier))
        return [(s or self._any_subject(p, o), p, o) for s, p, o in found if o in frontier]

    def _any_subject(self, predicate: Term, value: Term) -> Term:
        batches = self._snapshot.match(Pattern(("?s",), (stated(("?s", predicate, value)),), limit=1))
        return min(subject for rows in batches for (subject,) in rows)

    def _fetch(self, selection: Selection) -> list[Triple]:
        if not (selection.classes or selection.properties or selection.objects_of):
            return []
        return sorted((s, p, o) for s, p, o in self._snapshot.lines(selection))


def _names(roles: Collection[tuple[Term, bool]], backwards: bool) -> frozenset[Term]:
    return frozenset(name for name, inverse in roles if inverse == backwards)
