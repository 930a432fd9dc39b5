"""The rules that put triples in one graph, and the branches that answer a triple lookup from them."""

from collections import defaultdict
from collections.abc import Iterable, Iterator

from hybrid_rewriting.mapping.bind_mapping import QUAD, G, O, P
from hybrid_rewriting.mapping.branches import Branch, Test
from hybrid_rewriting.mapping.match_terms import match_terms
from hybrid_rewriting.mapping.model import TermType
from hybrid_rewriting.mapping.recipes import Recipe
from hybrid_rewriting.mapping.simplify import simplify_branch
from hybrid_rewriting.mapping.unify_recipes import unify_recipes
from hybrid_rewriting.patterns import Choice, Scan
from hybrid_rewriting.syntax.terms import Term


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
