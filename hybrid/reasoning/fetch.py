"""Fetch the facts that a module needs: all of them, or only those around the query's constants."""

from collections.abc import Collection, Iterable, Iterator, Mapping, Sequence
from dataclasses import replace
from typing import BinaryIO, NamedTuple

from hybrid.reasoning.knowledge import Knowledge
from rewriting.clauses.model import NOTHING
from rewriting.clauses.module import Module
from rewriting.conjunctions import Atom, arguments
from rewriting.owl.model import PropertyAssertion, Role
from rewriting.patterns import Selection, Vocabulary
from rewriting.terms import Term, is_literal, is_variable
from rewriting.vocabulary import OWL, RDF

# Past these, a few bulk requests are cheaper than more rounds of lookups.
MAX_REGION = 4000
_MAX_ROUNDS = 24


class Focus(NamedTuple):
    """Every answer lies within these hops of the seeds, taken in order."""

    seeds: frozenset[Term]
    hops: tuple[Role, ...]


def find_focus(atoms: Sequence[Atom], values: Mapping[Term, Collection[Term]]) -> Focus | None:
    """The focus of some atoms, given all the values that certain variables can have; None if they have none."""
    reached = {term for atom in atoms for term in arguments(atom) if not is_literal(term)}
    reached = {term for term in reached if not is_variable(term) or term in values}
    seeds = frozenset(seed for term in reached for seed in values.get(term, [term]) if not is_literal(seed))
    hops: list[Role] = []
    waiting = list(atoms)
    while atom := next((atom for atom in waiting if _can_start(atom, reached)), None):
        waiting.remove(atom)
        if isinstance(atom, PropertyAssertion):
            hops.append(atom.role if atom.subject in reached else atom.role.inverted())
        reached.update(arguments(atom))
    return None if waiting else Focus(seeds, tuple(hops))


def _can_start(atom: Atom, reached: Collection[Term]) -> bool:
    has_inverse = not isinstance(atom, PropertyAssertion) or not atom.role.data
    return any(term in reached and not is_literal(term) for term in arguments(atom)[: 2 if has_inverse else 1])


def fetch_all(knowledge: Knowledge, module: Module, held: Vocabulary, target: BinaryIO) -> None:
    edges = _names(module.followed | module.asked) | _equalities(module)
    classes, mentioned = module.classes | {NOTHING}, module.mentioned
    if module.needs_everyone:
        held = knowledge.fact_vocabulary()
        classes, mentioned = held.classes, frozenset(role for role in knowledge.everyone() if isinstance(role, Role))
    selection = Selection(
        classes=classes & held.classes,
        properties=edges & held.properties,
        subjects_of=_names(role for role in mentioned if not role.inverse) & held.properties - edges,
        objects_of=_names(role for role in mentioned if role.inverse) & held.properties - edges,
    )
    knowledge.snapshot.export(selection, target)


def fetch_around(knowledge: Knowledge, module: Module, held: Vocabulary, focus: Focus, target: BinaryIO) -> bool:
    """Fetch the facts that bear on the focus, unless they are too many. Nothing is written in that case."""
    region = Region(knowledge, module, held)
    for _ in region.grow(focus):
        if len(region.members) > MAX_REGION or region.rounds > _MAX_ROUNDS or region.joins_on_literal:
            return False
    target.write("".join("\t".join(line) + "\n" for line in region.lines).encode())
    return True


class Region:
    """Individuals, with the facts about them, closed under the edges along which the module passes anything."""

    def __init__(self, knowledge: Knowledge, module: Module, held: Vocabulary) -> None:
        self._knowledge, self._module, self._held = knowledge, module, held
        self._followed = module.followed | {
            Role(name, inverse) for name in _equalities(module) for inverse in (False, True)
        }
        self.members: set[Term] = set()
        self.lines: list[list[Term]] = []
        self.rounds = 0
        # Set if a hop would have to start from a literal, which no lookup by spelling can do.
        self.joins_on_literal = False
        self._with_literals: set[Term] = set()

    def grow(self, focus: Focus) -> Iterator[None]:
        """Pauses before each request, and at the end."""
        yield from self._close(set(focus.seeds))
        roles = self._module.roles
        hopped: set[Term] = set()
        for hop in focus.hops:
            self.joins_on_literal |= hop.inverse and not self._with_literals.isdisjoint(hopped)
            hopped |= _names(roles.path_roles(hop))
            frontier = set(self.members)
            while frontier:
                yield
                before = set(self.members)
                yield from self._close(self._step(frontier, roles.path_roles(hop), with_classes=False))
                frontier = set() if roles.is_simple(hop) else self.members - before
        yield

    def _close(self, frontier: set[Term]) -> Iterator[None]:
        while frontier := frontier - self.members:
            self.members |= frontier
            yield
            frontier = self._step(frontier, self._followed, with_classes=True)

    def _step(self, frontier: set[Term], roles: Collection[Role], with_classes: bool) -> set[Term]:
        """Fetch the edges of these roles from the frontier, and return where they lead."""
        self.rounds += 1
        held, around = self._held, frozenset(frontier)
        mentioned = self._module.mentioned.difference(roles) if with_classes else frozenset()
        forward, backward, subjects_of, objects_of = (
            _names(role for role in group if role.inverse == inverse) & held.properties
            for group in (roles, mentioned)
            for inverse in (False, True)
        )
        classes = (self._module.classes | {NOTHING}) & held.classes if with_classes else frozenset()
        selections = [
            Selection(classes, forward, subjects_of=subjects_of, subjects=around),
            Selection(properties=backward, objects_of=objects_of, objects=around),
        ]
        reached = set()
        for selection, near, far in zip(selections, (0, 2), (2, 0), strict=True):
            if replace(selection, subjects=None, objects=None) != Selection():
                lines = [line for line in self._knowledge.lines(selection) if line[near] in around]
                reached |= {line[far] for line in lines if line[far] and line[1] != RDF.type}
                self._with_literals |= {line[1] for line in lines if line[2].startswith('"')}
                self.lines += lines
        return {term for term in reached if not is_literal(term)}


def _names(roles: Iterable[Role]) -> frozenset[Term]:
    return frozenset(role.name for role in roles)


def _equalities(module: Module) -> frozenset[Term]:
    return frozenset([OWL.sameAs, OWL.differentFrom] if module.refutes_equality else [OWL.sameAs])
