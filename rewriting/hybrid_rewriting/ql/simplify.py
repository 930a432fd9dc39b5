"""Drop the premises that the QL hierarchy already gives, so that more clauses fall in QL and fewer facts are needed.

Person ⊓ ∃worksFor.Organization ⊑ Employee,   with those classes as the domain and range of worksFor

∃worksFor ⊑ Employee
"""

from collections import defaultdict
from collections.abc import Sequence
from functools import cache

from hybrid_rewriting.clauses import model as c
from hybrid_rewriting.clauses.model import THING, Clause, Symbol
from hybrid_rewriting.clauses.roles import Roles
from hybrid_rewriting.ql.hierarchy import Hierarchy
from hybrid_rewriting.syntax.owl.model import Role

# A clause that one pass moves into QL can simplify others in the next.
_PASSES = 3


def simplify(clauses: Sequence[Clause], roles: Roles) -> dict[Clause, Clause]:
    """Clauses with the same consequences for the ontology's own names, each with the one that it came from."""
    sources = {clause: clause for clause in clauses}
    for _ in range(_PASSES):
        simplifier = _Simplifier(Hierarchy(list(sources), roles))
        simpler = {new: source for old, source in sources.items() if (new := simplifier.simpler(old))}
        if simpler.keys() == sources.keys():
            break
        sources = simpler
    return sources


class _Simplifier:
    """Never removes a clause of the hierarchy that it reasons with."""

    def __init__(self, hierarchy: Hierarchy) -> None:
        self._supers = cache(hierarchy.supers)
        producers: dict[Symbol, list[Clause]] = defaultdict(list)
        for clause in hierarchy.clauses:
            for symbol in c.conclusions(clause):
                producers[symbol].append(clause)
        # A name that we made for ∃r.C, and that nothing else concludes, holds only of what has an r.
        self._edge_of: dict[Symbol, Role] = {
            name: only.role.inverted()
            for name, (only, *others) in producers.items()
            if isinstance(only, c.Universal)
            and not others
            and only.source != THING
            and c.is_fresh(only.target)
            and not c.is_data_class(only.target)
        }

    def simpler(self, clause: Clause) -> Clause | None:
        """None if the clause says nothing new."""
        match clause:
            case c.Universal(source, role, target) if source != THING:
                if target in self._supers(role.inverted()):
                    return None
                return c.Universal(THING, role, target) if source in self._supers(role) else clause
            case c.Implication(body, head):
                if len(body) <= 1 and len(head) == 1:
                    return clause
                if any(not self._implied_by(name).isdisjoint(head) for name in body):
                    return None
                kept = dict.fromkeys(body)
                implying: dict[Symbol, list[str]] = {}
                for other in kept:
                    for name in self._implied_by(other):
                        implying.setdefault(name, []).append(other)
                for name in body:
                    if any(other != name and other in kept for other in implying.get(name, ())):
                        kept.pop(name, None)
                return c.Implication(tuple(kept), head)
        return clause

    def _implied_by(self, name: str) -> set[Symbol]:
        return self._supers(name, self._edge_of.get(name, name))
