"""Turn axioms into clauses, naming each nested expression.

    Chair ≡ Person ⊓ ∃headOf.Department

    Chair ⊑ Person    Chair ⊑ ∃headOf.Department    Department ⊑ ∀headOf⁻.N    Person ⊓ N ⊑ Chair

Property chains are compiled into the universal restrictions that they feed, so no clause mentions one.
"""

from collections import defaultdict
from collections.abc import Iterable, Mapping, Sequence
from itertools import combinations, permutations

from hybrid_rewriting.clauses import model as c
from hybrid_rewriting.clauses.model import ANYONE, NOTHING, THING, Clause, fresh_name
from hybrid_rewriting.clauses.roles import TO_ANYONE, TOP_ROLE, Roles
from hybrid_rewriting.reachability import reachable
from hybrid_rewriting.shortcuts import shortcut
from hybrid_rewriting.syntax.owl import model as owl
from hybrid_rewriting.syntax.owl.model import (
    And,
    AtLeast,
    AtMost,
    Exactly,
    Expression,
    HasSelf,
    Not,
    OneOf,
    Only,
    Or,
    Role,
    Some,
)
from hybrid_rewriting.syntax.terms import Term, is_literal
from hybrid_rewriting.syntax.vocabulary import OWL, RDFS

_BOTTOM_PROPERTIES = (OWL.bottomObjectProperty, OWL.bottomDataProperty)


class StatedRanges:
    """The ranges that axioms state for each role, a domain being the range of the inverse, and the classes above."""

    def __init__(self, axioms: Iterable[owl.Axiom], roles: Roles) -> None:
        self._roles = roles
        self._above: dict[Role | Expression, list[Expression]] = defaultdict(list)
        self._implied: dict[Role, set[Role | Expression]] = {}
        for axiom in axioms:
            match axiom:
                case owl.Range(role, expression):
                    self._above[role].append(expression)
                case owl.Domain(role, expression):
                    self._above[role.inverted()].append(expression)
                case owl.SubClassOf(str(sub), str(sup)):
                    self._above[sub].append(sup)

    @shortcut
    def imply(self, role: Role, expression: Expression) -> bool:
        """If so, a chain that ends in the role need not be walked to put its end in the expression.

        By induction on the length of paths: the role's own ranges hold at the end of its shorter path.
        """
        if role not in self._implied:
            self._implied[role] = reachable(self._roles.supers(role), self._above)
        return not self._implied[role].isdisjoint((expression, *_cases(expression)))


def _cases(expression: Expression) -> tuple[Expression, ...]:
    return expression.operands if isinstance(expression, Or) else ()


def normalise(
    axiom: owl.Axiom, roles: Roles, datatypes: Mapping[Term, Expression], ranges: StatedRanges | None = None
) -> tuple[Clause, ...]:
    """The clauses of one axiom, with the definitions of all the names that they introduce."""
    normaliser = _Normaliser(roles, datatypes, ranges or StatedRanges((), roles))
    normaliser.add_axiom(axiom)
    # Editors put every property under the top one, which says nothing, and must not tie all individuals together.
    for role in owl.walk(axiom.sub if isinstance(axiom, owl.SubPropertyOf) and axiom.sup == TOP_ROLE else axiom):
        if isinstance(role, Role):
            normaliser.add_built_in(role)
    return tuple(normaliser.clauses)


class _Normaliser:
    def __init__(self, roles: Roles, datatypes: Mapping[Term, Expression], ranges: StatedRanges) -> None:
        self._roles, self._datatypes, self._ranges = roles, datatypes, ranges
        self._reached: set[Role] = set()
        self.clauses: dict[Clause, None] = {}

    def _add(self, clause: Clause) -> None:
        self.clauses[clause] = None

    def add_built_in(self, role: Role) -> None:
        if role.name == OWL.topObjectProperty:
            self._add(c.Value(THING, TO_ANYONE, ANYONE))
        elif role.name in _BOTTOM_PROPERTIES:
            self._universal(THING, Role(role.name, data=role.data), NOTHING)

    def add_axiom(self, axiom: owl.Axiom) -> None:
        match axiom:
            case owl.SubClassOf(sub, sup):
                self._include([sub], [sup])
            case owl.EquivalentClasses(classes):
                for sub, sup in permutations(classes, 2):
                    self._include([sub], [sup])
            case owl.DisjointClasses(classes):
                for pair in combinations(classes, 2):
                    self._include(pair, [])
            case owl.DisjointUnion(name, classes):
                self.add_axiom(owl.EquivalentClasses((name, Or(classes))))
                self.add_axiom(owl.DisjointClasses(classes))
            case owl.DisjointProperties(roles):
                for first, second in combinations(roles, 2):
                    self._add(c.Exclusion(first, second))
            case owl.Domain(role, expression):
                self._range(role.inverted(), self._name_within(expression), expression)
            case owl.Range(role, expression) if not self._roles.is_simple(role):
                self._range(role, self._name_within(expression), expression)
            case owl.Range(role, expression):
                self._include([], [Only(role, expression)])
            case owl.Characteristic(trait, role):
                self._add_trait(trait, role)
            case owl.HasKey(expression, roles):
                self._add(c.Key(self._name_around(expression), roles))
            case owl.ClassAssertion(expression, individual):
                self._add(c.Member(individual, self._name_within(expression)))
            case owl.NegativeAssertion(role, subject, value):
                self.add_axiom(owl.ClassAssertion(Not(Some(role, OneOf((value,)))), subject))
            case owl.PropertyAssertion(role, subject, value):
                self.add_axiom(owl.ClassAssertion(Some(role, OneOf((value,))), subject))
            case owl.SameIndividuals((first, *others)):
                for other in others:
                    self.add_axiom(owl.ClassAssertion(OneOf((first,)), other))
            case owl.DifferentIndividuals(individuals):
                self._add(c.Distinct(individuals))

    def _add_trait(self, trait: owl.Trait, role: Role) -> None:
        match trait:
            case owl.Trait.FUNCTIONAL:
                self._add(c.Limit(THING, 1, role, THING))
            case owl.Trait.INVERSE_FUNCTIONAL:
                self._add(c.Limit(THING, 1, role.inverted(), THING))
            case owl.Trait.REFLEXIVE:
                self._add(c.Loop(THING, role))
            case owl.Trait.IRREFLEXIVE:
                self._add(c.Looped(role, NOTHING))
            case owl.Trait.ASYMMETRIC:
                self._add(c.Exclusion(role, role.inverted()))

    def _include(self, conjuncts: Iterable[Expression], disjuncts: Iterable[Expression]) -> None:
        body, head = _sort_sides(conjuncts, disjuncts)
        if NOTHING in body or THING in head or any(part in head for part in body):
            return
        if len(body) == 1 and isinstance(body[0], Or):
            for operand in body[0].operands:
                self._include([operand], head)
            return
        names = tuple(sorted({self._name_around(part) for part in body}))
        if len(head) == 1 and not isinstance(head[0], str) and len(names) <= 1:
            self._restrict(names[0] if names else THING, head[0])
        else:
            self._add(c.Implication(names, tuple(sorted({self._name_within(part) for part in head}))))

    def _name_around(self, expression: Expression) -> Term:
        """A name N with expression ⊑ N."""
        if isinstance(expression, str):
            return expression
        name = fresh_name("around", expression)
        match expression:
            case Some(role, filler):
                of_literals = role.data or (isinstance(filler, OneOf) and any(map(is_literal, filler.members)))
                source = self._data_class(filler) if of_literals else self._name_around(filler)
                self._universal(source, role.inverted(), name)
            case HasSelf(role):
                self._add(c.Looped(role, name))
            case OneOf(members):
                for member in members:
                    self._add(c.Member(member, name))
            case _:
                self._include([expression], [name])
        return name

    def _name_within(self, expression: Expression) -> Term:
        """A name N with N ⊑ expression."""
        if isinstance(expression, str):
            return expression
        name = fresh_name("limit" if isinstance(expression, AtMost) else "within", expression)
        self._include([name], [expression])
        return name

    def _restrict(self, source: Term, expression: Expression) -> None:
        match expression:
            case And(operands):
                for operand in operands:
                    self._include([source], [operand])
            case OneOf((individual,)):
                self._add(c.Nominal(source, individual))
            case HasSelf(role):
                self._add(c.Loop(source, role))
            case Only(role, filler):
                self._universal(source, role, self._data_class(filler) if role.data else self._name_within(filler))
            case AtLeast(1, role, OneOf((value,))):
                self._add(c.Value(source, role, value))
            case AtLeast(count, role, filler):
                target = self._data_class(filler) if role.data else self._name_within(filler)
                self._add(c.Existential(source, count, role, target))
            case AtMost(count, role, filler):
                counted = self._data_class(filler) if role.data else self._name_around(filler)
                self._add(c.Limit(source, count, role, counted))

    def _universal(self, source: Term, role: Role, target: Term) -> None:
        if source == THING:
            self._range(role, target, target)
        elif source != NOTHING and target != THING:
            self._add(c.Universal(source, role, target))
            self._along(source, [role], target)

    def _range(self, role: Role, target: Term, meaning: Expression) -> None:
        """⊤ ⊑ ∀role.target, where the target names the meaning."""
        if target == THING:
            return
        waiting = [(role, target, meaning)]
        for role, target, meaning in waiting:
            self._add(c.Universal(THING, role, target))
            for first, *rest in self._roles.chains_into(role):
                if rest[-1] in self._roles.subs(role) or self._ranges.imply(rest[-1], meaning):
                    continue
                reached = fresh_name("reached", first)
                self._along(reached, rest, target)
                if first not in self._reached:
                    self._reached.add(first)
                    waiting.append((first, reached, reached))

    def _along(self, source: Term, path: Sequence[Role], target: Term) -> None:
        for start, role, end in self._roles.automaton(source, path, target):
            if role is not None:
                self._add(c.Universal(start, role, end))
            elif start != end:
                self._add(c.Implication((start,), () if end == NOTHING else (end,)))

    def _data_class(self, data_range: Expression) -> Term:
        while (expanded := owl.substitute(data_range, self._datatypes)) != data_range:
            data_range = expanded
        if data_range in (RDFS.Literal, THING):
            return THING
        name = fresh_name("data", data_range)
        self._add(c.DataClass(name, data_range))
        return name


def _sort_sides(
    conjuncts: Iterable[Expression], disjuncts: Iterable[Expression]
) -> tuple[list[Expression], list[Expression]]:
    """Flatten an inclusion, moving each part to the side where it needs no negation."""
    body: list[Expression] = []
    head: list[Expression] = []

    def assume(part: Expression) -> None:
        match part:
            case Not(operand):
                conclude(operand)
            case And(operands) | Or((_,) as operands):
                for operand in operands:
                    assume(operand)
            case Exactly(count, role, filler):
                assume(And((AtLeast(count, role, filler), AtMost(count, role, filler))))
            case Only(role, filler):
                conclude(Some(role, _complement(filler)))
            case AtMost(count, role, filler):
                conclude(AtLeast(count + 1, role, filler))
            case AtLeast(1, role, filler):
                body.append(Some(role, filler))
            case AtLeast(count, role, filler) if count:
                conclude(AtMost(count - 1, role, filler))
            case AtLeast():
                pass
            case _ if part != THING:
                body.append(part)

    def conclude(part: Expression) -> None:
        match part:
            case Not(operand):
                assume(operand)
            case Or(operands) | And((_,) as operands):
                for operand in operands:
                    conclude(operand)
            case OneOf(members):
                head.extend(OneOf((member,)) for member in members)
            case Exactly(count, role, filler):
                head.append(And((AtLeast(count, role, filler), AtMost(count, role, filler))))
            case Some(role, filler):
                conclude(AtLeast(1, role, filler))
            case AtLeast(0, _, _):
                head.append(THING)
            case AtLeast(_, _, filler) if filler == NOTHING:
                pass
            case AtMost(0, role, filler) | Only(role, Not(filler)):
                assume(Some(role, filler))
            case Only(role, filler) if filler == NOTHING:
                assume(Some(role, THING))
            case _ if part != NOTHING:
                head.append(part)

    for part in conjuncts:
        assume(part)
    for part in disjuncts:
        conclude(part)
    return body, head


def _complement(expression: Expression) -> Expression:
    if isinstance(expression, Not):
        return expression.operand
    return THING if expression == NOTHING else Not(expression)
