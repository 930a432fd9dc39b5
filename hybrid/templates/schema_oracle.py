"""HermiT's answers about classes and properties, from the ontology without the facts."""

from collections.abc import Sequence
from functools import cached_property

from adapters.hermit.cache import cached_edges, content_key
from adapters.hermit.classify import classify
from adapters.hermit.session import Session
from hybrid.matching import Stage
from hybrid.reasoning.knowledge import Knowledge
from hybrid.run import Technique
from hybrid.templates.signature import KnownNames
from rewriting.errors import InconsistentError
from rewriting.owl.model import Axiom, Kind
from rewriting.templates.hierarchy import ENDS, Hierarchy
from rewriting.templates.oracle import Oracle
from rewriting.templates.told import Told
from rewriting.terms import Term
from rewriting.vocabulary import OWL


class Theory:
    """A set of axioms in HermiT. Each classification comes from the cache if it can."""

    def __init__(self, knowledge: Knowledge, axioms: Sequence[Axiom], subject: str) -> None:
        self._knowledge, self._axioms, self._subject = knowledge, axioms, subject

    def hierarchy(self, kind: Kind, names: frozenset[Term]) -> Hierarchy:
        knowledge, run = self._knowledge, self._knowledge.run

        def compute() -> dict[Term, list[Term]]:
            run.on_progress(f"classifying {self._subject}")
            return classify(knowledge.pool, self._axioms, kind, names, run.deadline)

        hierarchy = Hierarchy(kind, cached_edges(content_key([self._key, kind.value, *names]), compute))
        if hierarchy.holds(*ENDS[kind]):
            raise self._inconsistent()
        return hierarchy

    def entails(self, axioms: Sequence[Axiom]) -> list[bool]:
        answers = self._session.entails(axioms)
        self._knowledge.run.count_checks(Stage.VERIFY, len(axioms))
        return answers

    @cached_property
    def _key(self) -> str:
        return content_key(self._axioms)

    @cached_property
    def _session(self) -> Session:
        self._knowledge.run.on_progress(f"testing axioms against {self._subject}")
        session = self._knowledge.pool.session(self._axioms, self._knowledge.run.deadline)
        if not session.consistent():
            raise self._inconsistent()
        return session

    def _inconsistent(self) -> InconsistentError:
        return InconsistentError(f"there is a contradiction in {self._subject}; `hybrid check` shows the cause")


class SchemaOracle(Oracle):
    """Exact, unless facts can bear on something that it was asked."""

    def __init__(self, knowledge: Knowledge, told: Told, signature: KnownNames) -> None:
        self._knowledge, self._told, self._signature = knowledge, told, signature
        self._theory = Theory(knowledge, told.schema.axioms, "the ontology")
        self._answers: dict[Axiom, bool] = {}

    def names(self, kind: Kind, with_data: bool = False) -> frozenset[Term]:
        """The names to classify. The top property is costly, and has an equal only in a global schema."""
        names = self._signature.names(kind) if with_data else self._signature.in_ontology[kind]
        universal = kind is Kind.OBJECT_PROPERTY and self._told.schema.is_global
        return names.difference(ENDS[kind]).union([OWL.topObjectProperty] if universal else [])

    def hierarchy(self, kind: Kind) -> Hierarchy:
        self.exact &= not self._told.schema.is_global

        def compute() -> Hierarchy:
            return (
                self._told.hierarchy(kind) if self._told.is_complete else self._theory.hierarchy(kind, self.names(kind))
            )

        return self._knowledge.memo(("classification", kind), compute)

    def entails(self, axioms: Sequence[Axiom]) -> list[bool]:
        new = [axiom for axiom in dict.fromkeys(axioms) if axiom not in self._answers]
        if self._knowledge.run.uses(Technique.HIERARCHY):
            self._answers.update(dict.fromkeys(filter(self._told.entails, new), True))
            new = [axiom for axiom in new if axiom not in self._answers]
        self._answers.update(zip(new, self._theory.entails(new), strict=True))
        answers = [self._answers[axiom] for axiom in axioms]
        refuted = (axiom for axiom, holds in zip(axioms, answers, strict=True) if not holds)
        self.exact = self.exact and not any(map(self._told.schema.facts_can_bear_on, refuted))
        return answers

    def distinguished(self, template: Axiom) -> frozenset[Term] | None:
        return self._told.schema.individuals
