"""Read a basic graph pattern as axiom templates (SPARQL 1.1 Entailment Regimes, section 7).

?x a [ owl:onProperty :shape ; owl:someValuesFrom ?c ]
→  ClassAssertion(Some(Role(:shape), ?c), ?x),  with ?x an individual and ?c a class
"""

from collections.abc import Iterable, Mapping, Sequence
from typing import NamedTuple

from hybrid_rewriting.errors import InputError
from hybrid_rewriting.syntax.owl.infer_kinds import ANNOTATION, DATA, DECLARED_KINDS, OBJECT, Kinds, infer_kinds
from hybrid_rewriting.syntax.owl.model import (
    Annotation,
    AtLeast,
    AtMost,
    Axiom,
    Declaration,
    DifferentIndividuals,
    Exactly,
    Kind,
    PropertyAssertion,
    SameIndividuals,
    variables_of,
    walk,
)
from hybrid_rewriting.syntax.owl.ontology import Ontology
from hybrid_rewriting.syntax.owl.read_axioms import AXIOM_TYPES, AxiomReader
from hybrid_rewriting.syntax.owl.read_expressions import EXPRESSION_PARTS, RESTRICTIONS, Unreadable
from hybrid_rewriting.syntax.owl.restrictions import restrictions_of
from hybrid_rewriting.syntax.owl.salvage_axioms import without_needless_counting
from hybrid_rewriting.syntax.owl.triple_index import Malformed, TripleIndex, is_anonymous, mention
from hybrid_rewriting.syntax.terms import Term, Triple, is_literal, is_variable
from hybrid_rewriting.syntax.vocabulary import OWL, RDF, RULE_PREDICATES, SCHEMA_PREDICATES

_STRUCTURAL_TYPES = frozenset({OWL.Restriction, RDF.List, *AXIOM_TYPES, *DECLARED_KINDS})
_LIST_PREDICATES = frozenset({RDF.first, RDF.rest})
_AS_STATED = _LIST_PREDICATES | RULE_PREDICATES | {OWL.imports, OWL.versionIRI}
_AS_ASSERTED = "to match the triples as they are stated, query without reasoning (--until asserted)"


class Templates(NamedTuple):
    axioms: tuple[Axiom, ...]
    # Every variable of the axioms. None where the pattern does not settle its kind.
    kinds: Mapping[Term, Kind | None]


def read_templates(triples: Iterable[Triple], ontology: Ontology) -> Templates:
    """Raises InputError if the pattern has no reading in OWL 2."""
    try:
        return _PatternReader(triples, ontology).read()
    except Malformed as fault:
        raise InputError(f"the pattern has no reading in OWL 2: {fault}; {_AS_ASSERTED}") from None


class _PatternReader:
    def __init__(self, triples: Iterable[Triple], ontology: Ontology) -> None:
        self._ontology = ontology
        self._index = TripleIndex(triples)
        self._kinds = _kinds_known(ontology, {term for triple in self._index.triples for term in triple})
        self._kinds.classes.update(value for _, value in self._index.pairs(RDF.type) if is_variable(value))
        infer_kinds(self._index, self._kinds)
        self._index.spent.clear()
        self._reader = AxiomReader(self._index, self._kinds)
        self._object_values: set[Term] = set()

    def read(self) -> Templates:
        # Which blank nodes spell expressions is known only once all axioms are read.
        read = [(triple, self._schema_axioms(triple)) for triple in self._index.triples]
        axioms = tuple(dict.fromkeys(axiom for triple, found in read for axiom in found or self._leftover(triple)))
        parts = list(walk(axioms))
        if unreadable := next((part for part in parts if isinstance(part, Unreadable)), None):
            raise Malformed(unreadable.cause)
        kinds = {variable: self._kind(variable) for variable in variables_of(axioms)}
        if any(is_anonymous(variable) and variable in self._index.spent for variable in kinds):
            raise Malformed("a blank node is used both to spell an expression or list and as a term")
        visible = (name for name in variables_of(tuple(self._index.triples)) if not is_anonymous(name))
        if lost := [name for name in visible if name not in kinds]:
            raise Malformed(f"{lost[0]} is not part of a whole axiom")
        if any(isinstance(part, AtLeast | AtMost | Exactly) for part in parts):
            non_simple = restrictions_of(self._ontology).non_simple
            axioms = tuple(_reworded(axiom, non_simple) for axiom in axioms)
        return Templates(axioms, kinds)

    def _schema_axioms(self, triple: Triple) -> Sequence[Axiom]:
        subject, predicate, value = triple
        spells_axiom = predicate == RDF.type and value in AXIOM_TYPES
        if is_variable(subject) and not is_anonymous(subject) and (predicate in RESTRICTIONS or spells_axiom):
            raise Malformed(f"{subject} stands for a restriction or an axiom, which has no name; use a blank node")
        try:
            return self._reader.read(triple)
        except Malformed as fault:
            raise Malformed(f"in `{' '.join(map(mention, triple))}`, {fault}") from None

    def _leftover(self, triple: Triple) -> Sequence[Axiom]:
        """Read a triple that is the main triple of no schema axiom."""
        subject, predicate, value = triple
        if subject in self._index.spent and self._is_structure(triple):
            return ()
        if subject in self._index.spent and predicate in _LIST_PREDICATES:
            raise Malformed(f"{subject} stands for a list inside an axiom, which has no name; write its members in ( )")
        if predicate in SCHEMA_PREDICATES and predicate not in _AS_STATED:
            raise Malformed(f"`{' '.join(map(mention, triple))}` is not part of a whole axiom")
        if predicate == RDF.type and value in DECLARED_KINDS:
            self._reader.parts.used[DECLARED_KINDS[value]].add(subject)
            return [Declaration(DECLARED_KINDS[value], subject)]
        if predicate == RDF.type and value == OWL.Restriction:
            raise Malformed("a restriction is not part of a whole axiom")
        return [self._fact(subject, predicate, value)]

    def _is_structure(self, triple: Triple) -> bool:
        subject, predicate, value = triple
        if not is_anonymous(subject):
            return predicate in EXPRESSION_PARTS or (predicate in SCHEMA_PREDICATES and not is_variable(subject))
        return predicate in SCHEMA_PREDICATES or (predicate == RDF.type and value in _STRUCTURAL_TYPES)

    def _fact(self, subject: Term, predicate: Term, value: Term) -> Axiom:
        parts = self._reader.parts
        if predicate in (OWL.sameAs, OWL.differentFrom):
            pair = (parts.value(subject, False), parts.value(value, False))
            return SameIndividuals(pair) if predicate == OWL.sameAs else DifferentIndividuals(pair)
        kind = self._kinds.of_property(predicate)
        if kind is ANNOTATION:
            return Annotation(subject, predicate, value)
        # Data does not always keep to the kind of a property, so a value of the other kind is looked up too.
        if is_variable(value):
            parts.value(value, True if kind is DATA else None)
        if kind is OBJECT:
            self._object_values.add(value)
        return PropertyAssertion(parts.role(predicate), parts.value(subject, False), value)

    def _kind(self, variable: Term) -> Kind | None:
        kinds = {kind for kind, terms in self._reader.parts.used.items() if kind and variable in terms}
        # The name of a class or property may name an individual as well.
        if Kind.LITERAL not in kinds and len(kinds) > 1:
            kinds.discard(Kind.INDIVIDUAL)
        if len(kinds) > 1:
            raise Malformed(f"{mention(variable)} is used as {' and as '.join(sorted(kinds))}")
        return kinds.pop() if kinds else Kind.INDIVIDUAL if variable in self._object_values else None


def _kinds_known(ontology: Ontology, terms: set[Term]) -> Kinds:
    names = {term for term in terms if not is_literal(term)}
    properties = {
        name: kind
        for kind, known in (
            (ANNOTATION, ontology.annotation_properties),
            (DATA, ontology.data_properties),
            (OBJECT, ontology.object_properties),
        )
        for name in names & known
    }
    return Kinds(names & ontology.classes, names & ontology.datatypes, properties)


def _reworded(axiom: Axiom, non_simple: frozenset[Term]) -> Axiom:
    reworded = without_needless_counting(axiom, non_simple)
    return reworded if variables_of(reworded) == variables_of(axiom) else axiom
