"""Read a SWRL rule, as far as is needed to tell whether it could add an answer."""

from contextlib import suppress

from hybrid_rewriting.syntax.owl.model import (
    Axiom,
    ClassAssertion,
    DifferentIndividuals,
    PropertyAssertion,
    Rule,
    SameIndividuals,
)
from hybrid_rewriting.syntax.owl.read_expressions import ExpressionReader
from hybrid_rewriting.syntax.owl.triple_index import Malformed, TripleIndex
from hybrid_rewriting.syntax.terms import Term
from hybrid_rewriting.syntax.vocabulary import RDF, SWRL


def read_rule(node: Term, index: TripleIndex, parts: ExpressionReader) -> Rule:
    """Built-ins and other atoms that are not understood leave the body, so that it matches more. Raises Malformed."""
    body = []
    for atom in index.items(index.value(node, SWRL.body)):
        with suppress(Malformed):
            body.append(_atom(atom, index, parts))
    return Rule(tuple(body), tuple(_atom(atom, index, parts) for atom in index.items(index.value(node, SWRL.head))))


def _atom(node: Term, index: TripleIndex, parts: ExpressionReader) -> Axiom:
    def argument(predicate: Term) -> Term:
        term = index.value(node, predicate)
        return f"?{term}" if SWRL.Variable in index.values(term, RDF.type) else term

    said = index.about(node)
    if SWRL.classPredicate in said:
        return ClassAssertion(parts.expression(index.value(node, SWRL.classPredicate)), argument(SWRL.argument1))
    pair = argument(SWRL.argument1), argument(SWRL.argument2)
    if SWRL.propertyPredicate in said:
        return PropertyAssertion(parts.role(index.value(node, SWRL.propertyPredicate)), *pair)
    if SWRL.SameIndividualAtom in said.get(RDF.type, ()):
        return SameIndividuals(pair)
    if SWRL.DifferentIndividualsAtom in said.get(RDF.type, ()):
        return DifferentIndividuals(pair)
    raise Malformed("an atom is of no known kind")
