"""Minimal sets of facts and axioms that cannot all hold."""

from collections.abc import Iterator

from hybrid.context import QueryContext
from hybrid.explaining.support import Judge, Support, candidates, individuals_and_values
from hybrid.reasoning.derive.stage import contradiction_at
from hybrid.reasoning.knowledge_base import KnowledgeBase
from hybrid.reasoning.verify.islands import consistency_module, find_clashes
from hybrid_adapters.hermit.pool import HermitPool
from hybrid_rewriting.clauses.model import is_fresh
from hybrid_rewriting.errors import InconsistentError
from hybrid_rewriting.syntax.owl.manchester import render
from hybrid_rewriting.syntax.owl.model import Axiom
from hybrid_rewriting.syntax.owl.occurrences import ASSERTIONS
from hybrid_rewriting.syntax.terms import Term

# Many places may lead to one set, so the search for further sets ends after this many places in a row.
_MOST_REPEATS = 20


class Contradictions:
    """The first few contradictions, and a count of the rest."""

    def __init__(self, kb: KnowledgeBase, context: QueryContext, hermit: HermitPool, limit: int) -> None:
        self._kb, self._limit, self._judge = kb, limit, Judge(hermit, context)
        self._clashes = find_clashes(kb, context, hermit)
        self.sets: list[Support] = []
        # The individuals at or around each clash met so far.
        self.places: list[list[Term]] = []

    @property
    def unexplained(self) -> int:
        """The clashes at individuals that no set names."""
        if self._is_everywhere:
            return 0
        named = set(individuals_and_values(member for support in self.sets for member in support.members))
        return sum(named.isdisjoint(place) for place in self.places if not (self.sets and all(map(is_fresh, place))))

    @property
    def _is_everywhere(self) -> bool:
        """Axioms that contradict each other clash at every individual, for that one reason."""
        return any(not _assertions(support) for support in self.sets)

    def search(self) -> Iterator[None]:
        """Pauses after each place. What was found stands if it raises CutShort."""
        repeats = 0
        for place in self._clashes:
            self.places.append(place)
            before = len(self.sets)
            if before < self._limit and repeats < _MOST_REPEATS:
                self._explain(place)
                repeats = 0 if len(self.sets) > before else repeats + 1
            yield
            if self._is_everywhere:
                return

    def _explain(self, place: list[Term]) -> None:
        """Add the sets in the smallest neighbourhood around the place that has any, as far as they share no fact."""
        kb, judge = self._kb, self._judge
        seeds = [term for term in place if not is_fresh(term)] or sorted(kb.program.individuals)
        neighbourhood = judge.first_proving(candidates(kb, consistency_module(kb), kb.held(), seeds), None)
        while neighbourhood is not None and len(self.sets) < self._limit and not self._is_everywhere:
            members = set(neighbourhood.members)
            found = next((known for known in self.sets if members.issuperset(known.members)), None)
            if found is None:
                self.sets.append(found := judge.minimal(neighbourhood, None))
            neighbourhood = judge.first_proving([neighbourhood.without(_assertions(found))], None)


def _assertions(support: Support) -> list[Axiom]:
    return [member for member in support.members if isinstance(member, ASSERTIONS)]


def require_consistency(kb: KnowledgeBase, context: QueryContext, hermit: HermitPool) -> None:
    contradictions = Contradictions(kb, context, hermit, 1)
    for _ in contradictions.search():
        sets = contradictions.sets
        raise inconsistency(sets[0]) if sets else contradiction_at(contradictions.places[0])


def inconsistency(clash: Support) -> InconsistentError:
    statements = "; ".join(map(render, clash.members))
    return InconsistentError(f"these cannot all hold: {statements}. See `hybrid check`")
