"""Keep the consequences that an axiom outside OWL 2 DL has within it, and find what the rest could bear on.

With `partOf` transitive:

    Handle EquivalentTo Part and partOf min 2 Vase
    →  Handle SubClassOf Part;  Handle SubClassOf partOf some Vase
"""

from collections.abc import Iterable, Iterator
from dataclasses import replace
from itertools import combinations, permutations, product
from typing import Any

from hybrid_rewriting.syntax.owl.model import (
    And,
    AtLeast,
    AtMost,
    Axiom,
    Characteristic,
    ClassAssertion,
    DifferentIndividuals,
    DisjointClasses,
    DisjointProperties,
    DisjointUnion,
    Domain,
    EquivalentClasses,
    Exactly,
    Expression,
    Facets,
    HasKey,
    HasSelf,
    Not,
    OneOf,
    Only,
    Or,
    PropertyAssertion,
    PropertyChain,
    Range,
    Role,
    Rule,
    SameIndividuals,
    Some,
    SubClassOf,
    SubPropertyOf,
    Trait,
    everything,
    is_builtin_datatype,
    terms_of,
    transform,
    walk,
)
from hybrid_rewriting.syntax.owl.ontology import Excluded
from hybrid_rewriting.syntax.owl.read_expressions import Unreadable
from hybrid_rewriting.syntax.owl.restrictions import Restrictions, expressions_in
from hybrid_rewriting.syntax.terms import Term, is_iri
from hybrid_rewriting.syntax.vocabulary import OWL, RDF, RDFS, SCHEMA_PREDICATES

# Where these are among the IRIs of something unreadable, it may have been meant to make individuals the same.
_MERGING = frozenset(
    OWL[name]
    for name in (
        *("cardinality", "maxCardinality", "qualifiedCardinality", "maxQualifiedCardinality", "oneOf", "hasKey"),
        *("FunctionalProperty", "InverseFunctionalProperty", "sameAs"),
    )
)
_UNTELLING = SCHEMA_PREDICATES | {OWL.Thing, OWL.Nothing, OWL.Class, OWL.Restriction, RDF.type, RDF.nil}


def names_among(terms: Iterable[Term]) -> frozenset[Term]:
    """The names that a statement made of these terms could affect, with owl:sameAs if it could merge individuals."""
    iris = {term for term in terms if is_iri(term)}
    names = frozenset(term for term in iris - _UNTELLING - _MERGING if not is_builtin_datatype(term))
    return names if _MERGING.isdisjoint(iris) else names | {OWL.sameAs}


def exclusion(reason: str, lost: Axiom) -> Excluded:
    """What is known of a part of an axiom, or a rule, that is left out."""
    roles = {part.name for part in walk(lost) if isinstance(part, Role)}
    # These tie a model of the schema to the data, and the test of a model looks at neither alone.
    is_global = OWL.topObjectProperty in roles or OWL.topDataProperty in roles
    is_global |= not isinstance(lost, Rule) and any(isinstance(p, OneOf) and is_iri(p.members[0]) for p in walk(lost))
    premises = names_among(_premises(lost)) - {OWL.sameAs, OWL.topObjectProperty, OWL.topDataProperty}
    names = names_among(_terms(lost)) - {OWL.sameAs}
    return Excluded(reason, names_among(_affected(lost)), premises, names, None if is_global else _testable(lost))


def _testable(axiom: Axiom) -> Axiom:
    def mark(part: object) -> object:
        cause = Restrictions(()).expression_violation(part) if isinstance(part, Facets) else None
        return Unreadable(cause, ()) if cause else part

    return transform(axiom, mark)


def _premises(axiom: Axiom) -> set[Term]:
    match axiom:
        case SubClassOf(sub, sup):
            return _needed(sub, True) | _needed(sup, False)
        case Rule(body):
            classes = (_needed(atom.expression, True) for atom in body if isinstance(atom, ClassAssertion))
            return {atom.role.name for atom in body if isinstance(atom, PropertyAssertion)}.union(*classes)
        case Domain(role) | Range(role) | Characteristic(_, role):
            return {role.name}
        case DisjointProperties(roles) | PropertyChain(roles) | HasKey(_, roles):
            return {role.name for role in roles}
    return set()


def _needed(expression: Expression, holds: bool) -> set[Term]:
    """The classes and properties that cannot be empty if the expression holds of something, or fails of it."""
    match expression:
        case str() if holds:
            return {expression}
        case Not(operand):
            return _needed(operand, not holds)
        case And(operands) | Or(operands):
            combine = set.union if holds == isinstance(expression, And) else set.intersection
            return combine(*(_needed(operand, holds) for operand in operands))
        case Some(role) | HasSelf(role) if holds:
            return {role.name}
        case AtLeast(count, role) | Exactly(count, role) if holds and count:
            return {role.name}
        case Only(role) | AtMost(_, role) if not holds:
            return {role.name}
    return set()


def without_needless_counting(axiom: Axiom, non_simple: frozenset[Term]) -> Axiom:
    """Say `min 0`, `min 1` and `max 0` of a non-simple property in other words, which OWL 2 DL allows."""

    def reword(part: Any) -> Any:
        if not isinstance(part, AtLeast | AtMost | Exactly) or part.role.name not in non_simple:
            return part
        if isinstance(part, AtLeast):
            return OWL.Thing if part.count == 0 else Some(part.role, part.filler) if part.count == 1 else part
        return Not(Some(part.role, part.filler)) if part.count == 0 else part

    return transform(axiom, reword)


def salvage(axiom: Axiom, restrictions: Restrictions) -> tuple[list[Axiom], list[Axiom]]:
    """Axioms that follow from this one and are allowed, and the parts of it that are not allowed."""
    pieces = list(_pieces(axiom))
    lost = [piece for piece in pieces if restrictions.violation(piece)]
    for piece in lost:
        if isinstance(piece, SubClassOf | ClassAssertion | Domain | Range):
            pieces += _Weakening(restrictions).of_axiom(piece)
    return [piece for piece in pieces if not restrictions.violation(piece)], lost


def _pieces(axiom: Axiom) -> Iterator[Axiom]:
    match axiom:
        case SubClassOf(sub, And(operands)):
            for operand in operands:
                yield from _pieces(SubClassOf(sub, operand))
        case SubClassOf(sub, Exactly(count, role, filler)):
            yield SubClassOf(sub, AtMost(count, role, filler))
            yield SubClassOf(sub, Some(role, filler) if count == 1 else AtLeast(count, role, filler))
        case EquivalentClasses(classes):
            for sub, sup in permutations(classes, 2):
                yield from _pieces(SubClassOf(sub, sup))
        case DisjointClasses(classes):
            # Names are never at fault, and may be thousands: they stay in one axiom.
            names = tuple(part for part in classes if isinstance(part, str))
            others = [part for part in classes if not isinstance(part, str)]
            yield from [DisjointClasses(names)] if len(names) > 1 else ()
            for left, right in (*product(names, others), *combinations(others, 2)):
                yield SubClassOf(left, Not(right))
        case DisjointUnion(name, classes):
            yield from _pieces(EquivalentClasses((name, Or(classes))))
            yield from _pieces(DisjointClasses(classes))
        case DisjointProperties(roles):
            yield from map(DisjointProperties, combinations(roles, 2))
        case _:
            yield axiom


def _affected(axiom: Axiom) -> Iterator[Term]:
    """The terms in what an axiom concludes, with owl:sameAs if it can make individuals the same."""
    match axiom:
        case SubClassOf(sub, sup):
            yield from _concluded(sup, True)
            yield from _concluded(sub, False)
            # An axiom that concludes nothing but a contradiction says what its premises are not.
            if isinstance(sup, Not) or sup == OWL.Nothing:
                yield from (term for term in _terms(axiom) if term not in _MERGING)
        case Domain() | Range() | ClassAssertion():
            yield from _concluded(expressions_in(axiom)[0], True)
            if isinstance(axiom, Range) and axiom.role.data:
                yield axiom.role.name
        case SubPropertyOf(_, sup_role) | PropertyChain(_, sup_role):
            yield sup_role.name
        case HasKey() | Characteristic(Trait.FUNCTIONAL | Trait.INVERSE_FUNCTIONAL) | SameIndividuals():
            yield OWL.sameAs
        case Rule(_, head):
            yield from (term for atom in head for term in _affected(atom))
        case PropertyAssertion(role):
            yield role.name
        case Characteristic() | DisjointProperties() | DifferentIndividuals():
            pass
        case _:
            yield from _terms(axiom)


def _concluded(expression: Expression, holds: bool) -> Iterator[Term]:
    """The terms of which more may follow from saying that an expression holds, or that it does not."""
    match expression:
        case And(operands) | Or(operands):
            for operand in operands:
                yield from _concluded(operand, holds)
        case Some(role, filler) | AtLeast(_, role, filler) if holds or getattr(expression, "count", 1) < 2:
            yield from [role.name] if holds else ()
            # A value is only a new edge, whereas a choice among individuals may merge them.
            if not (isinstance(expression, Some) and isinstance(filler, OneOf) and len(filler.members) == 1):
                yield from _concluded(filler, holds)
        case Only(role, filler):
            yield role.name
            yield from _concluded(filler, holds)
        case Not(operand):
            yield from _concluded(operand, not holds)
            yield from (term for term in _terms(operand) if term not in _MERGING)
        case AtLeast(_, role) | AtMost(_, role) | Exactly(_, role):
            yield from _terms(expression)
            yield from () if role.data else [OWL.sameAs]
        case OneOf(members):
            yield from [OWL.sameAs] if holds and any(member[0] != '"' for member in members) else ()
        case _ if holds:
            yield from _terms(expression)


def _terms(part: object) -> Iterator[Term]:
    causes = {node.cause for node in walk(part) if isinstance(node, Unreadable)}
    return (term for term in terms_of(part) if term not in causes)


class _Weakening:
    """Replace what is not allowed by something larger where it is concluded, and smaller where it is assumed."""

    def __init__(self, restrictions: Restrictions) -> None:
        self._restrictions = restrictions

    def of_axiom(self, axiom: SubClassOf | ClassAssertion | Domain | Range) -> list[Axiom]:
        if isinstance(axiom, SubClassOf):
            sub, sup = self._bound(axiom.sub, False, False), self._bound(axiom.sup, True, False)
            return [] if sub == OWL.Nothing or sup == OWL.Thing else [SubClassOf(sub, sup)]
        data = isinstance(axiom, Range) and axiom.role.data
        larger = self._bound(axiom.expression, True, data)
        return [] if larger == everything(data) else [replace(axiom, expression=larger)]

    def _bound(self, expression: Expression, upper: bool, data: bool) -> Expression:
        if self._restrictions.expression_violation(expression):
            return self._stand_in(expression, upper, data)
        match expression:
            case And(operands) | Or(operands):
                bounds = tuple(self._bound(operand, upper, data) for operand in operands)
                absorbing = _extreme(isinstance(expression, Or), data)
                return absorbing if absorbing in bounds else replace(expression, operands=bounds)
            case Not(operand):
                bound = self._bound(operand, not upper, data)
                return _extreme(upper, data) if bound == _extreme(not upper, data) else Not(bound)
            case Some(role, filler) | Only(role, filler) | AtLeast(_, role, filler):
                return replace(expression, filler=self._bound(filler, upper, role.data))
            case AtMost(_, role, filler):
                return replace(expression, filler=self._bound(filler, not upper, role.data))
            case Exactly(count, role, filler) if self._bound(filler, upper, role.data) != filler:
                return self._bound(And((AtLeast(count, role, filler), AtMost(count, role, filler))), upper, data)
        return expression

    def _stand_in(self, expression: Expression, upper: bool, data: bool) -> Expression:
        match expression:
            case AtLeast(count, role, filler) | Exactly(count, role, filler) if upper and count:
                return self._bound(Some(role, filler), upper, data)
            case HasSelf(role) if upper:
                return Some(role, OWL.Thing)
            case Facets(datatype) if upper:
                return datatype
        return _extreme(upper, data)


def _extreme(upper: bool, data: bool) -> Expression:
    return everything(data) if upper else Not(RDFS.Literal) if data else OWL.Nothing
