"""What the search for bindings asks of a reasoner."""

from abc import ABC, abstractmethod
from collections.abc import Iterable, Mapping, Sequence
from typing import NamedTuple

from hybrid_rewriting.syntax.owl.model import Axiom, Expression, Kind
from hybrid_rewriting.syntax.owl.taxonomy import Questions, Taxonomy
from hybrid_rewriting.syntax.terms import Term


class Verdicts(NamedTuple):
    """What is in neither is refuted."""

    entailed: dict[Expression, set[Expression]]
    undecided: dict[Expression, frozenset[Expression]]


class Oracle(ABC):
    """Whatever it affirms is entailed. It may miss entailments, and then clears `exact`."""

    exact = True

    @abstractmethod
    def hierarchy(self, kind: Kind) -> Taxonomy:
        """For ordering a search. It may lack inclusions without making the oracle inexact."""

    @abstractmethod
    def inclusions(self, kind: Kind, subs: set[Term], sups: set[Term]) -> Iterable[tuple[Term, Term]]:
        """The pairs of names in which the first is below the second."""

    @abstractmethod
    def subsumptions(self, questions: Questions) -> Mapping[Expression, set[Expression]]:
        """For each class expression, those of its questions that hold."""

    @abstractmethod
    def entails(self, axioms: Sequence[Axiom]) -> list[bool]: ...

    @abstractmethod
    def distinguished(self, template: Axiom) -> frozenset[Term] | None:
        """Individuals outside this set all give the same answer in the template. None if any may differ."""
