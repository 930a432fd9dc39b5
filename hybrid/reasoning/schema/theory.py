"""HermiT's answers about classes and properties, from one set of axioms."""

from collections.abc import Sequence
from functools import cached_property

from hybrid.context import QueryContext
from hybrid.matching import Stage
from hybrid_adapters.disk_cache import cached, content_key
from hybrid_adapters.hermit.classify import classify
from hybrid_adapters.hermit.pool import HermitPool
from hybrid_adapters.hermit.session import Session
from hybrid_rewriting.errors import InconsistentError
from hybrid_rewriting.syntax.owl.model import Axiom, Expression, Kind
from hybrid_rewriting.syntax.owl.taxonomy import ENDS, Questions, Taxonomy
from hybrid_rewriting.syntax.terms import Term


class Theory:
    def __init__(self, hermit: HermitPool, context: QueryContext, axioms: Sequence[Axiom], subject: str) -> None:
        self._hermit, self._context, self._axioms, self._subject = hermit, context, axioms, subject
        self._hierarchies: dict[tuple[Kind, frozenset[Term]], Taxonomy] = {}

    def hierarchy(self, kind: Kind, names: frozenset[Term]) -> Taxonomy:
        hermit, context = self._hermit, self._context

        def compute() -> dict[Term, list[Term]]:
            context.on_progress(f"classifying {self._subject}")
            return classify(hermit, self._axioms, kind, names, context.deadline)

        if (kind, names) not in self._hierarchies:
            edges = cached("classifications", content_key([self._key, kind.value, *names]), compute)
            self._hierarchies[kind, names] = Taxonomy(kind, edges)
        if self._hierarchies[kind, names].holds(*ENDS[kind]):
            raise self._inconsistent()
        return self._hierarchies[kind, names]

    def subsumptions(self, questions: Questions) -> dict[Expression, set[Expression]]:
        entailed, checks = self._session.subsumptions(questions)
        self._context.count_checks(Stage.VERIFY, checks)
        return entailed

    def entails(self, axioms: Sequence[Axiom]) -> list[bool]:
        self._context.count_checks(Stage.VERIFY, len(axioms))
        return self._session.entails(axioms) if axioms else []

    @cached_property
    def _key(self) -> str:
        return content_key(self._axioms)

    @cached_property
    def _session(self) -> Session:
        self._context.on_progress(f"testing axioms against {self._subject}")
        session = self._hermit.session(self._axioms, self._context.deadline)
        if not session.consistent():
            raise self._inconsistent()
        return session

    def _inconsistent(self) -> InconsistentError:
        return InconsistentError(f"there is a contradiction in {self._subject}; `hybrid check` shows the cause")
