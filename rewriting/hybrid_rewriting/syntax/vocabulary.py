"""The built-in vocabularies, as terms: `OWL.Thing` is `<http://www.w3.org/2002/07/owl#Thing>`."""

from hybrid_rewriting.syntax.terms import Term


class Namespace:
    def __init__(self, base: str) -> None:
        self._start = f"<{base}"

    def __getitem__(self, name: str) -> Term:
        return f"{self._start}{name}>"

    def __getattr__(self, name: str) -> Term:
        if name.startswith("_"):
            raise AttributeError(name)
        self.__dict__[name] = term = self[name]
        return term

    def __contains__(self, term: Term) -> bool:
        return term.startswith(self._start)


RDF = Namespace("http://www.w3.org/1999/02/22-rdf-syntax-ns#")
RDFS = Namespace("http://www.w3.org/2000/01/rdf-schema#")
OWL = Namespace("http://www.w3.org/2002/07/owl#")
XSD = Namespace("http://www.w3.org/2001/XMLSchema#")
SWRL = Namespace("http://www.w3.org/2003/11/swrl#")
_BUILT_IN = tuple(namespace[""][:-1] for namespace in (RDF, RDFS, OWL, XSD, SWRL))


def is_builtin(term: Term) -> bool:
    return term.startswith(_BUILT_IN)


def _names(namespace: Namespace, names: str) -> frozenset[Term]:
    return frozenset(namespace[name] for name in names.split())


# A blank node with one of these predicates is a class expression.
EXPRESSION_PREDICATES = _names(OWL, "onProperty onProperties intersectionOf unionOf complementOf oneOf")

RULE_PREDICATES = _names(SWRL, "body head classPredicate propertyPredicate argument1 argument2")

# Triples with these predicates spell axioms. owl:sameAs and owl:differentFrom are facts: there may be millions.
SCHEMA_PREDICATES = (
    EXPRESSION_PREDICATES
    | RULE_PREDICATES
    | _names(RDF, "first rest")
    | _names(RDFS, "subClassOf subPropertyOf domain range")
    | _names(
        OWL,
        """allValuesFrom assertionProperty cardinality datatypeComplementOf disjointUnionOf disjointWith
        distinctMembers equivalentClass equivalentProperty hasKey hasSelf hasValue imports inverseOf maxCardinality
        maxQualifiedCardinality members minCardinality minQualifiedCardinality onClass onDataRange onDatatype
        propertyChainAxiom propertyDisjointWith qualifiedCardinality someValuesFrom sourceIndividual
        targetIndividual targetValue versionIRI withRestrictions""",
    )
    | _names(
        XSD,
        """length minLength maxLength pattern minInclusive minExclusive maxInclusive maxExclusive totalDigits
        fractionDigits""",
    )
    | {RDF.langRange}
)

# So do rdf:type triples with these objects.
SCHEMA_TYPES = (
    _names(RDFS, "Class Datatype")
    | {RDF.Property}
    | _names(SWRL, "Imp Variable SameIndividualAtom DifferentIndividualsAtom")
    | _names(
        OWL,
        """AllDifferent AllDisjointClasses AllDisjointProperties AnnotationProperty AsymmetricProperty Class
        DataRange DatatypeProperty FunctionalProperty InverseFunctionalProperty IrreflexiveProperty
        NegativePropertyAssertion ObjectProperty Ontology ReflexiveProperty Restriction SymmetricProperty
        TransitiveProperty""",
    )
)

# What `?x a ?kind` finds as stated, beside the classes of an individual.
METACLASSES = (
    _names(RDFS, "Class Datatype")
    | {RDF.Property}
    | _names(
        OWL,
        """AnnotationProperty AsymmetricProperty Class DatatypeProperty FunctionalProperty InverseFunctionalProperty
        IrreflexiveProperty NamedIndividual ObjectProperty Ontology ReflexiveProperty SymmetricProperty
        TransitiveProperty""",
    )
)

TOP_PROPERTIES = _names(OWL, "topObjectProperty topDataProperty")
BUILTIN_ANNOTATIONS = _names(RDFS, "label comment seeAlso isDefinedBy") | _names(
    OWL, "deprecated versionInfo priorVersion backwardCompatibleWith incompatibleWith"
)

# All that the RDF, RDFS and OWL vocabularies define, but for rdf:_1, rdf:_2, …
DEFINED_NAMES = (
    frozenset(name for name in SCHEMA_PREDICATES | SCHEMA_TYPES if name in RDF or name in RDFS or name in OWL)
    | BUILTIN_ANNOTATIONS
    | _names(
        RDF,
        """Alt Bag CompoundLiteral HTML JSON List PlainLiteral Seq Statement XMLLiteral direction langString language
        nil object predicate subject type value""",
    )
    | _names(RDFS, "Container ContainerMembershipProperty Literal Resource member")
    | _names(
        OWL,
        """Annotation Axiom DeprecatedClass DeprecatedProperty NamedIndividual Nothing OntologyProperty Thing
        annotatedProperty annotatedSource annotatedTarget bottomDataProperty bottomObjectProperty differentFrom
        rational real sameAs topDataProperty topObjectProperty""",
    )
)
