"""The unoptimised answers: ask HermiT, holding the whole knowledge base, about every ground atom."""

from itertools import product

from hybrid_rewriting.syntax.owl import model as owl
from hybrid_rewriting.syntax.terms import is_literal
from tests.support.random_kb import INDIVIDUALS


def true_answers(session, axioms, atoms):
    """The rows over `variables_of(atoms)`. A variable named ?v ranges over the literals of the data."""
    variables = owl.variables_of(atoms)
    literals = sorted({term for term in owl.terms_of(tuple(axioms)) if is_literal(term)})
    rows = product(*(literals if variable == "?v" else INDIVIDUALS for variable in variables))
    ground = {row: owl.substitute(atoms, dict(zip(variables, row, strict=True))) for row in rows}
    asked = list(dict.fromkeys(atom for instances in ground.values() for atom in instances))
    entailed = {atom for atom, holds in zip(asked, session.entails(asked), strict=True) if holds}
    return {row for row, instances in ground.items() if entailed.issuperset(instances)}
