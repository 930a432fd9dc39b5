"""Build the OWL API's objects for lowered axioms, and HermiT's own atoms for plain facts."""

from collections.abc import Callable
from functools import cache, lru_cache
from typing import Any

from hybrid_adapters.hermit.jvm import hermit, java, java_set
from hybrid_rewriting.errors import CutShort
from hybrid_rewriting.syntax.datatypes.values import value_of, write_value
from hybrid_rewriting.syntax.owl.model import (
    And,
    AtLeast,
    Axiom,
    ClassAssertion,
    DifferentIndividuals,
    DisjointProperties,
    Expression,
    Facets,
    HasKey,
    HasSelf,
    Not,
    OneOf,
    Only,
    Or,
    PropertyAssertion,
    Role,
    SameIndividuals,
    Some,
    SubClassOf,
    SubPropertyOf,
)
from hybrid_rewriting.syntax.terms import Term, is_literal, is_variable, literal_parts
from hybrid_rewriting.syntax.vocabulary import OWL, RDF

_remembered = lru_cache(maxsize=1 << 16)


@cache
def factory() -> Any:
    return java("uk.ac.manchester.cs.owl.owlapi.OWLDataFactoryImpl")(False, False)


def owl_axiom(axiom: Axiom) -> Any:
    match axiom:
        case SubClassOf(sub, sup):
            return _make("SubClassOfAxiom")(_expression(sub), _expression(sup))
        case ClassAssertion(expression, individual):
            return _make("ClassAssertionAxiom")(_expression(expression), _individual(individual))
        case PropertyAssertion(role, subject, value):
            target = _literal(value) if role.data else _individual(value)
            return _make(f"{_sort(role.data)}PropertyAssertionAxiom")(_role(role), _individual(subject), target)
        case SubPropertyOf(sub, sup):
            return _make(f"Sub{_sort(sub.data)}PropertyOfAxiom")(_role(sub), _role(sup))
        case DisjointProperties(roles):
            return _make(f"Disjoint{_sort(roles[0].data)}PropertiesAxiom")(java_set(map(_role, roles)))
        case HasKey(expression, roles):
            return _make("HasKeyAxiom")(_expression(expression), java_set(map(_role, roles)))
        case SameIndividuals(individuals):
            return _make("SameIndividualAxiom")(java_set(map(_individual, individuals)))
        case DifferentIndividuals((first, second)) if _individual_name(first) == _individual_name(second):
            return owl_axiom(ClassAssertion(OWL.Nothing, first))
        case DifferentIndividuals(individuals):
            return _make("DifferentIndividualsAxiom")(java_set(map(_individual, individuals)))
    raise TypeError(f"not lowered: {axiom}")


def plain_atom(axiom: Axiom) -> Any | None:
    """A lowered fact as an atom, which a tableau takes with no clausification. None if it is not that simple."""
    atom = hermit("model.Atom").create
    match axiom:
        case ClassAssertion(str(name), individual):
            return atom(concept(name), node_name(individual))
        case PropertyAssertion(role, subject, value):
            ends = (node_name(subject), _constant(value) if role.data else node_name(value))
            return atom(_atomic_role(role), *(reversed(ends) if role.inverse else ends))
        case SameIndividuals(pair) | DifferentIndividuals(pair):
            predicate = hermit("model.Equality" if isinstance(axiom, SameIndividuals) else "model.Inequality")
            return atom(predicate.INSTANCE, *map(node_name, pair))
    return None


@_remembered
def concept(name: Term) -> Any:
    return hermit("model.AtomicConcept").create(class_name(name))


@_remembered
def node_name(term: Term) -> Any:
    individual = hermit("model.Individual")
    return individual.createAnonymous(term) if is_variable(term) else individual.create(_individual_name(term))


def class_name(name: Term) -> str:
    return name[1:-1] if name in (OWL.Thing, OWL.Nothing) else f"c:{name}"


def _individual_name(term: Term) -> str:
    return f"i:{write_value(value_of(term)) if is_literal(term) else term}"


def _role_name(role: Role) -> str:
    return f"{'d' if role.data else 'o'}:{role.name}"


@_remembered
def _atomic_role(role: Role) -> Any:
    return hermit("model.AtomicRole").create(_role_name(role))


@_remembered
def _constant(term: Term) -> Any:
    text, datatype, _ = literal_parts(term)
    return hermit("model.Constant").create(text, datatype[1:-1])


@cache
def _make(name: str) -> Callable[..., Any]:
    method: Callable[..., Any] = getattr(factory(), f"getOWL{name}")
    return method


def _sort(data: bool) -> str:
    return "Data" if data else "Object"


def _iri(text: str) -> Any:
    return java("org.semanticweb.owlapi.model.IRI").create(text)


@_remembered
def _individual(term: Term) -> Any:
    return _make("NamedIndividual")(_iri(_individual_name(term)))


def _literal(term: Term) -> Any:
    # The factory would respell numbers, and confuse -0 with 0.
    text, datatype, _ = literal_parts(term)
    text, language = text.rsplit("@", 1) if datatype == RDF.PlainLiteral else (text, None)
    return java("uk.ac.manchester.cs.owl.owlapi.OWLLiteralImpl")(text, language, _expression(datatype, True))


@_remembered
def _role(role: Role) -> Any:
    named = _make(f"{_sort(role.data)}Property")(_iri(_role_name(role)))
    return _make("ObjectInverseOf")(named) if role.inverse else named


@_remembered
def _expression(expression: Expression, data: bool = False) -> Any:
    match expression:
        case str():
            return _make("Datatype")(_iri(expression[1:-1])) if data else _make("Class")(_iri(class_name(expression)))
        case Not(operand):
            return _make(f"{_sort(data)}ComplementOf")(_expression(operand, data))
        case And(operands) | Or(operands):
            operator = "IntersectionOf" if isinstance(expression, And) else "UnionOf"
            return _make(_sort(data) + operator)(java_set(_expression(operand, data) for operand in operands))
        case OneOf(members):
            return _make(f"{_sort(data)}OneOf")(java_set(map(_literal if data else _individual, members)))
        case Facets(datatype, ((facet, bound),)) if data:
            name = java("org.semanticweb.owlapi.vocab.OWLFacet").getFacet(_iri(facet[1:-1]))
            return _make("DatatypeRestriction")(_expression(datatype, True), name, _literal(bound))
        case Some(role, filler) | Only(role, filler):
            operator = "SomeValuesFrom" if isinstance(expression, Some) else "AllValuesFrom"
            return _make(_sort(role.data) + operator)(_role(role), _expression(filler, role.data))
        case AtLeast(count, role, filler):
            return _make(f"{_sort(role.data)}MinCardinality")(count, _role(role), _expression(filler, role.data))
        case HasSelf(role):
            return _make("ObjectHasSelf")(_role(role))
    raise CutShort("a data range stands where a class expression should")
