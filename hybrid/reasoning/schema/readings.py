"""The readings of a pattern that leaves the kind of a variable open.

:vase ?p ?o   →   ?p is an object property, a data property, an annotation property, or rdf:type
:name a ?kind →   ?kind is a class, or says how :name is declared
"""

from collections.abc import Iterator, Mapping, Sequence
from contextlib import suppress
from dataclasses import dataclass
from typing import NamedTuple

from hybrid_rewriting.errors import InputError
from hybrid_rewriting.syntax.owl.basic_axioms import basic_axioms, conjuncts, disjuncts
from hybrid_rewriting.syntax.owl.model import (
    Annotation,
    Axiom,
    ClassAssertion,
    Declaration,
    DifferentIndividuals,
    Kind,
    NegativeAssertion,
    Not,
    OneOf,
    Only,
    PropertyAssertion,
    Role,
    Some,
    SubClassOf,
    variables_of,
    walk,
)
from hybrid_rewriting.syntax.owl.occurrences import INSTANCE_ATOMS, variable_kinds
from hybrid_rewriting.syntax.owl.ontology import Ontology
from hybrid_rewriting.syntax.owl.read_templates import read_templates
from hybrid_rewriting.syntax.terms import Term, Triple, is_variable
from hybrid_rewriting.syntax.vocabulary import OWL, RDF

_DECLARATIONS = (OWL.ObjectProperty, OWL.DatatypeProperty, OWL.AnnotationProperty)


class Reading(NamedTuple):
    axioms: tuple[Axiom, ...]
    # The variables that this reading takes to be rdf:type.
    fixed: Mapping[Term, Term]


def readings(triples: Sequence[Triple], ontology: Ontology) -> Iterator[Reading]:
    """No two readings share a match, unless the ontology uses a kind of declaration as a class."""
    types = [value for _, predicate, value in triples if predicate == RDF.type and is_variable(value)]
    for reading in _property_readings(triples, ontology):
        for axioms in _type_readings(reading.axioms, list(dict.fromkeys(types))):
            yield Reading(axioms, reading.fixed)


def _type_readings(axioms: tuple[Axiom, ...], variables: Sequence[Term]) -> Iterator[tuple[Axiom, ...]]:
    """A variable that is nothing but the type of something may be a class, or the kind of a declaration."""
    if not variables:
        yield axioms
        return
    variable, *others = variables
    typing = [axiom for axiom in axioms if isinstance(axiom, ClassAssertion) and axiom.expression == variable]
    rest = [axiom for axiom in axioms if axiom not in typing]
    yield from _type_readings(axioms, others)
    if typing and variable not in variable_kinds(rest):
        stated = (Annotation(axiom.individual, RDF.type, variable) for axiom in typing)
        yield from _type_readings((*rest, *stated, Declaration(Kind.METACLASS, variable)), others)


def _property_readings(triples: Sequence[Triple], ontology: Ontology) -> Iterator[Reading]:
    axioms, kinds = read_templates(triples, ontology)
    roles = (part.name for part in walk(axioms) if isinstance(part, Role))
    variable = next((name for name in roles if is_variable(name) and kinds[name] is None), None)
    if variable is None:
        yield Reading(axioms, {})
        return
    # A choice that leaves the pattern with no reading has no matches.
    for declaration in _DECLARATIONS:
        with suppress(InputError):
            if (variable, RDF.type, declaration) not in triples:
                yield from _property_readings([*triples, (variable, RDF.type, declaration)], ontology)
    if any(predicate == variable for _, predicate, _ in triples):
        typed = [(s, p, o) for s, p, o in ([RDF.type if t == variable else t for t in triple] for triple in triples)]
        with suppress(InputError):
            for reading in _property_readings(typed, ontology):
                yield Reading(reading.axioms, {**reading.fixed, variable: RDF.type})


# Split templates into cheaper ones with the same matches (thesis 5.1).
#
# ?x ⊑ Infection ⊓ ∃agent.?y   →   ?x ⊑ Infection,  ?x ⊑ ∃agent.?y


def rewrite_template(template: Axiom) -> Iterator[Axiom]:
    for part in basic_axioms(template):
        match part:
            case SubClassOf(sub, sup):
                yield from (SubClassOf(left, right) for left in disjuncts(sub) for right in conjuncts(sup))
            case ClassAssertion(expression, individual):
                yield from (ClassAssertion(operand, individual) for operand in conjuncts(expression))
            case _:
                yield part


def as_instance_atoms(template: Axiom) -> Iterator[Axiom]:
    """Restate what is said of individuals in the atoms that the instance stages take. Other templates pass."""
    match template:
        case Declaration(Kind.INDIVIDUAL, name):
            yield ClassAssertion(OWL.Thing, name)
        case ClassAssertion(Some(role, OneOf((value,))), individual) if is_variable(value) and role.name[0] == "<":
            yield template if role.name == OWL.topObjectProperty else PropertyAssertion(role, individual, value)
        case DifferentIndividuals((first, second)):
            first, second = (second, first) if is_variable(second) else (first, second)
            yield ClassAssertion(Not(OneOf((second,))), first)
        case DifferentIndividuals():
            yield from (atom for pair in basic_axioms(template) for atom in as_instance_atoms(pair))
        case NegativeAssertion(role, subject, value):
            if is_variable(value) and not role.data:
                role, subject, value = role.inverted(), value, subject
            yield ClassAssertion(Only(role, Not(OneOf((value,)))), subject)
        case _:
            yield template


@dataclass(frozen=True, eq=False)
class Split:
    reading: Reading
    templates: tuple[Axiom, ...]
    atoms: tuple[Axiom, ...]
    # The variables that are bound before the store is asked.
    kinds: Mapping[Term, set[Kind]]
    # Those of them that must be filled into the atoms. The others are joined with the store's rows.
    filled: tuple[Term, ...]


def split_reading(reading: Reading, rewrite: bool) -> Split:
    parts = [part for axiom in reading.axioms for part in (rewrite_template(axiom) if rewrite else [axiom])]
    parts = list(dict.fromkeys(atom for part in parts for atom in as_instance_atoms(part)))
    atoms = tuple(part for part in parts if isinstance(part, INSTANCE_ATOMS))
    templates = tuple(part for part in parts if not isinstance(part, INSTANCE_ATOMS))
    kinds = variable_kinds(parts)
    # Rewriting drops what always holds, such as `?p ⊑ top`, but its variables still need values.
    kept = variables_of(tuple(parts))
    kinds.update(
        {variable: found for variable, found in variable_kinds(reading.axioms).items() if variable not in kept}
    )
    return Split(reading, templates, atoms, kinds, tuple(variable_kinds(atoms)))
