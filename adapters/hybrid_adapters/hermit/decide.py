"""Answer many questions inside a worker, with far fewer tests than questions, by reading pre-models."""

from collections.abc import Iterable, Iterator, Sequence
from typing import Any

from hybrid_adapters.hermit.jobs import Job, Membership, Question, Verdict
from hybrid_adapters.hermit.jvm import java, java_set
from hybrid_adapters.hermit.owl_api import concept, node_name, plain_atom
from hybrid_adapters.hermit.prover import Extension, Prover
from hybrid_rewriting.syntax.owl.model import (
    ClassAssertion,
    Expression,
    Not,
    SubClassOf,
)
from hybrid_rewriting.syntax.owl.occurrences import ASSERTIONS
from hybrid_rewriting.syntax.owl.taxonomy import Questions
from hybrid_rewriting.syntax.terms import Term
from hybrid_rewriting.syntax.vocabulary import OWL


def decide_job(prover: Prover, job: Job) -> Verdict:
    """The prover holds the job's schema."""
    names = dict.fromkeys(m.individual for question in job.questions for m in (question.goal, *question.assuming))
    present = [ClassAssertion(OWL.Thing, name) for name in names]
    if prover.lowering.implied_key_roles or not all(isinstance(fact, ASSERTIONS) for fact in job.facts):
        extension = Prover([*prover.axioms, *job.facts, *present]).extended(())
    else:
        extension = prover.extended([*job.facts, *present])
    return _Decision(extension, job).verdict()


class _Decision:
    def __init__(self, extension: Extension, job: Job) -> None:
        self._extension, self._job = extension, job
        self._table = extension.tableau.getExtensionManager()
        self._holds: dict[Question, bool] = {}
        # The questions that a pre-model may still settle.
        self._open = dict.fromkeys(job.questions if job.use_premodel else ())
        self._nodes = java("java.util.HashMap")()
        for name in {m.individual for question in self._open for m in (question.goal, *question.assuming)}:
            self._nodes.put(node_name(name), None)

    def verdict(self) -> Verdict:
        if not self._extension.satisfiable(nodes=self._nodes):
            return Verdict(False, (), 0)
        self._settle({question: True for question in self._open if self._derived_without_choice(question.goal)})
        self._refute_by_premodel()
        checks = 0
        for question in self._job.questions:
            if question not in self._holds:
                checks += 1
                refuted = self._extension.satisfiable(_atoms(question.assuming), _atoms([question.goal]), self._nodes)
                self._settle({question: not refuted})
                if refuted:
                    self._refute_by_premodel()
        return Verdict(True, tuple(self._holds[question] for question in self._job.questions), checks)

    def _settle(self, answers: dict[Question, bool]) -> None:
        self._holds.update(answers)
        for question in answers:
            self._open.pop(question, None)

    def _refute_by_premodel(self) -> None:
        refuted = [q for q in self._open if not self._in_premodel(q.goal) and all(map(self._in_premodel, q.assuming))]
        self._settle(dict.fromkeys(refuted, False))

    def _in_premodel(self, membership: Membership) -> bool:
        node = self._nodes.get(node_name(membership.individual)).getCanonicalNode()
        return bool(self._table.containsConceptAssertion(concept(membership.name), node))

    def _derived_without_choice(self, membership: Membership) -> bool:
        node = self._nodes.get(node_name(membership.individual))
        choices = self._table.getConceptAssertionDependencySet(concept(membership.name), node.getCanonicalNode())
        return choices is not None and choices.isEmpty() and node.getCanonicalNodeDependencySet().isEmpty()


def _atoms(memberships: Iterable[Membership]) -> Any:
    return java_set(plain_atom(ClassAssertion(*membership)) for membership in memberships)


_PROBE = "?x"


def decide_subsumptions(prover: Prover, questions: Questions) -> tuple[dict[Expression, set[Expression]], int]:
    """For each class expression those of its questions that hold, and how many tests that took."""
    entailed, checks = {}, 0
    for sub, sups in questions.items():
        names = sorted(sup for sup in sups if isinstance(sup, str))
        complemented = sorted(sup.operand for sup in sups if isinstance(sup, Not) and isinstance(sup.operand, str))
        others = list(sups.difference(names, map(Not, complemented)))
        verdicts = prover.entails([SubClassOf(sub, sup) for sup in others])
        entailed[sub] = {sup for sup, holds in zip(others, verdicts, strict=True) if holds}
        checks += len(others)
        if names or complemented:
            probe = _Probe(prover, sub)
            entailed[sub].update(probe.above(names), map(Not, probe.disjoint(complemented)))
            checks += probe.checks
    return entailed, checks


class _Probe:
    """An unnamed member of a class expression."""

    def __init__(self, prover: Prover, expression: Expression) -> None:
        self._extension = prover.extended([ClassAssertion(expression, _PROBE)])
        self._nodes = java("java.util.HashMap")()
        self._nodes.put(node_name(_PROBE), None)
        self.checks = 0

    def above(self, names: list[Term]) -> Iterator[Term]:
        """A class that a pre-model lacks is not entailed, so each one refutes many."""
        while names:
            name = names.pop()
            if self._can_be((), [name]):
                table = self._extension.tableau.getExtensionManager()
                node = self._nodes.get(node_name(_PROBE)).getCanonicalNode()
                names = [other for other in names if table.containsConceptAssertion(concept(other), node)]
            else:
                yield name

    def disjoint(self, names: Sequence[Term]) -> Iterator[Term]:
        """A member of all the classes refutes all at once."""
        if names and not self._can_be(names, ()):
            middle = len(names) // 2
            yield from (*self.disjoint(names[:middle]), *self.disjoint(names[middle:])) if middle else names

    def _can_be(self, holding: Sequence[Term], failing: Sequence[Term]) -> bool:
        self.checks += 1
        held, failed = (_atoms(Membership(name, _PROBE) for name in names) for names in (holding, failing))
        return self._extension.satisfiable(held, failed, self._nodes)
