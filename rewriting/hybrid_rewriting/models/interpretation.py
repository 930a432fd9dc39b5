"""What is true in the finite model that a chase has been extended to."""

from collections.abc import Callable, Iterable, Iterator, Mapping, Sequence
from functools import reduce
from itertools import combinations
from operator import or_

from hybrid_rewriting.clauses.program import supplied_names
from hybrid_rewriting.models.chase import FIRST_UNNAMED, Chase
from hybrid_rewriting.models.labels import IS_LITERAL
from hybrid_rewriting.syntax.datatypes.ranges import contains
from hybrid_rewriting.syntax.owl import model as owl
from hybrid_rewriting.syntax.owl.basic_axioms import basic_axioms
from hybrid_rewriting.syntax.owl.model import Axiom, Expression, Role, everything
from hybrid_rewriting.syntax.owl.read_expressions import Unreadable
from hybrid_rewriting.syntax.terms import Term, is_variable


class Interpretation:
    """The chase must know every class that is asked about, and the top property is not understood.

    `lenient` says what to make of a part that could not be read: true gives a superset of the members.
    """

    def __init__(self, chase: Chase) -> None:
        self._chase = chase

    def has(self, node: int, expression: Expression, lenient: bool = True, data: bool = False) -> bool:
        chase, part = self._chase, expression
        match part:
            case owl.Not(operand):
                return not self.has(node, operand, not lenient, data)
            case owl.And(operands) | owl.Or(operands):
                test = all if isinstance(part, owl.And) else any
                return test(self.has(node, operand, lenient, data) for operand in operands)
            case _ if isinstance(part, Unreadable):
                return lenient
            case _ if data:
                return contains(part, chase.terms[node])
            case str():
                return chase.is_in(node, part)
            case owl.OneOf(members):
                return node in map(chase.node_if_any, members)
            case owl.HasSelf(role):
                return node in chase.related(node, role)
            case owl.Some(role, filler):
                return self._count(node, role, filler, lenient) > 0
            case owl.Only(role, filler):
                return not self._count(node, role, owl.Not(filler), not lenient)
            case owl.AtLeast(count, role, filler):
                return self._count(node, role, filler, lenient) >= count
            case owl.AtMost(count, role, filler):
                return self._count(node, role, filler, not lenient) <= count
            case owl.Exactly(count, role, filler):
                return self._count(node, role, filler, not lenient) <= count <= self._count(node, role, filler, lenient)
        return lenient

    def _count(self, node: int, role: Role, filler: Expression, lenient: bool) -> int:
        # Data does not always keep to the kind of a property, and the rules count any value as some value.
        is_any = filler == everything(role.data)
        ends = [far for far in self._chase.related(node, role) if is_any or self._is_literal(far) == role.data]
        return sum(is_any or self.has(far, filler, lenient, role.data) for far in ends)

    def _is_literal(self, node: int) -> bool:
        return bool(self._chase.labels[node].pos & IS_LITERAL)

    def individuals(self) -> list[int]:
        return [node for node in self._chase.labels if not self._is_literal(node)]

    def names_in_use(self) -> set[Term]:
        """The classes that have a member and the properties that have a pair, and maybe some more properties."""
        chase = self._chase
        classes = chase.logic.names(reduce(or_, (label.pos for label in chase.labels.values()), 0))
        stated = {role.name for edges in chase.edges.values() for role, ends in edges.items() if ends}
        return supplied_names(chase.roles.chain_rules, stated, chase.roles).union(classes)

    def satisfies(self, axiom: Axiom) -> bool:
        """False where that cannot be told."""
        if isinstance(axiom, owl.Rule):
            return next(self.violations(axiom), None) is None
        return all(self._satisfies_at(node, part) for part in basic_axioms(axiom) for node in self.individuals())

    def _satisfies_at(self, node: int, axiom: Axiom) -> bool:
        chase = self._chase
        match axiom:
            case owl.SubClassOf(sub, sup):
                return not self.has(node, sub) or self.has(node, sup, lenient=False)
            case owl.ClassAssertion(expression, individual):
                named = chase.node_if_any(individual)
                return named is not None and (node != named or self.has(node, expression, lenient=False))
            case owl.DisjointProperties(roles):
                return all(not first & second for first, second in combinations(self._each(node, roles), 2))
            case owl.PropertyChain(chain, sup):
                ends = {node}
                for role in chain:
                    ends = {far for near in ends for far in chase.related(near, role)}
                return ends.issubset(chase.related(node, sup))
        return False

    def _each(self, node: int, roles: Iterable[Role]) -> list[set[int]]:
        return [set(self._chase.related(node, role)) for role in roles]

    def violations(self, rule: owl.Rule) -> Iterator[Mapping[Term, int]]:
        """The matches of the body among named individuals and values, under which the head is not true."""
        for binding in self.matches(rule.body, lambda variable, node: node < FIRST_UNNAMED):
            is_bound = binding.keys() >= set(owl.variables_of(rule.head))
            if not (rule.head and is_bound and all(self._holds(atom, binding, False) for atom in rule.head)):
                yield binding

    def matches(
        self, atoms: Sequence[Axiom], may_take: Callable[[Term, int], bool], binding: Mapping[Term, int] | None = None
    ) -> Iterator[Mapping[Term, int]]:
        """The nodes for the variables that make all atoms true."""
        binding = binding or {}
        self._chase.check_time()
        unbound = {atom: [v for v in owl.variables_of(atom) if v not in binding] for atom in atoms}
        if not all(self._holds(atom, binding, True) for atom in atoms if not unbound[atom]):
            return
        waiting = [atom for atom in atoms if unbound[atom]]
        if not waiting:
            yield binding
            return
        variable, nodes = min(
            (self._choices(atom, unbound[atom], binding) for atom in waiting), key=lambda x: len(x[1])
        )
        for node in nodes:
            if may_take(variable, node):
                yield from self.matches(waiting, may_take, {**binding, variable: node})

    def _choices(self, atom: Axiom, unbound: Sequence[Term], binding: Mapping[Term, int]) -> tuple[Term, list[int]]:
        if isinstance(atom, owl.PropertyAssertion) and len(unbound) == 1 and atom.subject != atom.value:
            role, near = (atom.role, atom.subject) if atom.value in unbound else (atom.role.inverted(), atom.value)
            node = self._node(near, binding)
            return unbound[0], [] if node is None else self._chase.related(node, role)
        return unbound[0], list(self._chase.labels)

    def _node(self, term: Term, binding: Mapping[Term, int]) -> int | None:
        return binding[term] if is_variable(term) else self._chase.node_if_any(term)

    def _holds(self, atom: Axiom, binding: Mapping[Term, int], lenient: bool) -> bool:
        match atom:
            case owl.ClassAssertion(expression, term):
                node = self._node(term, binding)
                return lenient if node is None else not self._is_literal(node) and self.has(node, expression, lenient)
            case owl.PropertyAssertion(role, subject, value):
                near, far = self._node(subject, binding), self._node(value, binding)
                return near is not None and far in self._chase.related(near, role)
            case owl.SameIndividuals(terms) | owl.DifferentIndividuals(terms):
                nodes = {self._node(term, binding) or term for term in terms}
                return (len(nodes) == 1) == isinstance(atom, owl.SameIndividuals)
        return lenient
