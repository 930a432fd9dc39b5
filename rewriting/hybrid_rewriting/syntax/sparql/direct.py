"""RDF4J's direct types, subclasses and subproperties, as ordinary patterns with negation.

    ?x sesame:directType ?c        becomes   ?x a ?c MINUS { ?x a ?m . ?m < ?c }
    ?a sesame:directSubClassOf ?b  becomes   ?a < ?b MINUS { ?a < ?m . ?m < ?b }

`?a < ?b` is `?a rdfs:subClassOf ?b MINUS { ?b rdfs:subClassOf ?a }`, so that equivalent names do not hide each other.
"""

from collections.abc import Iterator
from itertools import chain, count
from typing import Any

from hybrid_rewriting.errors import InputError
from hybrid_rewriting.syntax.sparql import algebra as a
from hybrid_rewriting.syntax.sparql.inspect import basic_patterns, in_scope
from hybrid_rewriting.syntax.terms import Term, Triple, is_hidden, is_variable, local_name
from hybrid_rewriting.syntax.vocabulary import EXPRESSION_PREDICATES, OWL, RDF, RDFS, Namespace

_SESAME = Namespace("http://www.openrdf.org/schema/sesame#")
_ENTAILED = {
    _SESAME.directType: RDF.type,
    _SESAME.directSubClassOf: RDFS.subClassOf,
    _SESAME.directSubPropertyOf: RDFS.subPropertyOf,
}


def expand_direct(query: a.Query) -> a.Query:
    if not any(predicate in _ENTAILED for _, predicate, _ in chain.from_iterable(basic_patterns(query))):
        return query
    fresh = map("?_:between{}".format, count())

    def expand(node: Any) -> Any:
        if isinstance(node, a.Basic):
            return _expand(node, fresh)
        if not isinstance(node, tuple) or isinstance(node, a.Values):
            return node
        return tuple.__new__(type(node), map(expand, node))

    return query._replace(select=expand(query.select))


def _expand(basic: a.Basic, fresh: Iterator[Term]) -> a.GraphPattern:
    """The pattern stays whole, so that its other triples narrow the direct ones."""
    # A direct type is a class, and never the kind of a declaration.
    classes = [(o, RDF.type, OWL.Class) for _, p, o in basic.triples if p == _SESAME.directType and is_variable(o)]
    whole = a.Basic((*((s, _ENTAILED.get(p, p), o) for s, p, o in basic.triples), *classes))
    expressions = {s for s, p, _ in basic.triples if is_hidden(s) and p in (*EXPRESSION_PREDICATES, OWL.inverseOf)}
    excluded: list[a.GraphPattern] = []
    for lower, predicate, upper in basic.triples:
        if predicate in _ENTAILED:
            if expressions & {lower, upper}:
                raise InputError(f"sesame:{local_name(predicate)} relates names, and takes no expression in [ ]")
            excluded += _indirect((lower, _ENTAILED[predicate], upper), next(fresh))
    return _without(whole, *excluded) if excluded else whole


def _indirect(triple: Triple, between: Term) -> list[a.GraphPattern]:
    """The patterns under which an entailed triple is not direct."""
    lower, predicate, upper = triple
    if predicate == RDF.type:
        member = (lower, RDF.type, between)
        if is_variable(upper):
            return [a.Group((a.Basic((member,)), _strictly(between, RDFS.subClassOf, upper)))]
        # In one pattern, only the members of its subclasses are looked for.
        below = a.Basic(((between, RDFS.subClassOf, upper), member))
        return [_without(below, a.Basic(((upper, RDFS.subClassOf, between),)))]
    halves = (_strictly(lower, predicate, between), _strictly(between, predicate, upper))
    # The half with a constant goes first, and narrows the other.
    return [a.Basic(((upper, predicate, lower),)), a.Group(halves if is_variable(upper) else halves[::-1])]


def _strictly(lower: Term, predicate: Term, upper: Term) -> a.Group:
    return _without(a.Basic(((lower, predicate, upper),)), a.Basic(((upper, predicate, lower),)))


def _without(basic: a.Basic, *excluded: a.GraphPattern) -> a.Group:
    """MINUS matches its pattern once for all rows, but removes nothing unless a variable is shared."""
    variables = set(in_scope(basic))
    steps = [a.Minus(each) for each in excluded if variables.intersection(in_scope(each))]
    tests = [a.Call("!", (a.Exists(each),)) for each in excluded if variables.isdisjoint(in_scope(each))]
    return a.Group((basic, *steps), tuple(tests))
