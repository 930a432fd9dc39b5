"""Reachability in a directed graph."""

from collections.abc import Iterable, Mapping

from rewriting.terms import Term


def reachable(starts: Iterable[Term], successors: Mapping[Term, Iterable[Term]]) -> set[Term]:
    """The starts, and all that they lead to."""
    seen = set(starts)
    waiting = list(seen)
    while waiting:
        for node in successors.get(waiting.pop(), ()):
            if node not in seen:
                seen.add(node)
                waiting.append(node)
    return seen
