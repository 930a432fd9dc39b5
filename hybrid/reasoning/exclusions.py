"""Decide whether the statements outside OWL 2 DL could add a row: by names, and where facts are few, by a model."""

from collections import defaultdict
from collections.abc import Callable, Iterable
from functools import cache
from itertools import chain, product

from hybrid.context import QueryContext
from hybrid.reasoning.knowledge_base import KnowledgeBase
from hybrid.reasoning.plan import InstanceQuery, Plan
from hybrid_rewriting.clauses.conjunctions import constants, goal_of
from hybrid_rewriting.clauses.exclusions import bearing, live
from hybrid_rewriting.clauses.model import ANYONE
from hybrid_rewriting.models.whole_models import WholeModels, whole_logic
from hybrid_rewriting.shortcuts import shortcut
from hybrid_rewriting.syntax.datatypes.values import term_key
from hybrid_rewriting.syntax.owl.model import Annotation, Axiom, OneOf, substitute, terms_of, variables_of, walk
from hybrid_rewriting.syntax.terms import Row, Term, is_iri, is_literal
from hybrid_rewriting.syntax.vocabulary import OWL

# The rows of a query over these variables, from the axioms alone; None if they are not complete.
Answering = Callable[[InstanceQuery, tuple[Term, ...]], set[Row] | None]


class Exclusions:
    """The statements outside OWL 2 DL that could add answers to a plan."""

    def __init__(self, kb: KnowledgeBase, context: QueryContext, plan: Plan | None, answer: Answering) -> None:
        self._reasons = _bearing_by_names(kb, plan) if plan else []
        self._is_bounded = cache(lambda: plan and a_model_has_no_more_rows(kb, context, plan, answer))

    def reasons(self, may_search: bool) -> list[str]:
        """`may_search` once the axioms have given all their rows, if a model is to be sought."""
        return [] if self._reasons and may_search and self._is_bounded() else self._reasons


def _bearing_by_names(kb: KnowledgeBase, plan: Plan) -> list[str]:
    excluded = kb.ontology.excluded
    goals = {goal_of(atom) for query in plan.queries for atom in query.rolled.atoms if not isinstance(atom, Annotation)}
    if not excluded or not goals:
        return []

    def find() -> list[str]:
        held = kb.held_for_exclusions().union(*plan.held)
        return list(dict.fromkeys(x.reason for x in bearing(kb.program, excluded, held, plan.definitions, goals)))

    return kb.cache.memo(("exclusions", frozenset(goals)), find)


def may_contradict(kb: KnowledgeBase, context: QueryContext) -> bool:
    """Whether the statements that were left out could clash with data that agrees with the axioms."""
    excluded = kb.ontology.excluded
    if not excluded or not live(kb.program, excluded, kb.held_for_exclusions()):
        return False
    models = _loaded_models(kb, context, set(), ())
    return not (models and models.find())


def _loaded_models(
    kb: KnowledgeBase, context: QueryContext, names: set[Term], terms: Iterable[Term]
) -> WholeModels | None:
    program, excluded, facts = kb.program, kb.ontology.excluded, kb.few_facts()
    if facts is None:
        return None
    context.on_progress("looking for a model of the statements outside OWL 2 DL")
    logic = whole_logic(program, excluded, (), names, kb.fact_vocabulary())
    models = WholeModels(logic, names, excluded, context.deadline.check)
    return models if models.load(facts, [*sorted(program.terms - {ANYONE}), *terms]) else None


@shortcut
def a_model_has_no_more_rows(kb: KnowledgeBase, context: QueryContext, plan: Plan, answer: Answering) -> bool:
    """Every answer is true in a model of the axioms, the facts and the statements that were left out."""
    program = kb.program
    logical = [
        tuple(atom for atom in query.written.atoms if not isinstance(atom, Annotation)) for query in plan.queries
    ]
    written = [program.without_defined_datatypes(substitute(atoms, plan.meanings)) for atoms in logical]
    names = set(filter(is_iri, terms_of(tuple(written))))
    # The names that the query alone has are among the individuals too, since it may say that they are in a class.
    members = [term for part in walk(tuple(written)) if isinstance(part, OneOf) for term in part.members]
    members += (term for x in kb.ontology.excluded if x.axiom for term in terms_of(x.axiom) if is_literal(term))
    if OWL.topObjectProperty in names or not (models := _loaded_models(kb, context, names, members)):
        return False
    terms = list(models.chase.terms.values())
    if not models.load((), sorted(constants(chain(*logical)))) or not models.find():
        return False
    terms_of_node = defaultdict(list)
    for term in terms:
        terms_of_node[models.chase.node(term)].append(term)
    others = kb.non_individuals()

    def has_more_rows(atoms: tuple[Axiom, ...], unnamed: frozenset[Term]) -> bool:
        variables = tuple(variable for variable in variables_of(atoms) if variable not in unnamed)
        matches = models.interpretation.matches(atoms, lambda v, node: v in unnamed or node in terms_of_node)
        choices = ([terms_of_node[binding[variable]] for variable in variables] for binding in matches)
        possible = {_by_value(row) for each in choices for row in product(*each) if others.isdisjoint(row)}
        certain = answer(InstanceQuery(atoms), variables) if possible else set()
        return certain is None or not possible.issubset(map(_by_value, certain))

    return not any(has_more_rows(atoms, q.existential) for atoms, q in zip(written, plan.queries, strict=True) if atoms)


def _by_value(row: Row) -> tuple[object, ...]:
    return tuple(map(term_key, row))
