"""The SQL for each thing that a store is asked. None stands for a query that can have no rows."""

from collections.abc import Collection, Iterable
from functools import cached_property, lru_cache, partial

from hybrid_rewriting.mapping.bind_mapping import G, O, P, S
from hybrid_rewriting.mapping.branches import Branch
from hybrid_rewriting.mapping.mapped_graph import MappedGraph, push_conditions
from hybrid_rewriting.mapping.model import RR, TermType
from hybrid_rewriting.mapping.recipes import constant_recipe
from hybrid_rewriting.mapping.simplify import project_union
from hybrid_rewriting.mapping.unfold_pattern import unfold_pattern
from hybrid_rewriting.mapping.write_branch import write_branch, write_term
from hybrid_rewriting.mapping.write_query import union_all, write_query
from hybrid_rewriting.patterns import OBJECT, Choice, Condition, Pattern, Scan, Selection, stated
from hybrid_rewriting.syntax.terms import Term
from hybrid_rewriting.syntax.vocabulary import RDF

_CACHED_PATTERNS = 256
_CACHED_GRAPHS = 16
_MOST_CACHED_OPERANDS = 500
# A longer list of subjects or objects costs more to send and plan than the rows that it saves.
_MOST_WANTED = 20_000
# Up to this many candidates are each looked up on their own in a column that holds classes or predicates.
_MOST_LOOKUPS = 64


class Unfolding:
    """For the union of some graphs. Safe to share between threads."""

    def __init__(self, rules: Iterable[Branch], graphs: frozenset[Term]) -> None:
        self._graph = MappedGraph(rules, graphs)
        self._cached_rows = lru_cache(maxsize=_CACHED_PATTERNS)(self._rows)

    def rows(self, pattern: Pattern) -> str | None:
        is_small = sum(len(condition.operands) for condition in pattern.conditions) <= _MOST_CACHED_OPERANDS
        return self._cached_rows(pattern) if is_small else self._rows(pattern)

    def _rows(self, pattern: Pattern) -> str | None:
        factors = unfold_pattern(pattern, self._graph)
        return write_query(pattern, factors) if factors else None

    @cached_property
    def _any_triple(self) -> list[Branch]:
        return self._graph.branches(stated((S, P, O)))

    def facts(self, selection: Selection) -> str | None:
        """Subject, predicate and object, with NULL for a field that is to be left empty. Rows may repeat."""
        ends = (S, selection.subjects), (O, selection.objects)
        wanted = [_among(end, terms) for end, terms in ends if terms is not None and len(terms) <= _MOST_WANTED]
        any_triple = self._any_triple
        links = [branch for branch in any_triple if branch.terms[O].kind is not TermType.LITERAL]
        parts = [
            (any_triple, [_among(P, {RDF.type}), _among(O, selection.classes)], (S, P, O)),
            (any_triple, [_among(P, selection.properties)], (S, P, O)),
            (any_triple, [_among(P, selection.subjects_of)], (S, P)),
            (links, [_among(P, selection.objects_of)], (P, O)),
        ]
        queries = [
            write_branch(
                branch,
                [write_term(branch.terms[field]) if field in fields else "NULL" for field in (S, P, O)],
            )
            for branches, conditions, fields in parts
            for branch in project_union(push_conditions(branches, conditions + wanted), fields)
        ]
        return union_all(queries) if queries else None

    def occurring(self, position: int, candidates: Collection[Term], literals_only: bool = False) -> str | None:
        """Those of the candidates that are classes (OBJECT) or predicates (PREDICATE). Rows may repeat."""
        scan = Scan(None, RDF.type if position == OBJECT else None, None, (position, OBJECT))
        branches = self._graph.branches(Choice((P, O), (scan,)))
        if literals_only:
            branches = [branch for branch in branches if branch.terms[O].kind is TermType.LITERAL]
        queries = [
            write_query(Pattern((P,), ()), [(lookup,)])
            for branch in project_union(push_conditions(branches, [_among(P, candidates)]), (P,))
            for lookup in _lookups(branch, candidates)
        ]
        return union_all(queries) if queries else None


class MappedDataset:
    """All the graphs of a bound mapping."""

    def __init__(self, rules: list[Branch]) -> None:
        self._rules = rules
        self.is_stored = all(table.is_stored for rule in rules for table in rule.tables)
        self.tables = sorted({table.sql for rule in rules for table in rule.tables})
        self.within = lru_cache(maxsize=_CACHED_GRAPHS)(partial(Unfolding, rules))

    def graph_names(self) -> str | None:
        named = (rule for rule in self._rules if rule.terms[G].constant != RR.defaultGraph)
        branches = project_union(named, (G,))
        return write_query(Pattern((G,), ()), [tuple(branches)]) if branches else None


def _lookups(branch: Branch, candidates: Collection[Term]) -> list[Branch]:
    """Branches that give a constant, since those stop at their first row."""
    if not branch.terms[P].cells:
        return [branch]
    lookups = [
        found.giving({P: constant_recipe(term)})
        for term in sorted(candidates)
        for found in push_conditions([branch], [_among(P, {term})])
    ]
    return lookups if len(lookups) <= _MOST_LOOKUPS else [branch]


def _among(variable: Term, terms: Iterable[Term]) -> Condition:
    return Condition(variable, "in", tuple(terms))
