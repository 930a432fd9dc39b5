"""Decide whether the whole store agrees with the ontology, through the same bounds and islands as a query."""

from collections.abc import Iterator

from hybrid.reasoning.islands import IslandChecker
from hybrid.reasoning.knowledge import Knowledge
from hybrid.reasoning.workspaces import OpenWorkspace
from hybrid.run import Technique
from rewriting.clauses.model import is_fresh
from rewriting.clauses.module import Module, select_module
from rewriting.errors import CutShort
from rewriting.facts import assertion_of
from rewriting.owl.model import Axiom
from rewriting.patterns import Selection
from rewriting.terms import Term, is_literal
from rewriting.vocabulary import RDF


def consistency_module(knowledge: Knowledge) -> Module:
    program = knowledge.program
    return knowledge.memo(
        ("consistency", program), lambda: select_module(program.usable((), (), knowledge.held()), program.roles, None)
    )


def find_clashes(knowledge: Knowledge) -> Iterator[list[Term]]:
    """Yield groups of individuals, each at or around a contradiction. Yield none only if there is none."""
    opened = OpenWorkspace(knowledge, consistency_module(knowledge), knowledge.held(), None, set())
    for _ in opened.saturate():
        pass
    workspace, sql = opened.workspace, opened.sql
    if clashing := workspace.clashing_terms(sql):
        yield from ([term] for term in clashing)
        return
    knowledge.run.on_progress("looking for a model")
    if knowledge.run.uses(Technique.CHOICE) and workspace.model(sql, frozenset()):
        return
    checker = IslandChecker(knowledge, opened)
    yield from checker.clashes()
    if checker.failures:
        raise CutShort(f"consistency is not decided: {'; '.join(checker.failures)}")


def find_contradictions(knowledge: Knowledge) -> Iterator[list[Axiom]]:
    """For each clash, stated facts around it and then the ontology's axioms, which cannot all hold."""
    for terms in find_clashes(knowledge):
        facts: list[Axiom] = []
        for facts in _widening_facts(knowledge, {term for term in terms if not is_fresh(term)}):
            with knowledge.pool.session([*knowledge.ontology.axioms, *facts], knowledge.run.deadline) as session:
                if not session.consistent():
                    break
        yield [*facts, *knowledge.ontology.axioms]


def _widening_facts(knowledge: Knowledge, frontier: set[Term]) -> Iterator[list[Axiom]]:
    """The facts within ever more steps of some individuals, and at last all of them."""
    classes, properties = knowledge.fact_vocabulary()
    members: set[Term] = set()
    lines: dict[tuple[Term, ...], None] = {}
    while frontier := frontier - members:
        members |= frontier
        around = frozenset(frontier)
        found = knowledge.lines(Selection(classes, properties, subjects=around))
        found += knowledge.lines(Selection(properties=properties, objects=around))
        lines.update(dict.fromkeys(map(tuple, sorted(found))))
        yield [assertion_of(subject, predicate, value, knowledge.ontology) for subject, predicate, value in lines]
        frontier = {end for s, p, o in found if p != RDF.type for end in (s, o) if not is_literal(end)}
    yield knowledge.facts()
