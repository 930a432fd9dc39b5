"""Questions about one set of axioms."""

from collections.abc import Iterable, Sequence
from typing import Self

from hybrid_adapters.deadline import Deadline
from hybrid_adapters.hermit.protocol import pack
from hybrid_adapters.hermit.workers import Workers
from hybrid_rewriting.syntax.owl.model import Axiom, Expression
from hybrid_rewriting.syntax.owl.taxonomy import Questions
from hybrid_rewriting.syntax.terms import Term


class Session:
    """Each method raises CutShort if HermiT fails or the deadline ends."""

    def __init__(self, workers: Workers, axioms: Iterable[Axiom], deadline: Deadline) -> None:
        self._workers, self._ontology, self._deadline = workers, pack(axioms), deadline

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *_: object) -> None:
        """A session holds no worker between its calls, so there is nothing to release."""

    def consistent(self) -> bool:
        return bool(self._workers.call(self._ontology, "consistent", (), self._deadline))

    def entails(self, axioms: Sequence[Axiom]) -> list[bool]:
        """Inconsistent axioms entail everything. Declarations and annotations say nothing, so they always follow."""
        return list(self._workers.call(self._ontology, "entails", (list(axioms),), self._deadline)) if axioms else []

    def subsumptions(self, questions: Questions) -> tuple[dict[Expression, set[Expression]], int]:
        """For each class expression those of its questions that hold, and how many tests that took."""
        entailed, checks = self._workers.call(self._ontology, "subsumptions", (dict(questions),), self._deadline)
        return entailed, checks

    def classify(self, names: Iterable[Term]) -> dict[Term, list[Term]]:
        """Edges upwards, whose closure is subsumption among these classes, owl:Thing and owl:Nothing."""
        return dict(self._workers.call(self._ontology, "classify", (list(names),), self._deadline))
