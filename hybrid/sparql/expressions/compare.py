"""Equality and order of terms."""

from collections.abc import Callable
from typing import Any

from hybrid.sparql.expressions.moments import Moment, comparable_instants
from hybrid.sparql.expressions.numerals import promote
from hybrid.sparql.expressions.values import Kind, Value, boolean, value_of
from hybrid_rewriting.syntax.terms import Term, is_literal


def equal(left: Term, right: Term) -> bool:
    if not (is_literal(left) and is_literal(right)):
        return left == right
    first, second = value_of(left), value_of(right)
    if Kind.TAGGED in (first.kind, second.kind):
        return left == right
    if Kind.OTHER in (first.kind, second.kind):
        if left != right:
            raise ValueError("two spellings may have one value")
        return True
    if first.kind != second.kind:
        return False
    one, other = _comparable(first, second)
    return bool(one == other)


def compare(test: Callable[[Any, Any], object], left: Term, right: Term) -> Term:
    return boolean(test(*_comparable(value_of(left), value_of(right))))


def _comparable(left: Value, right: Value) -> tuple[Any, Any]:
    if left.kind != right.kind or left.kind in (Kind.BLANK, Kind.IRI, Kind.OTHER) or left.language != right.language:
        raise ValueError("no order")
    if left.kind == Kind.NUMBER:
        return promote(left.meaning, right.meaning)
    if isinstance(left.meaning, Moment):
        return comparable_instants(left.meaning, right.meaning)
    return left.meaning, right.meaning


def sort_key(term: Term | None) -> tuple[Any, ...]:
    """A total order that agrees with `<`. Literals of one value tie, so that a later key decides."""
    if term is None:
        return (0,)
    kind, meaning, text, datatype, language = value_of(term)
    if kind == Kind.NUMBER:
        return (kind,) if text == "NaN" else (kind, meaning.amount)
    if isinstance(meaning, Moment):
        return kind, meaning.instant
    if kind in (Kind.STRING, Kind.TAGGED):
        return Kind.STRING, text, language
    return (kind, datatype, text) if kind == Kind.OTHER else (kind, meaning)
