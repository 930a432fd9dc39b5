"""When facts can change what an ontology entails about classes and properties.

Without nominals and the top property, a counterexample to an axiom and a model of the facts stand side by side in
one model. So consistent facts add nothing.
"""

from collections.abc import Iterable

from hybrid_rewriting.syntax.owl.basic_axioms import basic_axioms
from hybrid_rewriting.syntax.owl.model import Axiom, HasKey, Kind, terms_of
from hybrid_rewriting.syntax.owl.occurrences import ASSERTIONS, occurrences
from hybrid_rewriting.syntax.terms import Term
from hybrid_rewriting.syntax.vocabulary import OWL


class Schema:
    """The axioms of an ontology but for its assertions."""

    def __init__(self, axioms: Iterable[Axiom]) -> None:
        # With the top property, an assertion about one individual can speak of all.
        self.axioms = tuple(a for a in axioms if not isinstance(a, ASSERTIONS) or OWL.topObjectProperty in terms_of(a))
        self.basic = [part for axiom in self.axioms for part in basic_axioms(axiom)]
        uses = [use for axiom in self.basic for use in occurrences(axiom)]
        self.individuals: frozenset[Term] = frozenset(use.term for use in uses if use.kind is Kind.INDIVIDUAL)
        # Whether an axiom can tie one part of a model to another.
        self.is_global = bool(self.individuals) or any(use.term == OWL.topObjectProperty for use in uses)
        self._has_keys = any(isinstance(axiom, HasKey) for axiom in self.axioms)

    def facts_can_bear_on(self, axiom: Axiom) -> bool:
        if self.is_global or (self._has_keys and isinstance(axiom, HasKey)):
            return True
        return any(
            (kind is Kind.INDIVIDUAL and polarity != 1) or (term == OWL.topObjectProperty and polarity != -1)
            for term, kind, polarity in occurrences(axiom)
        )
