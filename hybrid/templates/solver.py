"""The solver of every query that reasons."""

from collections.abc import Sequence

from hybrid.matching import Hints, Matches, Solver
from hybrid.reasoning.instances import InstanceQuery, match_instances
from hybrid.reasoning.knowledge import Knowledge
from hybrid.templates.check_names import refuse_outside_dl, warn_of_unknown_names
from hybrid.templates.stages import stages_until
from rewriting.owl.read_templates import read_templates
from rewriting.templates.detach import detach
from rewriting.templates.occurrences import INSTANCE_ATOMS, variable_kinds
from rewriting.terms import Term, Triple

# Up to this many classes and properties, a query for each pair is bearable, and keeps the joins in the store.
_FEW_NAMES = 150


class EntailmentSolver(Solver):
    def __init__(self, knowledge: Knowledge) -> None:
        self._knowledge = knowledge
        self.stages = stages_until(knowledge.run.until)

    def match(self, triples: Sequence[Triple], graphs: tuple[Term, ...] | None, hints: Hints) -> Matches:
        knowledge = self._knowledge if graphs is None else self._knowledge.within(graphs)
        axioms, kinds = read_templates(triples, knowledge.ontology)
        refuse_outside_dl(axioms, knowledge.ontology)
        if graphs is None:
            # A name that one named graph lacks may well be in another.
            warn_of_unknown_names(axioms, knowledge)
        if all(isinstance(axiom, INSTANCE_ATOMS) for axiom in axioms) and not variable_kinds(axioms):
            return match_instances(knowledge, [InstanceQuery(axioms)], tuple(kinds), hints)
        from hybrid.templates.matches import TemplateMatches

        return TemplateMatches(knowledge, triples, tuple(kinds), hints)

    def parts(self, triples: Sequence[Triple]) -> Sequence[Sequence[Triple]]:
        ontology = self._knowledge.ontology
        few = len(ontology.classes) + len(ontology.object_properties) + len(ontology.data_properties) <= _FEW_NAMES
        return [triples] if few or self._knowledge.run.existential else detach(triples)

    def graph_names(self) -> Sequence[Term]:
        return self._knowledge.snapshot.graph_names()
