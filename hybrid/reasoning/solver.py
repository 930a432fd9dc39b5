"""The solver of every query that reasons."""

from collections.abc import Sequence

from hybrid.context import Technique
from hybrid.matching import Hints, Matches, Solver
from hybrid.reasoning.knowledge_base import Knowledge
from hybrid.reasoning.pipeline import InstanceQuery, match_instances
from hybrid.reasoning.schema.check_names import refuse_outside_dl, warn_of_ignored_inclusions, warn_of_unknown_names
from hybrid.reasoning.stages import stages_until
from hybrid_rewriting.syntax.owl.occurrences import INSTANCE_ATOMS, variable_kinds
from hybrid_rewriting.syntax.owl.read_templates import Templates, read_templates
from hybrid_rewriting.syntax.terms import Term, Triple


class EntailmentSolver(Solver):
    def __init__(self, knowledge: Knowledge) -> None:
        self._knowledge = knowledge
        self.stages = stages_until(knowledge.run.until)

    def match(self, triples: Sequence[Triple], graphs: tuple[Term, ...] | None, hints: Hints) -> Matches:
        knowledge = self._knowledge if graphs is None else self._knowledge.within(graphs)
        templates = read_templates(triples, knowledge.ontology)
        axioms = templates.axioms
        refuse_outside_dl(axioms, knowledge.ontology)
        if graphs is None:
            # A name that one named graph lacks may well be in another.
            warn_of_unknown_names(axioms, knowledge)
        warn_of_ignored_inclusions(axioms, knowledge)
        run = knowledge.run
        all_named = not run.existential or hints.used is None or hints.used.issuperset(templates.kinds)
        if len(variable_kinds(axioms)) > 1 and all_named and run.uses(Technique.TEMPLATE_REWRITING):
            from hybrid.reasoning.schema.joined_parts import JoinedParts
            from hybrid.reasoning.schema.parts import independent_parts

            if len(parts := independent_parts(triples, templates, knowledge.ontology)) > 1:
                return JoinedParts(_PartSolver(knowledge), parts, tuple(templates.kinds), hints, run.deadline)
        return _match_at_once(knowledge, triples, templates, hints)

    def graph_names(self) -> Sequence[Term]:
        return self._knowledge.snapshot.graph_names()


class _PartSolver(EntailmentSolver):
    """For the parts of a pattern that has been checked as a whole."""

    def match(self, triples: Sequence[Triple], graphs: tuple[Term, ...] | None, hints: Hints) -> Matches:
        return _match_at_once(self._knowledge, triples, read_templates(triples, self._knowledge.ontology), hints)


def _match_at_once(knowledge: Knowledge, triples: Sequence[Triple], templates: Templates, hints: Hints) -> Matches:
    axioms, kinds = templates
    if all(isinstance(axiom, INSTANCE_ATOMS) for axiom in axioms) and not variable_kinds(axioms):
        return match_instances(knowledge, [InstanceQuery(axioms)], tuple(kinds), hints)
    from hybrid.reasoning.schema.matches import TemplateMatches

    return TemplateMatches(knowledge, triples, tuple(kinds), hints)
