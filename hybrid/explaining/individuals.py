"""The individuals that axioms speak of."""

from collections.abc import Iterable, Iterator

from hybrid_rewriting.syntax.owl import model as owl
from hybrid_rewriting.syntax.terms import Term


def individuals_and_values(axioms: Iterable[owl.Axiom]) -> list[Term]:
    """Individuals and literals, once each, in order of appearance."""
    return list(dict.fromkeys(term for part in owl.walk(tuple(axioms)) for term in _named_by(part)))


def _named_by(part: object) -> Iterator[Term]:
    match part:
        case owl.OneOf(terms) | owl.SameIndividuals(terms) | owl.DifferentIndividuals(terms):
            yield from terms
        case owl.ClassAssertion(_, individual):
            yield individual
        case owl.PropertyAssertion(_, subject, value) | owl.NegativeAssertion(_, subject, value):
            yield from (subject, value)
