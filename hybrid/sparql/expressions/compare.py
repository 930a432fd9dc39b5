"""Equality and order of terms."""

from collections.abc import Callable
from typing import Any

from hybrid.sparql.expressions.moments import Moment, comparable_instants
from hybrid.sparql.expressions.numerals import promote
from hybrid.sparql.expressions.values import Value, ValueKind, boolean, value_of
from hybrid_rewriting.syntax.terms import Term, is_literal


def equal(left: Term, right: Term) -> bool:
    if not (is_literal(left) and is_literal(right)):
        return left == right
    first, second = value_of(left), value_of(right)
    if ValueKind.TAGGED in (first.kind, second.kind):
        return left == right
    if ValueKind.OTHER in (first.kind, second.kind):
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
    if (
        left.kind != right.kind
        or left.kind in (ValueKind.BLANK, ValueKind.IRI, ValueKind.OTHER)
        or left.language != right.language
    ):
        raise ValueError("no order")
    if left.kind == ValueKind.NUMBER:
        return promote(left.meaning, right.meaning)
    if isinstance(left.meaning, Moment):
        return comparable_instants(left.meaning, right.meaning)
    return left.meaning, right.meaning


def sort_key(term: Term | None) -> tuple[Any, ...]:
    """A total order that agrees with `<`. Literals of one value tie, so that a later key decides."""
    if term is None:
        return (0,)
    kind, meaning, text, datatype, language = value_of(term)
    if kind == ValueKind.NUMBER:
        return (kind,) if text == "NaN" else (kind, meaning.amount)
    if isinstance(meaning, Moment):
        return kind, meaning.instant
    if kind in (ValueKind.STRING, ValueKind.TAGGED):
        return ValueKind.STRING, text, language
    return (kind, datatype, text) if kind == ValueKind.OTHER else (kind, meaning)
