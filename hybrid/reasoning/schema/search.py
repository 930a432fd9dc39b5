"""Find the entailed bindings of one template, pruning by polarity (thesis 5.2).

If `Infection ⊑ ∃cause.?x` fails for a class, it fails for every class below. So the search starts from the weakest
bindings, and tests one only when all that are a step weaker hold.
"""

from collections import defaultdict
from collections.abc import Callable, Iterable, Iterator, Sequence
from itertools import chain, islice, product
from typing import NamedTuple, TypeAlias

from hybrid_rewriting.syntax.owl.model import Axiom, substitute
from hybrid_rewriting.syntax.owl.taxonomy import Taxonomy
from hybrid_rewriting.syntax.terms import Row, Term

_BATCH = 256
# For each axis, the index of a node.
Point: TypeAlias = tuple[int, ...]
Entails: TypeAlias = Callable[[Sequence[Axiom]], list[bool]]


class Axis(NamedTuple):
    """The values of some variables. Each node holds values that give the same answer."""

    variables: tuple[Term, ...]
    nodes: list[list[Row]]
    # For each node, those that are one step weaker.
    weaker: list[list[int]]


def flat_axis(variables: tuple[Term, ...], nodes: Iterable[list[Row]]) -> Axis:
    listed = sorted(filter(None, nodes))
    return Axis(variables, listed, [[] for _ in listed])


def ordered_axis(variable: Term, names: set[Term], hierarchy: Taxonomy, upwards: bool) -> Axis:
    """`upwards` says where the weaker names lie."""
    weaker = {name: hierarchy.among(names, name, upwards) for name in sorted(names)}
    nodes: list[list[Row]] = []
    index: dict[Term, int] = {}
    for name in weaker:
        if name not in index:
            same = sorted(other for other in weaker[name] if name in weaker[other])
            index.update(dict.fromkeys(same, len(nodes)))
            nodes.append([(other,) for other in same])
    strict = [{index[other] for other in weaker[node[0][0]]} - {number} for number, node in enumerate(nodes)]
    direct = [sorted(found.difference(*(strict[other] for other in found))) for found in strict]
    return Axis((variable,), nodes, direct)


def search(template: Axiom, axes: Sequence[Axis], entails: Entails) -> set[Row]:
    """The rows have the variables of the axes, in order."""
    stronger: list[dict[int, list[int]]] = [defaultdict(list) for _ in axes]
    for axis, steps in zip(axes, stronger, strict=True):
        for node, others in enumerate(axis.weaker):
            for other in others:
                steps[other].append(node)
    entailed: set[Point] = set()
    level: Iterator[Point] = product(*([n for n, others in enumerate(axis.weaker) if not others] for axis in axes))
    while found := list(_entailed(template, axes, level, entails)):
        entailed.update(found)
        following = {_moved(p, d, node) for p in found for d, steps in enumerate(stronger) for node in steps[p[d]]}
        level = iter([point for point in sorted(following) if _is_ready(point, axes, entailed)])
    values = (product(*(axis.nodes[node] for axis, node in zip(axes, point, strict=True))) for point in entailed)
    return {tuple(chain.from_iterable(parts)) for parts in chain.from_iterable(values)}


def _entailed(template: Axiom, axes: Sequence[Axis], points: Iterator[Point], entails: Entails) -> Iterator[Point]:
    variables = [variable for axis in axes for variable in axis.variables]
    while batch := list(islice(points, _BATCH)):
        rows = ([value for axis, n in zip(axes, point, strict=True) for value in axis.nodes[n][0]] for point in batch)
        answers = entails([substitute(template, dict(zip(variables, row, strict=True))) for row in rows])
        yield from (point for point, holds in zip(batch, answers, strict=True) if holds)


def _moved(point: Point, dimension: int, node: int) -> Point:
    return (*point[:dimension], node, *point[dimension + 1 :])


def _is_ready(point: Point, axes: Sequence[Axis], entailed: set[Point]) -> bool:
    return all(_moved(point, d, node) in entailed for d, axis in enumerate(axes) for node in axis.weaker[point[d]])
