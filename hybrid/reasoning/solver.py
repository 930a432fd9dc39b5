"""The solver of every query that reasons."""

from collections.abc import Sequence

from hybrid.context import QueryContext, Technique
from hybrid.matching import Hints, Matches, Solver, stages_until
from hybrid.reasoning.knowledge_base import KnowledgeBase
from hybrid.reasoning.pipeline import InstanceMatcher
from hybrid.reasoning.plan import InstanceQuery
from hybrid.reasoning.schema.check_names import ignored_inclusions, refuse_outside_dl, unknown_names
from hybrid.reasoning.schema.matches import TemplateMatches
from hybrid.reasoning.schema.parts import JoinedParts, independent_parts
from hybrid_adapters.hermit.pool import HermitPool
from hybrid_rewriting.syntax.owl.occurrences import INSTANCE_ATOMS, variable_kinds
from hybrid_rewriting.syntax.owl.read_templates import Templates, read_templates
from hybrid_rewriting.syntax.terms import Term, Triple


class EntailmentSolver(Solver):
    def __init__(self, kb: KnowledgeBase, context: QueryContext, hermit: HermitPool) -> None:
        self._kb, self._context, self._hermit = kb, context, hermit
        self.stages = stages_until(context.until)

    def match(self, triples: Sequence[Triple], graphs: tuple[Term, ...] | None, hints: Hints) -> Matches:
        kb, context = self._kb.within(graphs), self._context
        templates = read_templates(triples, kb.ontology)
        refuse_outside_dl(templates.axioms, kb.ontology)
        # A name that one named graph lacks may well be in another.
        context.warn(*unknown_names(templates.axioms, kb) if graphs is None else ())
        context.warn(*ignored_inclusions(templates.axioms, kb))
        all_named = not context.existential or hints.used is None or hints.used.issuperset(templates.kinds)
        may_split = (
            len(variable_kinds(templates.axioms)) > 1 and all_named and context.uses(Technique.TEMPLATE_REWRITING)
        )
        if may_split and len(parts := independent_parts(triples, templates, kb.ontology)) > 1:
            return JoinedParts(
                _PartSolver(kb, context, self._hermit), parts, tuple(templates.kinds), hints, context.deadline
            )
        return self._match_at_once(kb, triples, templates, hints)

    def _match_at_once(
        self, kb: KnowledgeBase, triples: Sequence[Triple], templates: Templates, hints: Hints
    ) -> Matches:
        axioms, kinds = templates
        if all(isinstance(axiom, INSTANCE_ATOMS) for axiom in axioms) and not variable_kinds(axioms):
            return InstanceMatcher(kb, self._context, self._hermit).match([InstanceQuery(axioms)], tuple(kinds), hints)
        return TemplateMatches(kb, self._context, self._hermit, triples, tuple(kinds), hints)

    def graph_names(self) -> Sequence[Term]:
        return self._kb.snapshot.graph_names()


class _PartSolver(EntailmentSolver):
    """For the parts of a pattern that has been checked as a whole."""

    def match(self, triples: Sequence[Triple], graphs: tuple[Term, ...] | None, hints: Hints) -> Matches:
        return self._match_at_once(self._kb, triples, read_templates(triples, self._kb.ontology), hints)
