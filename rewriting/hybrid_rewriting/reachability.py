"""Reachability in a directed graph."""

from collections.abc import Callable, Hashable, Iterable, Mapping
from typing import TypeVar

_Node = TypeVar("_Node", bound=Hashable)


def reachable(
    starts: Iterable[_Node], successors: Mapping[_Node, Iterable[_Node]] | Callable[[_Node], Iterable[_Node]]
) -> set[_Node]:
    """The starts, and all that they lead to. A mapping may leave out the nodes that lead nowhere."""
    after = successors if callable(successors) else successors.get
    found = set(starts)
    waiting = list(found)
    while waiting:
        for node in after(waiting.pop()) or ():
            if node not in found:
                found.add(node)
                waiting.append(node)
    return found
