"""Property paths, and their translation into patterns.

    ?x :a/^:b ?y     becomes   ?x :a ?_:b1 . ?y :b ?_:b1
    ?x :a|:b ?y      becomes   { ?x :a ?y } UNION { ?x :b ?y }
    ?x !:a ?y        becomes   { ?x ?_:b1 ?y FILTER(?_:b1 NOT IN (:a)) }

Only `*`, `+` and `?` need a node of their own.
"""

from __future__ import annotations

from collections.abc import Callable
from typing import NamedTuple, TypeAlias

from hybrid_rewriting.syntax.sparql import algebra as a
from hybrid_rewriting.syntax.terms import Term, Triple


class Compound(NamedTuple):
    # One of / | ^ * + ? and !, whose operands are the IRIs that it excludes.
    operator: str
    operands: tuple[Path, ...]


Path: TypeAlias = Term | Compound


class Block:
    """Adjacent triple patterns. All that have a plain predicate make up one basic graph pattern."""

    def __init__(self, hidden_variable: Callable[[], Term]) -> None:
        self._hidden_variable = hidden_variable
        self.triples: list[Triple] = []
        self._others: list[a.GraphPattern] = []

    def size(self) -> int:
        return len(self.triples) + len(self._others)

    def patterns(self) -> list[a.GraphPattern]:
        return [a.Basic(tuple(self.triples)), *self._others] if self.triples else self._others

    def add(self, subject: Term, path: Path, value: Term) -> None:
        if isinstance(path, str):
            self.triples.append((subject, path, value))
        elif path.operator == "^":
            self.add(value, path.operands[0], subject)
        elif path.operator == "/":
            nodes = [subject, *(self._hidden_variable() for _ in path.operands[1:]), value]
            for position, operand in enumerate(path.operands):
                self.add(nodes[position], operand, nodes[position + 1])
        elif path.operator == "|":
            self._others.append(a.Union(tuple(self._pattern(subject, operand, value) for operand in path.operands)))
        elif path.operator == "!":
            predicate = self._hidden_variable()
            excluded = a.Call("IN", (predicate, *map(str, path.operands)))
            self._others.append(a.Group((a.Basic(((subject, predicate, value),)),), (a.Call("!", (excluded,)),)))
        else:
            self._others.append(self._closure(subject, path.operator, path.operands[0], value))

    def _closure(self, subject: Term, modifier: str, step: Path, value: Term) -> a.Closure:
        while isinstance(step, Compound) and step.operator in "*+?":
            modifier, step = modifier if modifier == step.operator else "*", step.operands[0]
        if modifier == "+" and _may_be_empty(step):
            modifier = "*"
        source, target = self._hidden_variable(), self._hidden_variable()
        return a.Closure(subject, value, modifier, self._pattern(source, step, target), source, target)

    def _pattern(self, subject: Term, path: Path, value: Term) -> a.GraphPattern:
        block = Block(self._hidden_variable)
        block.add(subject, path, value)
        patterns = block.patterns()
        return patterns[0] if len(patterns) == 1 else a.Group(tuple(patterns))


def _may_be_empty(path: Path) -> bool:
    if isinstance(path, str) or path.operator == "!":
        return False
    return path.operator in "*?" or (any if path.operator == "|" else all)(map(_may_be_empty, path.operands))
