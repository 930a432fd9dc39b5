"""Read axioms from triples (OWL 2 Mapping to RDF, section 3.2.5). Each axiom has one main triple."""

from collections.abc import Callable, Sequence
from contextlib import suppress

from hybrid_rewriting.syntax.owl.infer_kinds import ANNOTATION, TRAITS, Kinds
from hybrid_rewriting.syntax.owl.model import (
    BUILTIN_CLASSES,
    BUILTIN_PROPERTIES,
    Annotation,
    Axiom,
    Characteristic,
    ClassAssertion,
    DatatypeDefinition,
    DifferentIndividuals,
    DisjointClasses,
    DisjointProperties,
    DisjointUnion,
    Domain,
    EquivalentClasses,
    EquivalentProperties,
    Expression,
    HasKey,
    InverseProperties,
    NegativeAssertion,
    PropertyAssertion,
    PropertyChain,
    Range,
    Role,
    Rule,
    SameIndividuals,
    SubClassOf,
    SubPropertyOf,
    Trait,
)
from hybrid_rewriting.syntax.owl.read_expressions import CONSTRUCTORS, ExpressionReader, OtherKind
from hybrid_rewriting.syntax.owl.triple_index import Malformed, TripleIndex, is_anonymous, mention
from hybrid_rewriting.syntax.terms import Term, Triple, is_iri, is_variable
from hybrid_rewriting.syntax.vocabulary import OWL, RDF, RDFS, SCHEMA_PREDICATES, SCHEMA_TYPES, SWRL, is_builtin

# A property under one of these would state axioms or facts of any kind.
LOGICAL_PREDICATES = (SCHEMA_PREDICATES - {RDF.first, RDF.rest}) | {RDF.type, OWL.sameAs, OWL.differentFrom}
_GROUPS = (OWL.AllDisjointClasses, OWL.AllDisjointProperties, OWL.AllDifferent)
AXIOM_TYPES = frozenset({*_GROUPS, OWL.NegativePropertyAssertion})


class AxiomReader:
    def __init__(self, index: TripleIndex, kinds: Kinds) -> None:
        self._index, self._kinds = index, kinds
        self.parts = ExpressionReader(index, kinds)
        self._readers: dict[Term, Callable[[Term, Term], Sequence[Axiom]]] = {
            RDF.type: self._type,
            RDFS.subClassOf: self._sub_class,
            OWL.equivalentClass: self._equivalent_classes,
            OWL.disjointWith: lambda *pair: [DisjointClasses(self._classes(pair))],
            OWL.disjointUnionOf: self._disjoint_union,
            RDFS.subPropertyOf: self._sub_property,
            OWL.propertyChainAxiom: self._chain,
            OWL.equivalentProperty: lambda *pair: [EquivalentProperties(self._roles(pair))],
            OWL.propertyDisjointWith: lambda *pair: [DisjointProperties(self._roles(pair))],
            OWL.inverseOf: self._inverse,
            RDFS.domain: lambda name, node: [Domain(self.parts.role(name), self.parts.expression(node))],
            RDFS.range: self._range,
            OWL.hasKey: self._key,
            OWL.distinctMembers: lambda node, _: self._if_untyped(node, OWL.AllDifferent),
            OWL.sourceIndividual: lambda node, _: self._if_untyped(node, OWL.NegativePropertyAssertion),
        }

    def read(self, triple: Triple) -> Sequence[Axiom]:
        """The axioms of which this is the main triple: an Annotation if it has no logical meaning. Raises Malformed."""
        subject, predicate, value = triple
        if reader := self._readers.get(predicate):
            return [Annotation(*triple)] if self._is_meaningless(*triple) else reader(subject, value)
        if predicate in CONSTRUCTORS and not is_anonymous(subject) and not is_builtin(subject):
            return self._definitions(subject)
        return ()

    def _is_meaningless(self, subject: Term, predicate: Term, value: Term) -> bool:
        if predicate in (RDFS.domain, RDFS.range):
            return self._kinds.of_property(subject) is ANNOTATION
        if predicate == RDFS.subPropertyOf and self._kinds.of_property(value) is ANNOTATION:
            return value not in LOGICAL_PREDICATES or is_builtin(subject)
        if predicate == RDFS.subPropertyOf and is_variable(value):
            return self._kinds.of_property(subject) is ANNOTATION
        if predicate == RDFS.subClassOf and value in (RDFS.Literal, RDFS.Resource) and self._kinds.is_datatype(subject):
            return True
        # The documents that describe RDF, RDFS and OWL themselves are often imported.
        reserved = is_builtin(subject) and subject not in BUILTIN_CLASSES and subject not in BUILTIN_PROPERTIES
        return reserved and is_builtin(value)

    def _classes(self, nodes: Sequence[Term]) -> tuple[Expression, ...]:
        return tuple(map(self.parts.expression, nodes))

    def _individuals(self, nodes: Sequence[Term]) -> tuple[Term, ...]:
        return tuple(self.parts.value(node, False) for node in nodes)

    def _roles(self, nodes: Sequence[Term]) -> tuple[Role, ...]:
        for node in nodes:
            # Under any other word that spells axioms or facts, a property has a meaning that we cannot ignore.
            if self._kinds.of_property(node) is ANNOTATION and (node == RDF.type or node not in LOGICAL_PREDICATES):
                raise OtherKind(f"{mention(node)} is not an object or data property")
        roles = tuple(map(self.parts.role, nodes))
        if len({role.data for role in roles}) > 1:
            raise OtherKind("it mixes object and data properties")
        return roles

    def _type(self, subject: Term, value: Term) -> Sequence[Axiom]:
        if value in TRAITS:
            return [self._characteristic(TRAITS[value], subject)]
        if value in AXIOM_TYPES:
            self._index.spent.add(subject)
            return self._group(subject, value) if value in _GROUPS else [self._negative_assertion(subject)]
        is_class = value in BUILTIN_CLASSES or value in self._kinds.classes or value == RDFS.Resource
        is_cell = value == RDF.List and is_anonymous(subject)
        if value in SCHEMA_TYPES or value == OWL.NamedIndividual or is_cell or (is_builtin(value) and not is_class):
            return ()
        return [ClassAssertion(self.parts.expression(value), self.parts.value(subject, False))]

    def _characteristic(self, trait: Trait, node: Term) -> Axiom:
        if trait not in (Trait.FUNCTIONAL, Trait.INVERSE_FUNCTIONAL):
            return Characteristic(trait, self.parts.object_role(node))
        role = self.parts.role(node)
        # A key is how OWL 2 says that a data property is inverse functional, as FOAF's checksums are.
        return (
            HasKey(OWL.Thing, (role,)) if role.data and trait is not Trait.FUNCTIONAL else Characteristic(trait, role)
        )

    def _group(self, node: Term, type_: Term) -> Sequence[Axiom]:
        heads = [*self._index.values(node, OWL.members), *self._index.values(node, OWL.distinctMembers)]
        if not heads:
            raise Malformed("members is missing")
        groups = [members for members in map(self._index.items, heads) if len(members) > 1]
        if type_ == OWL.AllDisjointClasses:
            return [DisjointClasses(self._classes(members)) for members in groups]
        if type_ == OWL.AllDisjointProperties:
            return [DisjointProperties(self._roles(members)) for members in groups]
        return [DifferentIndividuals(self._individuals(members)) for members in groups]

    def _if_untyped(self, node: Term, type_: Term) -> Sequence[Axiom]:
        return () if type_ in self._index.values(node, RDF.type) else self._type(node, type_)

    def _negative_assertion(self, node: Term) -> Axiom:
        index, parts = self._index, self.parts
        role = parts.role(index.value(node, OWL.assertionProperty))
        target = index.value(node, OWL.targetValue if index.values(node, OWL.targetValue) else OWL.targetIndividual)
        source = parts.value(index.value(node, OWL.sourceIndividual), False)
        return NegativeAssertion(role, source, parts.value(target, parts.takes_data(role)))

    def _sub_class(self, sub: Term, sup: Term) -> Sequence[Axiom]:
        return [SubClassOf(self.parts.expression(sub), self.parts.expression(sup))]

    def _equivalent_classes(self, left: Term, right: Term) -> Sequence[Axiom]:
        if not self._kinds.is_datatype(left):
            return [EquivalentClasses(self._classes((left, right)))]
        if is_anonymous(left) or (is_builtin(left) and is_iri(right)):
            left, right = right, left
        return [DatatypeDefinition(self.parts.name(left, True), self.parts.expression(right, True))]

    def _definitions(self, node: Term) -> Sequence[Axiom]:
        """OWL 1 spells a definition on the name itself: `:A owl:intersectionOf (:B :C)`."""
        data = self._kinds.is_datatype(node)
        name, parts = self.parts.name(node, data), self.parts.definitions(node, data)
        return [DatatypeDefinition(name, part) if data else EquivalentClasses((name, part)) for part in parts]

    def _disjoint_union(self, node: Term, head: Term) -> Sequence[Axiom]:
        name, classes = self.parts.name(node, False), self._classes(self._index.items(head))
        if len(classes) < 2:
            return [EquivalentClasses((name, classes[0] if classes else OWL.Nothing))]
        return [DisjointUnion(name, classes)]

    def _sub_property(self, sub: Term, sup: Term) -> Sequence[Axiom]:
        # Editors put every property under one of these two roots, and not always the right one.
        if sup in (OWL.topObjectProperty, OWL.topDataProperty) and is_iri(sub):
            kind = self._kinds.of_property(sub)
            if kind not in (None, BUILTIN_PROPERTIES[sup]):
                return [Annotation(sub, RDFS.subPropertyOf, sup)]
        return [SubPropertyOf(*self._roles((sub, sup)))]

    def _chain(self, node: Term, head: Term) -> Sequence[Axiom]:
        chain, sup = tuple(map(self.parts.object_role, self._index.items(head))), self.parts.object_role(node)
        if not chain:
            raise Malformed(f"the chain of {mention(node)} is empty")
        return [PropertyChain(chain, sup) if len(chain) > 1 else SubPropertyOf(chain[0], sup)]

    def _inverse(self, left: Term, right: Term) -> Sequence[Axiom]:
        if is_anonymous(left) and self.parts.inverted_by(left) == right:
            return ()
        return [InverseProperties(self.parts.object_role(left), self.parts.object_role(right))]

    def _range(self, name: Term, node: Term) -> Sequence[Axiom]:
        role = self.parts.role(name)
        data = self.parts.takes_data(role)
        # All that these say is that the property has values of the other kind as well.
        if data is not None and node == (OWL.Thing if data else RDFS.Literal):
            return [Annotation(name, RDFS.range, node)]
        if data is False and self._kinds.is_datatype(node):
            raise OtherKind("the range of an object property must be a class")
        if data and node in self._kinds.classes:
            raise OtherKind("the range of a data property must be a datatype")
        return [Range(role, self.parts.expression(node, data))]

    def _key(self, node: Term, head: Term) -> Sequence[Axiom]:
        roles = tuple(map(self.parts.role, self._index.items(head)))
        if not roles:
            raise Malformed("a key has no properties")
        return [HasKey(self.parts.expression(node), roles)]


def read_rule(node: Term, index: TripleIndex, parts: ExpressionReader) -> Rule:
    """Built-ins and other atoms that are not understood leave the body, so that it matches more. Raises Malformed."""
    body = []
    for atom in index.items(index.value(node, SWRL.body)):
        with suppress(Malformed):
            body.append(_atom(atom, index, parts))
    return Rule(tuple(body), tuple(_atom(atom, index, parts) for atom in index.items(index.value(node, SWRL.head))))


def _atom(node: Term, index: TripleIndex, parts: ExpressionReader) -> Axiom:
    def argument(predicate: Term) -> Term:
        term = index.value(node, predicate)
        return f"?{term}" if SWRL.Variable in index.values(term, RDF.type) else term

    said = index.about(node)
    if SWRL.classPredicate in said:
        return ClassAssertion(parts.expression(index.value(node, SWRL.classPredicate)), argument(SWRL.argument1))
    pair = argument(SWRL.argument1), argument(SWRL.argument2)
    if SWRL.propertyPredicate in said:
        return PropertyAssertion(parts.role(index.value(node, SWRL.propertyPredicate)), *pair)
    if SWRL.SameIndividualAtom in said.get(RDF.type, ()):
        return SameIndividuals(pair)
    if SWRL.DifferentIndividualsAtom in said.get(RDF.type, ()):
        return DifferentIndividuals(pair)
    raise Malformed("an atom is of no known kind")
