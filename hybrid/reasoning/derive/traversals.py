"""Where the answers of a query must lie, as a traversal from its constants."""

from collections.abc import Collection, Mapping, Sequence
from typing import NamedTuple

from hybrid_rewriting.clauses.conjunctions import Atom, arguments, constants
from hybrid_rewriting.syntax.owl.model import PropertyAssertion, Role
from hybrid_rewriting.syntax.terms import Term, is_literal


class Hop(NamedTuple):
    source: Term
    role: Role
    # None if the far end is already pinned down, so that only the edges are needed.
    target: Term | None


class Traversal(NamedTuple):
    # Terms of the query, each with all the values that it can have.
    starts: tuple[tuple[Term, frozenset[Term]], ...]
    hops: tuple[Hop, ...]


def find_traversal(atoms: Sequence[Atom], values: Mapping[Term, Collection[Term]]) -> Traversal | None:
    """A traversal that reaches all these atoms, given all the values that certain variables can have."""
    starts = {term: frozenset(values[term]) for atom in atoms for term in arguments(atom) if term in values}
    starts |= {term: frozenset([term]) for term in sorted(constants(atoms)) if not is_literal(term)}
    # From the most selective term on.
    reached = sorted(starts, key=lambda term: len(starts[term]))
    hops, waiting = [], list(atoms)
    for term in reached:
        for atom in [atom for atom in waiting if term in arguments(atom)]:
            if isinstance(atom, PropertyAssertion):
                role, far = (atom.role, atom.value) if atom.subject == term else (atom.role.inverted(), atom.subject)
                if role.data and role.inverse:
                    continue
                is_new = far not in reached and not is_literal(far)
                hops.append(Hop(term, role, far if is_new else None))
                reached += [far] if is_new else []
            elif len(set(arguments(atom))) > 1:
                return None
            waiting.remove(atom)
    return None if waiting else Traversal(tuple(starts.items()), tuple(hops))
