"""The rules that put triples in one graph, and the branches that answer a triple lookup from them."""

import re
from collections import defaultdict
from collections.abc import Iterable, Iterator

from hybrid_rewriting.mapping.bind_mapping import QUAD, G, O, P
from hybrid_rewriting.mapping.branches import Branch, Test, Verbatim
from hybrid_rewriting.mapping.model import TermType
from hybrid_rewriting.mapping.recipes import INTEGER_FORMS, LEXICAL_FORMS, Recipe, Slot, suffix_of
from hybrid_rewriting.mapping.schema import DATE, DECIMAL, DOUBLE, INSTANT, INTEGER, TIMESTAMP, ColumnType
from hybrid_rewriting.mapping.simplify import simplify_branch
from hybrid_rewriting.mapping.unify_recipes import match_terms, unify_recipes
from hybrid_rewriting.patterns import Choice, Condition, Scan
from hybrid_rewriting.syntax.terms import Term, is_iri, is_literal, literal_parts
from hybrid_rewriting.syntax.vocabulary import XSD

_EXACT_NUMBERS = {*INTEGER_FORMS, XSD.decimal}
_LONGEST_NUMBER = 100


class MappedGraph:
    def __init__(self, rules: Iterable[Branch], graphs: frozenset[Term]) -> None:
        # By constant predicate and constant object, where None stands for one that is made from the row.
        self._rules: dict[Term | None, dict[Term | None, list[Branch]]] = defaultdict(lambda: defaultdict(list))
        for rule in rules:
            tests = match_terms(rule.terms[G], graphs)
            if tests is not None and (simple := simplify_branch(rule.where(tests))) is not None:
                self._rules[rule.terms[P].constant][rule.terms[O].constant].append(simple)

    def branches(self, choice: Choice) -> list[Branch]:
        found = (_looked_up(rule, scan, choice.variables) for scan in choice.scans for rule in self._candidates(scan))
        return [branch for branch in found if branch is not None]

    def _candidates(self, scan: Scan) -> Iterator[Branch]:
        for predicate in list(self._rules) if scan.predicate is None else (scan.predicate, None):
            by_object = self._rules.get(predicate, {})
            for value in by_object if scan.object is None else (scan.object, None):
                yield from by_object.get(value, ())


def _looked_up(rule: Branch, scan: Scan, variables: tuple[Term, ...]) -> Branch | None:
    recipes = [rule.terms[position] for position in QUAD[:3]]
    if scan.skip_literals and rule.terms[O].kind is TermType.LITERAL:
        return None
    needs = [
        match_terms(recipe, frozenset({term}))
        for recipe, term in zip(recipes, (scan.subject, scan.predicate, scan.object), strict=True)
        if term is not None
    ]
    terms: dict[Term, Recipe] = {}
    for variable, position in zip(variables, scan.columns, strict=True):
        if terms.setdefault(variable, recipes[position]) is not recipes[position]:
            needs.append(unify_recipes(terms[variable], recipes[position]))
    tests: list[Test] = [test for need in needs for test in need or ()]
    return None if None in needs else rule.where(tests).giving(terms)


def push_conditions(branches: list[Branch], conditions: Iterable[Condition]) -> list[Branch]:
    """Let the database drop rows that a FILTER would reject. A condition that cannot be put exactly is left out."""
    for variable, operator, operands in conditions:
        terms = frozenset(operands)
        branches = [
            branch.where(tests)
            for branch in branches
            if (tests := _condition_tests(branch.terms.get(variable), operator, terms)) is not None
        ]
    return branches


def _condition_tests(recipe: Recipe | None, operator: str, operands: frozenset[Term]) -> tuple[Test, ...] | None:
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
