"""The aggregate functions."""

from collections.abc import Iterable

from hybrid.sparql.expressions.compare import sort_key
from hybrid.sparql.expressions.numerals import INTEGER, Number, calculate, integer_term, number_term
from hybrid.sparql.expressions.values import NO_VALUE, number_of, text_of
from hybrid.sparql.operator import Solution
from hybrid_rewriting.syntax.sparql.algebra import Aggregate
from hybrid_rewriting.syntax.terms import Term, literal


def aggregate(call: Aggregate, group: Iterable[Solution]) -> Term | None:
    """Each row of the group holds just the argument's value, or for `COUNT(*)` all its variables."""
    rows = list(dict.fromkeys(group) if call.distinct else group)
    if call.argument is None:
        return integer_term(len(rows))
    terms = [term for (term,) in rows if term]
    match call.function:
        case "COUNT":
            return integer_term(len(terms))
        case "SAMPLE" | "MIN":
            return min(terms, key=sort_key, default=None)
        case "MAX":
            return max(terms, key=sort_key, default=None)
    try:
        return _combine(call, terms) if len(terms) == len(rows) else None
    except NO_VALUE:
        return None


def _combine(call: Aggregate, terms: list[Term]) -> Term:
    if call.function == "GROUP_CONCAT":
        return literal(call.separator.join(map(text_of, terms)))
    total = Number(INTEGER, 0)
    for term in terms:
        total = calculate(total, "+", number_of(term))
    if call.function == "AVG" and terms:
        total = calculate(total, "/", Number(INTEGER, len(terms)))
    return number_term(total)
