"""What can be read off the algebra: the parts of a node, and its variables."""

from collections import Counter
from collections.abc import Iterable, Iterator
from itertools import chain

from hybrid_rewriting.syntax.sparql import algebra as a
from hybrid_rewriting.syntax.terms import Term, Triple, is_hidden, is_variable


def parts(node: a.Node) -> Iterable[a.Node]:
    """The patterns, expressions and terms directly inside a node."""
    match node:
        case a.Call(_, inner) | a.Arithmetic(inner, _):
            return inner
        case a.Exists(pattern) | a.Minus(pattern):
            return (pattern,)
        case a.Basic(triples):
            return chain.from_iterable(triples)
        case a.Closure():
            return node.subject, node.step, node.object
        case a.Values():
            return node.variables
        case a.Union(branches):
            return branches
        case a.Graph() | a.Bind():
            return node
        case a.Optional(pattern, filters):
            return pattern, *filters
        case a.Group(steps, filters):
            return *steps, *filters
        case a.Aggregation(pattern, keys, aggregates):
            return pattern, *keys, *(each.argument for each in aggregates if each.argument is not None)
        case a.Select():
            return node.pattern, *node.variables, *(key.expression for key in node.order)
    return ()


def walk(node: a.Node, opaque: tuple[type, ...] = ()) -> Iterator[a.Node]:
    """A node and all inside it, in written order, without entering nodes of the opaque types."""
    waiting = [node]
    while waiting:
        yield (node := waiting.pop())
        if not isinstance(node, (str, *opaque)):
            waiting += reversed(list(parts(node)))


def basic_patterns(query: a.Query) -> list[tuple[Triple, ...]]:
    """The basic graph patterns of a query, including those of paths, subqueries and EXISTS."""
    return [node.triples for node in walk(query.select) if isinstance(node, a.Basic)]


def unselected_joins(query: a.Query) -> list[Term]:
    """The variables that are not selected, and join separate patterns or end a path."""
    uses: Counter[Term] = Counter()
    for node in walk(query.select):
        if isinstance(node, a.Basic | a.Closure):
            uses.update(dict.fromkeys(in_scope(node), 1 if isinstance(node, a.Basic) else 2))
    return [variable for variable, count in uses.items() if count > 1 and variable not in query.select.variables]


def tested_for_binding(pattern: a.GraphPattern) -> frozenset[Term]:
    """The variables in the BOUND tests of filters."""
    filters = (test for node in walk(pattern) if isinstance(node, a.Group | a.Optional) for test in node.filters)
    calls = (node for test in filters for node in walk(test, (a.Exists,)) if isinstance(node, a.Call))
    return frozenset(mentioned(*(call for call in calls if call.function == "BOUND")))


def exists_patterns(*expressions: a.Expression) -> list[a.GraphPattern]:
    return [node.pattern for each in expressions for node in walk(each, (a.Exists,)) if isinstance(node, a.Exists)]


def mentioned(*nodes: a.Node) -> tuple[Term, ...]:
    """The variables that occur anywhere, except those private to a subquery."""
    found = (each for node in nodes for each in walk(node, (a.Select,)))
    terms = chain.from_iterable(each.variables if isinstance(each, a.Select) else (each,) for each in found)
    return _variables(term for term in terms if isinstance(term, str))


def in_scope(step: a.Step) -> tuple[Term, ...]:
    """The variables that a step may bind, in written order."""
    match step:
        case a.Basic(triples):
            return _variables(chain.from_iterable(triples))
        case a.Closure():
            return _variables((step.subject, step.object))
        case a.Values() | a.Select():
            return step.variables
        case a.Union(inner) | a.Group(inner):
            return _variables(chain.from_iterable(map(in_scope, inner)))
        case a.Graph(name, pattern):
            return _variables((name, *in_scope(pattern)))
        case a.Optional(pattern):
            return in_scope(pattern)
        case a.Bind(variable):
            return (variable,)
        case a.Aggregation(_, keys, aggregates):
            return *keys, *(each.variable for each in aggregates)
    return ()


def visible(pattern: a.GraphPattern) -> tuple[Term, ...]:
    """The variables that `*` stands for."""
    return tuple(variable for variable in in_scope(pattern) if not is_hidden(variable))


def _variables(terms: Iterable[Term]) -> tuple[Term, ...]:
    return tuple(dict.fromkeys(filter(is_variable, terms)))
