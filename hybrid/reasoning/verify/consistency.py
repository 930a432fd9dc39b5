"""Decide whether the whole store agrees with the ontology, through the same bounds and islands as a query."""

from collections.abc import Iterator

from hybrid.context import QueryContext
from hybrid.reasoning.derive.workspaces import OpenWorkspace
from hybrid.reasoning.knowledge_base import KnowledgeBase
from hybrid.reasoning.verify.islands import IslandChecker
from hybrid_adapters.hermit.pool import HermitPool
from hybrid_rewriting.clauses.module import Module, select_module
from hybrid_rewriting.errors import CutShort
from hybrid_rewriting.syntax.terms import Term


def consistency_module(kb: KnowledgeBase) -> Module:
    program = kb.program
    return kb.cache.memo(
        ("consistency", program), lambda: select_module(program.usable((), (), kb.held()), program.roles, None)
    )


def find_clashes(kb: KnowledgeBase, context: QueryContext, hermit: HermitPool) -> Iterator[list[Term]]:
    """Yield groups of individuals, each at or around a contradiction. Yield none only if there is none."""
    opened = OpenWorkspace(kb, context, consistency_module(kb), kb.held(), None, set())
    for _ in opened.saturate():
        pass
    workspace, sql = opened.workspace, opened.sql
    if clashing := workspace.clashing_terms(sql):
        yield from ([term] for term in clashing)
        return
    context.on_progress("looking for a model")
    if opened.model(frozenset()):
        return
    checker = IslandChecker(kb.program, context, hermit, opened)
    yield from checker.clashes()
    if checker.failures:
        raise CutShort(f"consistency is not decided: {'; '.join(checker.failures)}")
