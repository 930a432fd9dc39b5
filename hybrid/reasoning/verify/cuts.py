"""Three widths of island, each as a function from root nodes to the island around them."""

from collections.abc import Callable
from typing import TypeAlias

from hybrid.reasoning.verify.coupling import Coupling
from hybrid.reasoning.verify.shapes import Graph, Island
from hybrid_rewriting import thresholds

Cut: TypeAlias = Callable[[tuple[int, ...]], Island]


def near_islands(graph: Graph, may_close: bool) -> Cut:
    """Only the first few nodes that feed the roots, like the paper's one-step nodes."""

    def cut(roots: tuple[int, ...]) -> Island:
        island = graph.island(roots, Coupling.FEEDING, thresholds.NEAR_NODES)
        return island if may_close else island._replace(closed=False)

    return cut


def closed_islands(graph: Graph) -> Cut:
    """All that is coupled to the roots. A large island is cut once, and serves every root inside it."""
    large: dict[int, tuple[Island, frozenset[int]]] = {}

    def cut(roots: tuple[int, ...]) -> Island:
        if roots[0] in large and large[roots[0]][1].issuperset(roots):
            return large[roots[0]][0]
        island = graph.island(roots, Coupling.AFFECTED)
        if island.size > thresholds.NEAR_NODES:
            inside = frozenset(node for node, position in island.positions.items() if position < island.size)
            large.update(dict.fromkeys(inside, (island, inside)))
        return island

    return cut


def one_island(graph: Graph) -> Cut:
    island = graph.island(graph.individuals, Coupling.AFFECTED)
    return lambda roots: island
