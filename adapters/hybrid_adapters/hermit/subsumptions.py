"""Decide many subsumptions inside a worker, with far fewer tests than pairs."""

from collections.abc import Iterator, Sequence

from hybrid_adapters.hermit.jvm import java, java_set
from hybrid_adapters.hermit.owl_api import concept, node_name, plain_atom
from hybrid_adapters.hermit.prover import Prover
from hybrid_rewriting.syntax.owl.model import ClassAssertion, Expression, Not, SubClassOf
from hybrid_rewriting.syntax.owl.taxonomy import Questions
from hybrid_rewriting.syntax.terms import Term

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
        return self._extension.satisfiable(_atoms(holding), _atoms(failing), self._nodes)


def _atoms(names: Sequence[Term]) -> object:
    return java_set(plain_atom(ClassAssertion(name, _PROBE)) for name in names)
