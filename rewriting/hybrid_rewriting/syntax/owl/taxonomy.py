"""Subsumption among the names of classes, or of properties."""

from collections import defaultdict
from collections.abc import Iterable, Iterator, Mapping, Set
from typing import TypeAlias

from hybrid_rewriting.reachability import reachable
from hybrid_rewriting.syntax.owl.model import Expression, Kind
from hybrid_rewriting.syntax.terms import Term
from hybrid_rewriting.syntax.vocabulary import OWL

# For each class expression, those that it may be a subclass of. Many share one set.
Questions: TypeAlias = Mapping[Expression, frozenset[Expression]]

# The top and the bottom of each kind of name that has a hierarchy.
ENDS = {
    Kind.CLASS: (OWL.Thing, OWL.Nothing),
    Kind.OBJECT_PROPERTY: (OWL.topObjectProperty, OWL.bottomObjectProperty),
    Kind.DATA_PROPERTY: (OWL.topDataProperty, OWL.bottomDataProperty),
}


def right_sides(questions: Questions) -> frozenset[Expression]:
    return frozenset[Expression]().union(*set(questions.values()))


class Taxonomy:
    """The closure of edges that lead upwards. A name without edges lies between the top and the bottom."""

    def __init__(self, kind: Kind, edges: Mapping[Term, Iterable[Term]]) -> None:
        self.top, self.bottom = ENDS[kind]
        self.edges = {name: list(supers) for name, supers in edges.items()}
        self._down: dict[Term, list[Term]] = defaultdict(list)
        for name, supers in self.edges.items():
            for sup in supers:
                self._down[sup].append(name)
        self._related: dict[tuple[Term, bool], set[Term] | None] = {}

    def related(self, name: Term, upwards: bool) -> set[Term] | None:
        """The names above, or below, itself included. None if that is every name."""
        if (name, upwards) not in self._related:
            near, far = (self.top, self.bottom) if upwards else (self.bottom, self.top)
            found = reachable((name, near), self.edges if upwards else self._down)
            self._related[name, upwards] = None if far in found else found
        return self._related[name, upwards]

    def among(self, names: Set[Term], name: Term, upwards: bool) -> Set[Term]:
        found = self.related(name, upwards)
        return names if found is None else names & found

    def pairs(self, subs: Set[Term], sups: Set[Term]) -> Iterator[tuple[Term, Term]]:
        if len(sups) < len(subs):
            return ((sub, sup) for sup in sups for sub in self.among(subs, sup, upwards=False))
        return ((sub, sup) for sub in subs for sup in self.among(sups, sub, upwards=True))

    def holds(self, sub: Term, sup: Term) -> bool:
        found = self.related(sub, upwards=True)
        return found is None or sup in found
