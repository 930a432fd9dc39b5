"""Let the database drop rows that a FILTER would reject. A condition that cannot be put exactly is left out."""

import re
from collections.abc import Iterable

from hybrid_rewriting.mapping.branches import Branch, Test, Verbatim
from hybrid_rewriting.mapping.column_types import DATE, DECIMAL, DOUBLE, INSTANT, INTEGER, TIMESTAMP, ColumnType
from hybrid_rewriting.mapping.data_errors import INTEGER_FORMS, LEXICAL_FORMS
from hybrid_rewriting.mapping.match_terms import match_terms
from hybrid_rewriting.mapping.model import TermType
from hybrid_rewriting.mapping.recipes import Recipe, Slot, suffix_of
from hybrid_rewriting.patterns import Condition
from hybrid_rewriting.syntax.terms import Term, is_iri, is_literal, literal_parts
from hybrid_rewriting.syntax.vocabulary import XSD

_EXACT_NUMBERS = {*INTEGER_FORMS, XSD.decimal}
_LONGEST_NUMBER = 100


def push_conditions(branches: list[Branch], conditions: Iterable[Condition]) -> list[Branch]:
    for variable, operator, operands in conditions:
        terms = frozenset(operands)
        branches = [
            branch.where(tests)
            for branch in branches
            if (tests := _tests(branch.terms.get(variable), operator, terms)) is not None
        ]
    return branches


def _tests(recipe: Recipe | None, operator: str, operands: frozenset[Term]) -> tuple[Test, ...] | None:
    if recipe is None:
        return ()
    if operator == "in":
        return match_terms(recipe, operands)
    (operand,) = operands
    if operator == "=" and (is_iri(operand) or (is_literal(operand) and not suffix_of(operand) + recipe.suffix)):
        return match_terms(recipe, operands)
    match recipe.pieces:
        case (Slot() as slot,) if recipe.kind is TermType.LITERAL and is_literal(operand):
            constant = _comparable(slot.cell.type, recipe.suffix.removeprefix("^^"), operand)
            return () if constant is None else (Verbatim((slot, f" {operator} {constant}")),)
    return ()


def _comparable(column_type: ColumnType, datatype: Term, operand: Term) -> str | None:
    """The operand in SQL, if SQL orders it among the column's values as SPARQL does among their literals."""
    text, operand_type, _ = literal_parts(operand)
    if column_type in (DATE, TIMESTAMP, INSTANT):
        return column_type.constant(text) if datatype == operand_type == column_type.datatype else None
    if len(text) > _LONGEST_NUMBER or not re.fullmatch(LEXICAL_FORMS.get(operand_type, "(?!)"), text):
        return None
    if column_type in (INTEGER, DECIMAL) and {datatype, operand_type} <= _EXACT_NUMBERS:
        return text
    if column_type is DOUBLE and datatype == XSD.double and operand_type in {*_EXACT_NUMBERS, XSD.double}:
        return f"'{float(text)!r}'::float8"
    return None
