"""Decide whether the whole store agrees with the ontology, through the same bounds and islands as a query."""

from collections.abc import Iterator

from hybrid.reasoning.derive.workspaces import OpenWorkspace
from hybrid.reasoning.knowledge_base import Knowledge
from hybrid.reasoning.verify.islands import IslandChecker
from hybrid_rewriting.clauses.module import Module, select_module
from hybrid_rewriting.errors import CutShort
from hybrid_rewriting.syntax.terms import Term


def consistency_module(knowledge: Knowledge) -> Module:
    program = knowledge.program
    return knowledge.cache.memo(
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
    if opened.model(frozenset()):
        return
    checker = IslandChecker(knowledge, opened)
    yield from checker.clashes()
    if checker.failures:
        raise CutShort(f"consistency is not decided: {'; '.join(checker.failures)}")
