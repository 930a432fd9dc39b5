"""Decide subsumptions that depend on many facts through the instance stages, and not by HermiT on all the data.

C ⊑ D holds exactly if a new individual in C, a probe, is an answer to D(?x), or contradicts the data. Adding many
probes at once can only give more answers, so one run refutes most pairs. The rest are tried one probe at a time.
"""

from collections.abc import Sequence
from dataclasses import replace

from hybrid.matching import Hints, Stage
from hybrid.reasoning.knowledge_base import Knowledge
from hybrid.reasoning.pipeline import InstanceQuery, match_instances
from hybrid.reasoning.stages import stages_until
from hybrid.reasoning.verify.consistency import find_clashes
from hybrid_rewriting.errors import InconsistentError
from hybrid_rewriting.shortcuts import shortcut
from hybrid_rewriting.syntax.owl.model import And, ClassAssertion, Expression, HasKey, Role, Some
from hybrid_rewriting.syntax.owl.taxonomy import Questions
from hybrid_rewriting.syntax.terms import iri, literal
from hybrid_rewriting.syntax.vocabulary import OWL

_PROBE = "urn:x-hybrid:probe"
_TO_PROBE = Role(iri(f"{_PROBE}:link"))


class Undecided(Exception):
    """The instance stages gave no complete answer."""


def entailed_by_probes(knowledge: Knowledge, questions: Questions) -> dict[Expression, set[Expression]]:
    subs = list(questions)
    found = _probe(knowledge, subs, list(frozenset[Expression]().union(*set(questions.values()))))
    if len(subs) == 1:
        if found is None and _probe(knowledge, [OWL.Thing], []) is None:
            raise InconsistentError("the data contradicts the ontology; `hybrid check` shows the cause")
        return {subs[0]: set(questions[subs[0]]) if found is None else found[subs[0]]}
    if found is None:
        parts = [{sub: questions[sub] for sub in half} for half in (subs[: len(subs) // 2], subs[len(subs) // 2 :])]
    else:
        parts = [{sub: possible} for sub in subs if (possible := questions[sub] & found[sub])]
    return {sub: sups for part in parts for sub, sups in entailed_by_probes(knowledge, part).items()}


def _probe(
    knowledge: Knowledge, subs: Sequence[Expression], sups: Sequence[Expression]
) -> dict[Expression, set[Expression]] | None:
    """None if the probes make a contradiction."""
    ontology, is_named = knowledge.ontology, _may_be_named(knowledge)

    def placed(expression: Expression) -> Expression:
        return expression if is_named else Some(_TO_PROBE, expression)

    probes = {iri(f"{_PROBE}:{number}"): sub for number, sub in enumerate(subs)}
    added = (ClassAssertion(And((iri(_PROBE), placed(sub))), probe) for probe, sub in probes.items())
    probed = knowledge.under(replace(ontology, axioms=(*ontology.axioms, *added), excluded=()))
    if next(find_clashes(probed), None) is not None:
        return None
    goals = {literal(str(number)): sup for number, sup in enumerate(sups)}
    queries = [
        InstanceQuery((ClassAssertion(iri(_PROBE), "?probe"), ClassAssertion(placed(sup), "?probe")), {"?goal": goal})
        for goal, sup in goals.items()
    ]
    matches = match_instances(probed, queries, ("?probe", "?goal"), Hints())
    found: dict[Expression, set[Expression]] = {sub: set() for sub in subs}
    for probe, goal in (row for stage in stages_until(Stage.VERIFY) for rows in matches.advance(stage) for row in rows):
        # A probe may turn out to be the same as an individual of the data.
        if probe in probes:
            found[probes[probe]].add(goals[goal])
    if not matches.complete:
        raise Undecided
    return found


@shortcut
def _may_be_named(knowledge: Knowledge) -> bool:
    """Only a key treats a named individual unlike an unnamed one. With keys, the probe is a successor of a name."""
    return not any(isinstance(axiom, HasKey) for axiom in knowledge.ontology.axioms)
