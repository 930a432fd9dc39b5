"""What the search for bindings asks of a reasoner."""

from abc import ABC, abstractmethod
from collections.abc import Sequence

from rewriting.owl.model import Axiom, Kind
from rewriting.templates.hierarchy import Hierarchy
from rewriting.terms import Term


class Oracle(ABC):
    """Whatever it affirms is entailed. It may miss entailments, and then clears `exact`."""

    exact = True

    @abstractmethod
    def hierarchy(self, kind: Kind) -> Hierarchy: ...

    @abstractmethod
    def entails(self, axioms: Sequence[Axiom]) -> list[bool]: ...

    @abstractmethod
    def distinguished(self, template: Axiom) -> frozenset[Term] | None:
        """Individuals outside this set all give the same answer in the template. None if any may differ."""
