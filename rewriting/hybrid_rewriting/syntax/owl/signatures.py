"""The constructs of the OWL 2 structural specification: what each takes, and its word in RDF.

A signature has one letter for each argument; `?`, `*` and `+` follow the last one as in a regular expression.
"""

from typing import NamedTuple

from hybrid_rewriting.syntax.owl.model import Trait
from hybrid_rewriting.syntax.terms import Term
from hybrid_rewriting.syntax.vocabulary import OWL, RDFS, SWRL

SORTS = {
    "C": "a class expression",
    "R": "a data range",
    "O": "an object property",
    "D": "a data property",
    "A": "an annotation property",
    "I": "an individual",
    "L": "a literal",
    "N": "a cardinality",
    "U": "an IRI",
    "V": "an IRI, an anonymous individual or a literal",
}


class Form(NamedTuple):
    signature: str
    word: Term


ENTITIES = {
    "Class": Form("C", OWL.Class),
    "Datatype": Form("R", RDFS.Datatype),
    "ObjectProperty": Form("O", OWL.ObjectProperty),
    "DataProperty": Form("D", OWL.DatatypeProperty),
    "AnnotationProperty": Form("A", OWL.AnnotationProperty),
    "NamedIndividual": Form("I", OWL.NamedIndividual),
}

# The expressions, by the sort that they are of.
EXPRESSIONS = {
    "O": {"ObjectInverseOf": Form("O", OWL.inverseOf)},
    "R": {
        "DataIntersectionOf": Form("R+", OWL.intersectionOf),
        "DataUnionOf": Form("R+", OWL.unionOf),
        "DataComplementOf": Form("R", OWL.datatypeComplementOf),
        "DataOneOf": Form("L+", OWL.oneOf),
    },
    "C": {
        "ObjectIntersectionOf": Form("C+", OWL.intersectionOf),
        "ObjectUnionOf": Form("C+", OWL.unionOf),
        "ObjectComplementOf": Form("C", OWL.complementOf),
        "ObjectOneOf": Form("I*", OWL.oneOf),
    },
}

RESTRICTIONS = {
    "ObjectSomeValuesFrom": Form("OC", OWL.someValuesFrom),
    "ObjectAllValuesFrom": Form("OC", OWL.allValuesFrom),
    "ObjectHasValue": Form("OI", OWL.hasValue),
    "ObjectHasSelf": Form("O", OWL.hasSelf),
    "ObjectMinCardinality": Form("NOC?", OWL.minCardinality),
    "ObjectMaxCardinality": Form("NOC?", OWL.maxCardinality),
    "ObjectExactCardinality": Form("NOC?", OWL.cardinality),
    "DataSomeValuesFrom": Form("DR", OWL.someValuesFrom),
    "DataAllValuesFrom": Form("DR", OWL.allValuesFrom),
    "DataHasValue": Form("DL", OWL.hasValue),
    "DataMinCardinality": Form("NDR?", OWL.minCardinality),
    "DataMaxCardinality": Form("NDR?", OWL.maxCardinality),
    "DataExactCardinality": Form("NDR?", OWL.cardinality),
}
QUALIFIED = {
    OWL.minCardinality: OWL.minQualifiedCardinality,
    OWL.maxCardinality: OWL.maxQualifiedCardinality,
    OWL.cardinality: OWL.qualifiedCardinality,
}

# Axioms that give one triple for each argument and the next.
LINKS = {
    "SubClassOf": Form("CC", RDFS.subClassOf),
    "EquivalentClasses": Form("C+", OWL.equivalentClass),
    "DisjointClasses": Form("C+", OWL.disjointWith),
    "SubObjectPropertyOf": Form("OO", RDFS.subPropertyOf),
    "EquivalentObjectProperties": Form("O+", OWL.equivalentProperty),
    "DisjointObjectProperties": Form("O+", OWL.propertyDisjointWith),
    "InverseObjectProperties": Form("OO", OWL.inverseOf),
    "ObjectPropertyDomain": Form("OC", RDFS.domain),
    "ObjectPropertyRange": Form("OC", RDFS.range),
    "SubDataPropertyOf": Form("DD", RDFS.subPropertyOf),
    "EquivalentDataProperties": Form("D+", OWL.equivalentProperty),
    "DisjointDataProperties": Form("D+", OWL.propertyDisjointWith),
    "DataPropertyDomain": Form("DC", RDFS.domain),
    "DataPropertyRange": Form("DR", RDFS.range),
    "DatatypeDefinition": Form("RR", OWL.equivalentClass),
    "SameIndividual": Form("I+", OWL.sameAs),
    "DifferentIndividuals": Form("I+", OWL.differentFrom),
    "SubAnnotationPropertyOf": Form("AA", RDFS.subPropertyOf),
    "AnnotationPropertyDomain": Form("AU", RDFS.domain),
    "AnnotationPropertyRange": Form("AU", RDFS.range),
}
# With more than two arguments, these links are spelled as one node of this type.
GROUPS = {
    OWL.disjointWith: OWL.AllDisjointClasses,
    OWL.propertyDisjointWith: OWL.AllDisjointProperties,
    OWL.differentFrom: OWL.AllDifferent,
}

TRAITS = {
    "FunctionalDataProperty": Form("D", OWL.FunctionalProperty),
    **{f"{trait}ObjectProperty": Form("O", OWL[f"{trait}Property"]) for trait in Trait},
}

ASSERTIONS = {"ObjectPropertyAssertion": "OII", "DataPropertyAssertion": "DIL", "AnnotationAssertion": "AIV"}
NEGATIVE_ASSERTIONS = {
    "NegativeObjectPropertyAssertion": Form("OII", OWL.targetIndividual),
    "NegativeDataPropertyAssertion": Form("DIL", OWL.targetValue),
}

# The signature of each atom of a SWRL rule, its type in RDF, and the word for its predicate if it has one.
RULE_ATOMS = {
    "ClassAtom": ("CI", SWRL.ClassAtom, SWRL.classPredicate),
    "DataRangeAtom": ("RL", SWRL.DataRangeAtom, SWRL.dataRange),
    "ObjectPropertyAtom": ("OII", SWRL.IndividualPropertyAtom, SWRL.propertyPredicate),
    "DataPropertyAtom": ("DIL", SWRL.DatavaluedPropertyAtom, SWRL.propertyPredicate),
    "BuiltInAtom": ("UL*", SWRL.BuiltinAtom, SWRL.builtin),
    "SameIndividualAtom": ("II", SWRL.SameIndividualAtom, None),
    "DifferentIndividualsAtom": ("II", SWRL.DifferentIndividualsAtom, None),
}
