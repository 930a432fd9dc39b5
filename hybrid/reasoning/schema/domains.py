"""The names that each variable may take. Bindings that would leave OWL 2 DL are not among them."""

from abc import ABC, abstractmethod
from collections.abc import Collection, Iterable, Mapping, Sequence

from hybrid_rewriting.syntax.owl.builtins import BUILTIN_PROPERTIES
from hybrid_rewriting.syntax.owl.model import Axiom, Declaration, Kind, NegativeAssertion, PropertyAssertion, substitute
from hybrid_rewriting.syntax.owl.occurrences import variable_kinds
from hybrid_rewriting.syntax.owl.restrictions import Restrictions
from hybrid_rewriting.syntax.terms import Term

_PROPERTY_KINDS = frozenset({Kind.OBJECT_PROPERTY, Kind.DATA_PROPERTY})


class Signature(ABC):
    """The names in the ontology and the data."""

    @abstractmethod
    def names(self, kind: Kind) -> frozenset[Term]:
        """May scan the data."""

    @abstractmethod
    def has(self, kind: Kind, name: Term) -> bool: ...


class Domains:
    def __init__(
        self,
        templates: Sequence[Axiom],
        kinds: Mapping[Term, set[Kind]],
        signature: Signature,
        restrictions: Restrictions,
        limits: Mapping[Term, Collection[Term]],
    ) -> None:
        """`limits` bounds some variables further, and must list the values of those that stand for individuals."""
        self.kinds, self.signature = kinds, signature
        self._restrictions, self._limits = restrictions, limits
        self._templates = [(template, variable_kinds([template])) for template in templates]
        self._whole: dict[Term, set[Term]] = {}

    def of(self, variable: Term) -> set[Term]:
        if variable not in self._whole:
            names = self._limits[variable] if variable in self._limits else self.signature.names(self.kind(variable))
            self._whole[variable] = self.among(variable, names)
        return self._whole[variable]

    def among(self, variable: Term, names: Iterable[Term]) -> set[Term]:
        found = set(names).intersection(self._limits[variable]) if variable in self._limits else set(names)
        for kind in self.kinds[variable] - {Kind.INDIVIDUAL}:
            if kind is not Kind.LITERAL or variable not in self._limits:
                found = {name for name in found if self.signature.has(kind, name)}
        for template, kinds in self._templates:
            if not _PROPERTY_KINDS.isdisjoint(kinds.get(variable, ())):
                found = {name for name in found if self._fits(template, variable, name)}
        return found

    def kind(self, variable: Term) -> Kind:
        return min(self.kinds[variable], key=list(Kind).index)

    def is_legal(self, axiom: Axiom) -> bool:
        return self._restrictions.violation(axiom) is None

    def _fits(self, template: Axiom, variable: Term, name: Term) -> bool:
        if isinstance(template, PropertyAssertion | NegativeAssertion):
            return name not in BUILTIN_PROPERTIES
        return isinstance(template, Declaration) or self.is_legal(substitute(template, {variable: name}))
