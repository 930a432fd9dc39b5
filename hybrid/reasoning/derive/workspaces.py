"""Get a saturated workspace for a module: one that an earlier query left, or a new one."""

from collections import defaultdict
from collections.abc import Iterator
from dataclasses import dataclass, replace

from hybrid.context import QueryContext, Technique
from hybrid.matching import Stage
from hybrid.reasoning.cache import Section
from hybrid.reasoning.derive.fetch import Traversal, fetch_all, fetch_around
from hybrid.reasoning.derive.state import State
from hybrid.reasoning.derive.workspace import Workspace
from hybrid.reasoning.knowledge_base import KnowledgeBase
from hybrid_adapters.duckdb import Connection, scratch_file
from hybrid_rewriting.clauses import model as c
from hybrid_rewriting.clauses.model import DataClass
from hybrid_rewriting.clauses.module import Module
from hybrid_rewriting.models.labels import LabelLogic
from hybrid_rewriting.patterns import Vocabulary
from hybrid_rewriting.shortcuts import shortcut
from hybrid_rewriting.syntax.datatypes.ranges import contains
from hybrid_rewriting.syntax.datatypes.samples import sample_values
from hybrid_rewriting.syntax.datatypes.values import value_key
from hybrid_rewriting.syntax.terms import Term, is_literal


@dataclass(frozen=True)
class Need:
    """What a workspace must hold."""

    module: Module
    by_cases: bool
    traversals: tuple[Traversal, ...] | None
    # The query's constants that need a node even if no fact names them.
    constants: frozenset[Term]
    # The terms that the query's own clauses bring, and that can so be answers.
    brought: frozenset[Term]

    @shortcut
    def serves(self, other: "Need") -> bool:
        """More clauses and facts give the same rows, unless they bring terms, or other spellings of a value."""
        if (self.by_cases, self.brought) != (other.by_cases, other.brought) or not self.constants >= other.constants:
            return False
        if self.traversals is not None or other.module.entails_values:
            return self.traversals in (other.traversals, None) and self.module == other.module
        return self.module.covers(other.module)


class OpenWorkspace:
    """A workspace and this query's connection to it. `saturate` must run to its end before a bound is asked for."""

    def __init__(
        self,
        kb: KnowledgeBase,
        context: QueryContext,
        module: Module,
        held: Vocabulary,
        traversals: tuple[Traversal, ...] | None,
        constants: set[Term],
    ) -> None:
        self._kb, self._context = kb, context
        narrows = context.uses(Technique.NARROWING) and module.is_local and not module.needs_everyone
        needed = frozenset(term for term in constants if module.needs_everyone or is_literal(term))
        brought = module.terms - kb.program.terms
        need = Need(module, context.uses(Technique.SUBSUMPTIONS), traversals if narrows else None, needed, brought)
        kept = (kept for kept in kb.cache.keys(Section.WORKSPACES) if kept.serves(need))
        found = kb.cache.get(Section.WORKSPACES, next(kept, None))
        self._reused = bool(found)
        self.workspace: Workspace = found[0] if found else Workspace(LabelLogic(module, need.by_cases))
        self.sql = Connection(self.workspace.database, context.deadline)
        self._need = need if found else self._load(need, held)

    def _load(self, need: Need, held: Vocabulary) -> Need:
        kb, module = self._kb, need.module
        self._context.on_progress("fetching the relevant facts")
        given = kb.program.individuals if module.needs_everyone else frozenset()
        if not needs_no_other_literals(module):
            ranges = [clause.data_range for clause in module.of_form(DataClass)]
            given |= {value for value in kb.literals() if any(contains(each, value) for each in ranges)}
        path = scratch_file()
        try:
            with path.open("wb") as target:
                if need.traversals is None or not fetch_around(kb, module, held, need.traversals, target):
                    need = replace(need, traversals=None)
                    fetch_all(kb, module, held, target)
            self.workspace.load(self.sql, path, given, need.constants)
        finally:
            path.unlink(missing_ok=True)
        scope = "around the query's constants" if need.traversals else "from the whole store"
        self._context.note(Stage.DERIVE, "facts", lambda: f"{self.workspace.fact_count:,} fetched {scope}")
        return need

    def saturate(self) -> Iterator[None]:
        kb, workspace, need = self._kb, self.workspace, self._need
        if self._reused:
            self._context.note(Stage.DERIVE, "facts", lambda: "reused from an earlier query")
            return
        self._context.on_progress("deriving known answers")
        yield from workspace.saturate(self.sql)
        is_fragile = not kb.cache.may_share(needs_same_snapshot=True) and workspace.has_blank_nodes(self.sql)
        kb.cache.keep(Section.WORKSPACES, need, workspace, workspace.fact_count, needs_same_snapshot=is_fragile)

    def model(self, away_from: frozenset[Term]) -> State | None:
        return self.workspace.model(self.sql, away_from) if self._context.uses(Technique.CHOICE) else None


# When axioms can leave an individual no choice but a value that the relevant facts and axioms do not spell.
#
#     Vase ⊑ ∃intact.boolean,  intact and restored are disjoint,  restored(v, false)   ⟹   intact(v, true)
#
# It is an answer if anything else in the data spells it.


@shortcut
def needs_no_other_literals(module: Module) -> bool:
    """Values that are not spelled, and that no data range tells apart, can be swapped in any model.

    So one is forced only if all of its kind are, which takes a kind with few values, or one that facts can use up.
    """
    somes = [some for some in module.of_form(c.Existential) if some.role.data]
    if not any(some.role in module.asked for some in somes):
        return True
    roles = (*(x.first for x in module.of_form(c.Exclusion)), *(r for key in module.of_form(c.Key) for r in key.roles))
    needed = sum(some.count for some in somes)
    if any(role.data for role in roles) or needed > 100:
        return False
    ranges = [clause.data_range for clause in module.of_form(c.DataClass)]
    spelled = {value_key(term) for term in module.terms if is_literal(term)}
    kinds = defaultdict(list)
    for value in sample_values(ranges, needed + len(spelled) + 1):
        if value_key(value) not in spelled:
            kinds[tuple(contains(data_range, value) for data_range in ranges)].append(value)
    return all(len(values) > needed for values in kinds.values())
