"""Unfold a join of unions of triple lookups into a join of unions of branches.

Two unions are multiplied out only where templates and keys make the result about as small as they were together.
"""

from collections import Counter
from collections.abc import Collection, Iterable
from itertools import combinations

from hybrid_rewriting.mapping.branches import Branch
from hybrid_rewriting.mapping.mapped_graph import MappedGraph, push_conditions
from hybrid_rewriting.mapping.simplify import join_branches, project_union, reduce_union, simplify_branches
from hybrid_rewriting.mapping.unify_recipes import may_coincide
from hybrid_rewriting.patterns import Pattern
from hybrid_rewriting.syntax.terms import Term

# Never empty, and each branch gives the same variables.
Factor = tuple[Branch, ...]

_MOST_PAIRS = 64
# How many times the tables of two unions their product may name.
_MOST_GROWTH = 2
# A product that would have to shrink by more than this is not worth the search for contained branches.
_HOPED_SHRINKING = 2


def unfold_pattern(pattern: Pattern, graph: MappedGraph) -> list[Factor]:
    """The unions to join. None at all if the pattern cannot match."""
    unions = [push_conditions(graph.branches(choice), pattern.conditions) for choice in pattern.choices]
    factors = _pruned([tuple(union) for union in unions] or [(Branch(()),)])
    needs = [_needed(pattern, [other for other in factors if other is not factor]) for factor in factors]
    factors = _pruned([tuple(project_union(*pair)) for pair in zip(factors, needs, strict=True)])
    refused: set[tuple[Factor, Factor]] = set()
    while pair := _next_pair(factors, refused):
        left, right = pair
        others = [factor for factor in factors if factor is not left and factor is not right]
        product = _product(left, right, _needed(pattern, others))
        if product is None:
            refused.add(pair)
        else:
            factors = _pruned([product, *others])
    return factors


def variables_of(factor: Factor) -> Collection[Term]:
    return factor[0].terms.keys()


def _needed(pattern: Pattern, others: list[Factor]) -> set[Term]:
    return {*pattern.variables, *(variable for factor in others for variable in variables_of(factor))}


def _product(left: Factor, right: Factor, needed: set[Term]) -> Factor | None:
    """None if it is too large."""
    allowed = _MOST_GROWTH * (_size(left) + _size(right))
    joined = (join_branches(ours, theirs) for ours in left for theirs in right)
    product = simplify_branches(branch.keeping(needed) for branch in joined if branch)
    if _size(product) <= _HOPED_SHRINKING * allowed:
        product = reduce_union(product)
    return tuple(product) if _size(product) <= allowed else None


def _pruned(factors: list[Factor]) -> list[Factor]:
    """Drop each branch whose template for some variable fits none that another union has for it."""
    changed = True
    while changed and all(factors):
        changed = False
        for index, factor in enumerate(factors):
            kept = factor
            for other in factors:
                if other is not factor:
                    kept = _supported(kept, other)
            if not kept:
                return []
            if len(kept) < len(factor):
                factors[index], changed = kept, True
    return factors if all(factors) else []


def _supported(factor: Factor, other: Factor) -> Factor:
    for variable in variables_of(other):
        if factor and variable in variables_of(factor):
            shapes = {branch.terms[variable].shape for branch in other}
            factor = tuple(
                branch
                for branch in factor
                if (recipe := branch.terms[variable]).shape in shapes or any(may_coincide(recipe, s) for s in shapes)
            )
    return factor


def _next_pair(factors: list[Factor], refused: set[tuple[Factor, Factor]]) -> tuple[Factor, Factor] | None:
    """The pair with the smallest product, among those that share a variable or are single branches."""
    costs = {}
    for left, right in combinations(factors, 2):
        shared = [variable for variable in variables_of(left) if variable in variables_of(right)]
        if (left, right) not in refused and (shared or len(left) == len(right) == 1):
            count = _pair_count(left, right, shared)
            if count <= max(_MOST_PAIRS, len(left), len(right)):
                costs[left, right] = not shared, count
    return min(costs, key=costs.__getitem__, default=None)


def _pair_count(left: Factor, right: Factor, shared: list[Term]) -> int:
    ours, theirs = (Counter(tuple(b.terms[v].shape for v in shared) for b in factor) for factor in (left, right))
    return sum(m * n for one, m in ours.items() for other, n in theirs.items() if all(map(may_coincide, one, other)))


def _size(factor: Iterable[Branch]) -> int:
    return sum(len(branch.tables) for branch in factor)
