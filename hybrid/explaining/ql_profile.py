"""The grammar of OWL 2 QL (OWL 2 Profiles, section 3.2)."""

from hybrid_rewriting.syntax.owl import model as owl
from hybrid_rewriting.syntax.owl.model import Axiom, Expression, Trait
from hybrid_rewriting.syntax.vocabulary import OWL, RDF, RDFS, XSD

_XSD_NAMES = """decimal integer nonNegativeInteger string normalizedString token Name NCName NMTOKEN hexBinary
base64Binary anyURI dateTime dateTimeStamp"""
_DATATYPES = frozenset(
    {RDFS.Literal, RDF.PlainLiteral, RDF.XMLLiteral, OWL.real, OWL.rational, *map(XSD.__getitem__, _XSD_NAMES.split())}
)
_TRAITS = frozenset({Trait.REFLEXIVE, Trait.IRREFLEXIVE, Trait.SYMMETRIC, Trait.ASYMMETRIC})


def is_in_ql(axiom: Axiom) -> bool:
    match axiom:
        case owl.SubClassOf(sub, sup):
            return _is_subclass(sub) and _is_superclass(sup)
        case owl.EquivalentClasses(classes) | owl.DisjointClasses(classes):
            return all(map(_is_subclass, classes))
        case owl.Range(owl.Role(data=True), data_range) | owl.DatatypeDefinition(_, data_range):
            return _is_data_range(data_range)
        case owl.Domain(_, expression) | owl.Range(_, expression):
            return _is_superclass(expression)
        case owl.Characteristic(trait, _):
            return trait in _TRAITS
        case owl.ClassAssertion(expression, _):
            return isinstance(expression, str)
    return not isinstance(
        axiom, owl.DisjointUnion | owl.PropertyChain | owl.HasKey | owl.NegativeAssertion | owl.SameIndividuals
    )


def _is_subclass(expression: Expression) -> bool:
    if isinstance(expression, owl.Some):
        return _is_data_range(expression.filler) if expression.role.data else expression.filler == OWL.Thing
    return isinstance(expression, str)


def _is_superclass(expression: Expression) -> bool:
    match expression:
        case owl.And(operands):
            return all(map(_is_superclass, operands))
        case owl.Not(operand):
            return _is_subclass(operand)
        case owl.Some(role, filler):
            return _is_data_range(filler) if role.data else isinstance(filler, str)
    return isinstance(expression, str)


def _is_data_range(expression: Expression) -> bool:
    if isinstance(expression, owl.And):
        return all(map(_is_data_range, expression.operands))
    return isinstance(expression, str) and (expression in _DATATYPES or expression not in XSD)
