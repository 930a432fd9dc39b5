"""Decide subsumptions that depend on many facts through the instance stages, and not by HermiT on all the data.

C ⊑ D holds exactly if a new individual in C, a probe, is an answer to D(?x), or contradicts the data. Adding many
probes at once can only give more answers, so one run refutes most pairs. The rest are tried one probe at a time.
"""

from collections import defaultdict
from collections.abc import Callable, Sequence
from dataclasses import replace
from functools import cached_property
from typing import TypeAlias

from hybrid.matching import Hints, Stage
from hybrid.reasoning.consistency import find_clashes
from hybrid.reasoning.instances import InstanceQuery, match_instances
from hybrid.reasoning.knowledge import Knowledge
from hybrid.templates.stages import stages_until
from rewriting.clauses.program import Program
from rewriting.errors import InconsistentError
from rewriting.owl.model import And, ClassAssertion, Expression
from rewriting.owl.ontology import Ontology
from rewriting.terms import iri, literal
from rewriting.vocabulary import OWL

Pair: TypeAlias = tuple[Expression, Expression]

_PROBE = "urn:x-hybrid:probe"


class Undecided(Exception):
    """The instance stages gave no complete answer."""


def entailed_pairs(
    knowledge: Knowledge, subs: Sequence[Expression], sups: Sequence[Expression], wanted: Callable[[Pair], bool]
) -> set[Pair]:
    """Those of the wanted pairs in which the first is a subclass of the second."""
    found = _probe(knowledge, subs, sups)
    if len(subs) == 1:
        if found is None and _probe(knowledge, [OWL.Thing], []) is None:
            raise InconsistentError("the data contradicts the ontology; `hybrid check` shows the cause")
        return set(filter(wanted, ((subs[0], sup) for sup in sups) if found is None else found))
    if found is None:
        halves = (subs[: len(subs) // 2], subs[len(subs) // 2 :])
        return {pair for half in halves for pair in entailed_pairs(knowledge, half, sups, wanted)}
    possible = defaultdict(list)
    for sub, sup in filter(wanted, found):
        possible[sub].append(sup)
    return {pair for sub, above in possible.items() for pair in entailed_pairs(knowledge, [sub], above, wanted)}


def _probe(knowledge: Knowledge, subs: Sequence[Expression], sups: Sequence[Expression]) -> list[Pair] | None:
    """None if the probes make a contradiction."""
    probes = {iri(f"{_PROBE}:{number}"): sub for number, sub in enumerate(subs)}
    added = (ClassAssertion(And((iri(_PROBE), sub)), probe) for probe, sub in probes.items())
    probed = _Probed(knowledge, replace(knowledge.ontology, axioms=(*knowledge.ontology.axioms, *added), excluded=()))
    if next(find_clashes(probed), None) is not None:
        return None
    goals = {literal(str(number)): sup for number, sup in enumerate(sups)}
    queries = [
        InstanceQuery((ClassAssertion(iri(_PROBE), "?probe"), ClassAssertion(sup, "?probe")), {"?goal": goal})
        for goal, sup in goals.items()
    ]
    matches = match_instances(probed, queries, ("?probe", "?goal"), Hints())
    rows = (row for stage in stages_until(Stage.VERIFY) for batch in matches.advance(stage) for row in batch)
    # A probe may turn out to be the same as an individual of the data.
    pairs = [(probes[probe], goals[goal]) for probe, goal in rows if probe in probes]
    if not matches.complete:
        raise Undecided
    return pairs


class _Probed(Knowledge):
    """The same data under another ontology. It shares no derived work with other queries."""

    def __init__(self, knowledge: Knowledge, ontology: Ontology) -> None:
        super().__init__(knowledge.reasoner, knowledge.snapshot, knowledge.run, None)
        self._probed = ontology

    @cached_property
    def _schema(self) -> tuple[Ontology, Program]:
        return self._probed, Program(self._probed)
