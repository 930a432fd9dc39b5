"""Find a minimal set of axioms and facts that entails something, giving HermiT as little as will do."""

from collections.abc import Callable, Collection, Iterable, Iterator, Sequence
from typing import NamedTuple, TypeVar

from hybrid.context import QueryContext
from hybrid.explaining.neighbourhoods import Neighbourhoods
from hybrid.matching import Stage
from hybrid.reasoning.knowledge_base import KnowledgeBase
from hybrid_adapters.hermit.pool import HermitPool
from hybrid_rewriting.clauses.model import is_fresh
from hybrid_rewriting.clauses.module import Module
from hybrid_rewriting.patterns import Selection, Vocabulary
from hybrid_rewriting.syntax.owl import model as owl
from hybrid_rewriting.syntax.owl.model import Axiom, PropertyAssertion, Role, terms_of
from hybrid_rewriting.syntax.owl.ontology import Ontology, assertion_of
from hybrid_rewriting.syntax.terms import Term, Triple, is_literal

# These shape the role hierarchy or the data ranges, and so have no clauses of their own.
_WITHOUT_CLAUSES = (
    owl.SubPropertyOf,
    owl.PropertyChain,
    owl.EquivalentProperties,
    owl.InverseProperties,
    owl.Characteristic,
    owl.DatatypeDefinition,
)


class Support(NamedTuple):
    """Facts of the store, and axioms of the ontology."""

    facts: list[Axiom]
    axioms: list[Axiom]

    @property
    def members(self) -> list[Axiom]:
        return [*self.facts, *self.axioms]

    def without(self, dropped: Collection[Axiom]) -> "Support":
        return Support(*([member for member in part if member not in dropped] for part in self))


class Judge:
    """HermiT's verdicts on sets of axioms. Goals of None stand for a contradiction."""

    def __init__(self, hermit: HermitPool, context: QueryContext) -> None:
        self._hermit, self._context = hermit, context
        self._verdicts: dict[tuple[frozenset[Axiom], tuple[Axiom, ...] | None], bool] = {}

    def entailed(self, members: Sequence[Axiom], goals: Sequence[Axiom]) -> set[Axiom]:
        """Those of the goals that follow, in one call."""
        asked = [goal for goal in dict.fromkeys(goals) if goal not in members]
        self._context.count_checks(Stage.VERIFY, len(asked))
        verdicts = self._hermit.session(members, self._context.deadline).entails(asked)
        return set(goals) - {goal for goal, holds in zip(asked, verdicts, strict=True) if not holds}

    def proves(self, members: Sequence[Axiom], goals: tuple[Axiom, ...] | None) -> bool:
        key = (frozenset(members), goals)
        if key not in self._verdicts:
            if goals is None:
                self._context.count_checks(Stage.VERIFY, 1)
                self._verdicts[key] = not self._hermit.session(members, self._context.deadline).consistent()
            else:
                self._verdicts[key] = self.entailed(members, goals).issuperset(goals)
        return self._verdicts[key]

    def first_proving(self, candidates: Iterable[Support], goals: tuple[Axiom, ...] | None) -> Support | None:
        for candidate in candidates:
            self._context.on_progress(f"testing {len(candidate.facts):,} facts and {len(candidate.axioms):,} axioms")
            if self.proves(candidate.members, goals):
                return candidate
        return None

    def minimal(self, support: Support, goals: tuple[Axiom, ...] | None) -> Support:
        """Facts go first, since the few that stay leave most axioms with nothing to apply to."""
        self._context.on_progress(f"minimising {len(support.facts):,} facts and {len(support.axioms):,} axioms")
        facts = minimise(support.facts, lambda some: self.proves([*some, *support.axioms], goals))
        ordered = _nearest_first(support.axioms, [*facts, *(goals or ())])
        return Support(facts, minimise(ordered, lambda some: self.proves([*facts, *some], goals)))


def candidates(kb: KnowledgeBase, module: Module, held: Vocabulary, seeds: Iterable[Term]) -> Iterator[Support]:
    """Ever larger sets. The last is the whole knowledge base."""
    axioms, neighbourhoods = relevant_axioms(kb, module.clauses), Neighbourhoods(kb.snapshot, module, held)
    facts: list[Axiom] = []
    yield Support(facts, axioms)
    for triples in neighbourhoods.around(
        term for term in dict.fromkeys(seeds) if not is_fresh(term) and not is_literal(term)
    ):
        yield Support(facts := _assertions(triples, kb), axioms)
    yield Support(facts, list(kb.ontology.axioms))
    yield Support(_assertions(neighbourhoods.everywhere(), kb), axioms)
    everything = sorted((s, p, o) for s, p, o in kb.snapshot.lines(Selection(*kb.fact_vocabulary())))
    yield Support(_assertions(everything, kb), list(kb.ontology.axioms))


def relevant_axioms(kb: KnowledgeBase, clauses: Iterable[object]) -> list[Axiom]:
    taken = set(clauses)
    origins = {axiom for clause, axiom in kb.program.origins.items() if clause in taken}
    return [axiom for axiom in kb.ontology.axioms if axiom in origins or isinstance(axiom, _WITHOUT_CLAUSES)]


def typed(axiom: Axiom, ontology: Ontology) -> Axiom:
    """A property that only the data knows may have values of both kinds, and HermiT must be told which."""
    if not isinstance(axiom, PropertyAssertion) or axiom.role.inverse:
        return axiom
    name = axiom.role.name
    data = name in ontology.data_properties or (name not in ontology.object_properties and is_literal(axiom.value))
    return PropertyAssertion(Role(name, data=data), axiom.subject, axiom.value)


def _assertions(triples: Iterable[Triple], kb: KnowledgeBase) -> list[Axiom]:
    return [typed(assertion_of(*triple, kb.ontology), kb.ontology) for triple in triples]


def _nearest_first(axioms: Sequence[Axiom], start: Sequence[Axiom]) -> list[Axiom]:
    """By the names that they share, which keeps the needed ones together and makes the result read in order."""
    waiting = {axiom: set(terms_of(axiom)) for axiom in axioms}
    names, ordered = set(terms_of(tuple(start))), []
    while near := [axiom for axiom, terms in waiting.items() if not names.isdisjoint(terms)]:
        ordered += near
        names = set().union(*(waiting.pop(axiom) for axiom in near))
    return [*ordered, *waiting]


Item = TypeVar("Item")


def minimise(items: Sequence[Item], suffices: Callable[[list[Item]], bool]) -> list[Item]:
    """A part that suffices, and does not without any one of its members. Earlier items are preferred.

    All the items together must suffice, and so must any superset of what does. Keeping k of n takes about
    2k log(n/k) tests.
    """

    def needed(kept: list[Item], undecided: Sequence[Item], kept_is_untested: bool) -> list[Item]:
        if kept_is_untested and suffices(kept):
            return []
        if len(undecided) == 1:
            return list(undecided)
        half = len(undecided) // 2
        early, late = undecided[:half], undecided[half:]
        of_late = needed([*kept, *early], late, True)
        return [*needed([*kept, *of_late], early, bool(of_late)), *of_late]

    return needed([], items, True) if items else []


def individuals_and_values(axioms: Iterable[owl.Axiom]) -> list[Term]:
    """Individuals and literals, once each, in order of appearance."""
    return list(dict.fromkeys(term for part in owl.walk(tuple(axioms)) for term in _named_by(part)))


def _named_by(part: object) -> Iterator[Term]:
    match part:
        case owl.OneOf(terms) | owl.SameIndividuals(terms) | owl.DifferentIndividuals(terms):
            yield from terms
        case owl.ClassAssertion(_, individual):
            yield individual
        case owl.PropertyAssertion(_, subject, value) | owl.NegativeAssertion(_, subject, value):
            yield from (subject, value)
