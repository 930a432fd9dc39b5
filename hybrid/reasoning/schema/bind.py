"""Bind the variables of schema templates, cheapest template first (thesis 4.3.2 and 6.1)."""

import math
from collections import defaultdict
from collections.abc import Callable, Iterator, Sequence
from itertools import product
from typing import NamedTuple

from hybrid.reasoning.schema.domains import Domains
from hybrid.reasoning.schema.oracle import Oracle
from hybrid.reasoning.schema.search import Axis, flat_axis, ordered_axis, search
from hybrid_rewriting.shortcuts import shortcut
from hybrid_rewriting.syntax.owl.model import (
    And,
    Axiom,
    DatatypeDefinition,
    Declaration,
    Expression,
    Kind,
    Not,
    Only,
    PropertyChain,
    Role,
    Some,
    SubClassOf,
    SubPropertyOf,
    substitute,
    terms_of,
    variables_of,
)
from hybrid_rewriting.syntax.owl.occurrences import occurrences, polarity_of
from hybrid_rewriting.syntax.owl.taxonomy import ENDS
from hybrid_rewriting.syntax.terms import Row, Term, is_variable
from hybrid_rewriting.syntax.vocabulary import OWL


class Bindings(NamedTuple):
    variables: tuple[Term, ...]
    rows: set[Row]

    def project(self, variables: Sequence[Term]) -> "Bindings":
        columns = [self.variables.index(variable) for variable in variables]
        return Bindings(tuple(variables), {tuple(row[column] for column in columns) for row in self.rows})

    def join(self, other: "Bindings") -> "Bindings":
        shared = [variable for variable in other.variables if variable in self.variables]
        added = [variable for variable in other.variables if variable not in self.variables]
        extensions = defaultdict(list)
        for row in other.project([*shared, *added]).rows:
            extensions[row[: len(shared)]].append(row[len(shared) :])
        columns = [self.variables.index(variable) for variable in shared]
        rows = {row + more for row in self.rows for more in extensions.get(tuple(row[c] for c in columns), ())}
        return Bindings((*self.variables, *added), rows)


class Step(NamedTuple):
    template: Axiom
    looked_up: bool
    matches: int


class Inclusion(NamedTuple):
    """A simple template, which a hierarchy answers."""

    kind: Kind
    sub: Term
    sup: Term


class Binder:
    def __init__(
        self, domains: Domains, oracle: Oracle, check_time: Callable[[], None], *, prune: bool, reorder: bool
    ) -> None:
        self._domains, self._oracle, self._prune, self._reorder = domains, oracle, prune, reorder
        self._check_time = check_time
        # Tables share no variables: each ends up as one connected component of the templates.
        self._tables: list[Bindings] = []
        self.steps: list[Step] = []

    def bind(self, templates: Sequence[Axiom]) -> list[Bindings] | None:
        """Tables whose product is the bindings of all variables of the domains. None if there is none."""
        waiting = [template for template in templates if not self._is_implied_by_domains(template)]
        while waiting:
            self._check_time()
            template = min(waiting, key=self._cost) if self._reorder else waiting[0]
            waiting.remove(template)
            table = self._match(template)
            self.steps.append(Step(template, _inclusion(template) is not None, len(table.rows)))
            if not self._merge(table):
                return None
        free = [variable for variable in self._domains.kinds if self._table_with(variable) is None]
        if not all(self._merge(Bindings((v,), {(name,) for name in self._domains.of(v)})) for v in free):
            return None
        return [table.project(sorted(table.variables)) for table in self._tables]

    def _is_implied_by_domains(self, template: Axiom) -> bool:
        return isinstance(template, Declaration) and is_variable(template.name)

    def _merge(self, table: Bindings) -> bool:
        for other in [other for other in self._tables if not set(other.variables).isdisjoint(table.variables)]:
            self._tables.remove(other)
            table = table.join(other)
        if table.variables:
            self._tables.append(table)
        return bool(table.rows)

    def _cost(self, template: Axiom) -> tuple[bool, float]:
        """Any look-up is cheaper than a check. Look-ups rank by open variables, the rest by likely checks."""
        variables = variables_of(template)
        if isinstance(template, Declaration) or _inclusion(template):
            return False, len(variables) + sum(self._table_with(variable) is None for variable in variables)
        sizes = (len(self._values(v)) ** (0.5 if self._is_ordered(v, template) else 1) for v in variables)
        return True, math.prod(sizes)

    def _table_with(self, variable: Term) -> Bindings | None:
        return next((table for table in self._tables if variable in table.variables), None)

    def _values(self, variable: Term) -> set[Term]:
        table = self._table_with(variable)
        return self._domains.of(variable) if table is None else {name for (name,) in table.project([variable]).rows}

    def _match(self, template: Axiom) -> Bindings:
        if isinstance(template, Declaration):
            return Bindings((), {()} if self._domains.signature.has(template.kind, template.name) else set())
        if inclusion := _inclusion(template):
            return Bindings(variables_of(template), set(self._look_up(inclusion)))
        if self._prune and (sides := _sides(template)):
            return self._match_sides(*sides)
        axes = list(self._axes(template))
        variables = tuple(variable for axis in axes for variable in axis.variables)
        rows = search(template, axes, self._entails)
        if isinstance(template, PropertyChain | DatatypeDefinition) and variables:
            # Whether these stay within OWL 2 DL depends on all their names together.
            rows = {
                r for r in rows if self._domains.is_legal(substitute(template, dict(zip(variables, r, strict=True))))
            }
        return Bindings(variables, rows)

    def _entails(self, axioms: Sequence[Axiom]) -> list[bool]:
        self._check_time()
        return self._oracle.entails(axioms)

    def _look_up(self, inclusion: Inclusion) -> Iterator[Row]:
        kind, sub, sup = inclusion
        if sub == sup and is_variable(sub):
            yield from ((name,) for name in self._values(sub))
            return
        sides = [position for position, term in enumerate((sub, sup)) if is_variable(term)]
        subs, sups = (self._values(term) if is_variable(term) else {term} for term in (sub, sup))
        yield from (tuple(pair[side] for side in sides) for pair in self._oracle.inclusions(kind, subs, sups))

    def _match_sides(self, sub: Expression, sup: Expression) -> Bindings:
        """All values of one side against all of the other, which spares a test for each pair."""
        subs, sups = ({substitute(side, binding): row for binding, row in self._bindings(side)} for side in (sub, sup))
        entailed = self._oracle.subsumptions(dict.fromkeys(subs, frozenset(sups)))
        self._check_time()
        rows = {row + sups[above] for below, row in subs.items() for above in entailed[below]}
        return Bindings((*variables_of(sub), *variables_of(sup)), rows)

    def _bindings(self, side: Expression) -> Iterator[tuple[dict[Term, Term], Row]]:
        variables = variables_of(side)
        for row in product(*(sorted(self._values(variable)) for variable in variables)):
            yield dict(zip(variables, row, strict=True)), row

    def _axes(self, template: Axiom) -> Iterator[Axis]:
        variables = list(variables_of(template))
        for table in self._tables:
            shared = table.project([variable for variable in variables if variable in table.variables])
            # Where few combinations of the bound values occur, only those are tested.
            if 2 * len(shared.rows) < math.prod(len(self._values(variable)) for variable in shared.variables):
                yield flat_axis(shared.variables, ([row] for row in shared.rows))
                variables = [variable for variable in variables if variable not in shared.variables]
        yield from (self._axis(variable, template) for variable in variables)

    def _is_ordered(self, variable: Term, template: Axiom) -> bool:
        kinds = self._domains.kinds[variable]
        return self._prune and len(kinds) == 1 and kinds <= ENDS.keys() and polarity_of(variable, template) != 0

    def _axis(self, variable: Term, template: Axiom) -> Axis:
        names = self._values(variable)
        if self._is_ordered(variable, template):
            hierarchy = self._oracle.hierarchy(self._domains.kind(variable))
            return ordered_axis(variable, names, hierarchy, upwards=polarity_of(variable, template) > 0)
        alike = self._alike(variable, names, template)
        groups = [*([name] for name in names - alike), sorted(alike)]
        return flat_axis((variable,), ([(name,) for name in group] for group in groups))

    @shortcut
    def _alike(self, variable: Term, names: set[Term], template: Axiom) -> set[Term]:
        """Individuals that no axiom mentions, of which one can be tested for all."""
        individuals = [other for other in variables_of(template) if Kind.INDIVIDUAL in self._domains.kinds[other]]
        if not self._prune or individuals != [variable] or len(self._domains.kinds[variable]) > 1:
            return set()
        distinguished = self._oracle.distinguished(template)
        return set() if distinguished is None else names - distinguished - set(terms_of(template))


def _inclusion(template: Axiom) -> Inclusion | None:
    match template:
        case SubClassOf(str(sub), str(sup)):
            return Inclusion(Kind.CLASS, sub, sup)
        case SubPropertyOf(Role(sub, inverse, data), Role(sup, other_inverse)) if inverse == other_inverse:
            return Inclusion(Kind.DATA_PROPERTY if data else Kind.OBJECT_PROPERTY, sub, sup)
    return None


@shortcut
def _sides(template: Axiom) -> tuple[Expression, Expression] | None:
    """A domain, a range, a disjointness and their like, as a subsumption with a class or its complement on the right.

    The sides share no variable, so the bindings are the entailed pairs among their values.
    """
    sides: tuple[Expression, Expression]
    match template:
        case SubClassOf(And((str(first), str(second))), OWL.Nothing):
            sides = first, Not(second)
        case SubClassOf(OWL.Thing, Only(Role(data=False) as role, str(filler))):
            sides = Some(role.inverted(), OWL.Thing), filler
        case SubClassOf(sub, str() | Not(str()) as sup):
            sides = sub, sup
        case _:
            return None
    left, right = map(variables_of, sides)
    is_name = all(
        use.kind is not Kind.INDIVIDUAL and use.kind is not Kind.LITERAL
        for use in occurrences(template)
        if use.term in left
    )
    return sides if len(left) <= 1 and is_name and set(left).isdisjoint(right) else None
