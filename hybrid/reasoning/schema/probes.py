"""Decide subsumptions that depend on many facts through the instance stages, and not by HermiT on all the data.

C ⊑ D holds exactly if a new individual in C, a probe, is an answer to D(?x), or contradicts the data. Adding many
probes at once can only give more answers, so one run refutes most pairs. The rest are tried one probe at a time.
"""

from collections.abc import Sequence
from dataclasses import replace

from hybrid.matching import Hints, Stage, stages_until
from hybrid.reasoning.pipeline import InstanceMatcher
from hybrid.reasoning.plan import InstanceQuery
from hybrid_rewriting.errors import InconsistentError
from hybrid_rewriting.shortcuts import shortcut
from hybrid_rewriting.syntax.owl.model import And, ClassAssertion, Expression, HasKey, Role, Some
from hybrid_rewriting.syntax.owl.ontology import Ontology
from hybrid_rewriting.syntax.owl.taxonomy import Questions, right_sides
from hybrid_rewriting.syntax.terms import iri, literal
from hybrid_rewriting.syntax.vocabulary import OWL

_PROBE = "urn:x-hybrid:probe"
_TO_PROBE = Role(iri(f"{_PROBE}:link"))


class Undecided(Exception):
    """The instance stages gave no complete answer."""


def entailed_by_probes(
    instances: InstanceMatcher, ontology: Ontology, questions: Questions
) -> dict[Expression, set[Expression]]:
    subs = list(questions)
    found = _probe(instances, ontology, subs, list(right_sides(questions)))
    if len(subs) == 1:
        if found is None and _probe(instances, ontology, [OWL.Thing], []) is None:
            raise InconsistentError("the data contradicts the ontology; `hybrid check` shows the cause")
        return {subs[0]: set(questions[subs[0]]) if found is None else found[subs[0]]}
    if found is None:
        parts = [{sub: questions[sub] for sub in half} for half in (subs[: len(subs) // 2], subs[len(subs) // 2 :])]
    else:
        parts = [{sub: possible} for sub in subs if (possible := questions[sub] & found[sub])]
    return {sub: sups for part in parts for sub, sups in entailed_by_probes(instances, ontology, part).items()}


def _probe(
    instances: InstanceMatcher, ontology: Ontology, subs: Sequence[Expression], sups: Sequence[Expression]
) -> dict[Expression, set[Expression]] | None:
    """None if the probes make a contradiction."""
    is_named = _may_be_named(ontology)

    def placed(expression: Expression) -> Expression:
        return expression if is_named else Some(_TO_PROBE, expression)

    probes = {iri(f"{_PROBE}:{number}"): sub for number, sub in enumerate(subs)}
    added = (ClassAssertion(And((iri(_PROBE), placed(sub))), probe) for probe, sub in probes.items())
    probed = instances.under(replace(ontology, axioms=(*ontology.axioms, *added), excluded=()))
    if next(probed.clashes(), None) is not None:
        return None
    goals = {literal(str(number)): sup for number, sup in enumerate(sups)}
    queries = [
        InstanceQuery((ClassAssertion(iri(_PROBE), "?probe"), ClassAssertion(placed(sup), "?probe")), {"?goal": goal})
        for goal, sup in goals.items()
    ]
    matches = probed.match(queries, ("?probe", "?goal"), Hints())
    found: dict[Expression, set[Expression]] = {sub: set() for sub in subs}
    for probe, goal in (row for stage in stages_until(Stage.VERIFY) for rows in matches.advance(stage) for row in rows):
        # A probe may turn out to be the same as an individual of the data.
        if probe in probes:
            found[probes[probe]].add(goals[goal])
    if not matches.complete:
        raise Undecided
    return found


@shortcut
def _may_be_named(ontology: Ontology) -> bool:
    """Only a key treats a named individual unlike an unnamed one. With keys, the probe is a successor of a name."""
    return not any(isinstance(axiom, HasKey) for axiom in ontology.axioms)
