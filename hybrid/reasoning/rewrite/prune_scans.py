"""Drop the scans that a constant cannot match.

`:v a ?type` is one rewriting for each class. One look at :v shows which few are worth a request to the store.
"""

from collections import Counter
from collections.abc import Iterator, Sequence
from itertools import filterfalse

from hybrid_adapters.stores.base import Snapshot
from hybrid_rewriting import thresholds
from hybrid_rewriting.patterns import Pattern, Scan, stated
from hybrid_rewriting.ql.rewrite_atoms import Rewriting
from hybrid_rewriting.shortcuts import shortcut
from hybrid_rewriting.syntax.terms import Term, Triple, is_iri
from hybrid_rewriting.syntax.vocabulary import RDF


def prune_scans(snapshot: Snapshot, rewritings: Sequence[Rewriting]) -> list[Rewriting]:
    uses = Counter(term for rewriting in rewritings if not rewriting.is_empty for term in _constants(rewriting))
    seen = {
        term: _Surroundings(snapshot, term) for term, count in uses.items() if count > thresholds.FEW_USES_OF_A_CONSTANT
    }

    @shortcut
    def cannot_match(scan: Scan) -> bool:
        """The store has just said which classes and edges the constant has."""
        return not all(seen[term].admit(scan) for term in _individuals(scan) if term in seen)

    def prune(rewriting: Rewriting) -> Rewriting:
        choices = (
            choice._replace(scans=tuple(filterfalse(cannot_match, choice.scans))) for choice in rewriting.choices
        )
        return rewriting._replace(choices=tuple(choices))

    return list(map(prune, rewritings) if seen else rewritings)


def _constants(rewriting: Rewriting) -> set[Term]:
    return {term for choice in rewriting.choices for scan in choice.scans for term in _individuals(scan)}


def _individuals(scan: Scan) -> Iterator[Term]:
    if scan.predicate is not None:
        ends = (scan.subject, None if scan.predicate == RDF.type else scan.object)
        yield from (term for term in ends if term is not None and is_iri(term))


class _Surroundings:
    def __init__(self, snapshot: Snapshot, term: Term) -> None:
        def values(triple: Triple) -> set[Term]:
            return {value for rows in snapshot.match(Pattern(("?x",), (stated(triple),))) for (value,) in rows}

        self._term = term
        self._classes = values((term, RDF.type, "?x"))
        self._leaving, self._arriving = values((term, "?x", "?other")), values(("?other", "?x", term))

    def admit(self, scan: Scan) -> bool:
        if scan.subject != self._term:
            return scan.predicate in self._arriving
        if scan.predicate == RDF.type and scan.object is not None:
            return scan.object in self._classes
        return scan.predicate in self._leaving
