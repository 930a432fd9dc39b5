"""The built-in names that OWL 2 DL lets an axiom use."""

from hybrid_rewriting.syntax.owl.model import Kind
from hybrid_rewriting.syntax.terms import Term
from hybrid_rewriting.syntax.vocabulary import OWL, RDF, RDFS, XSD

BUILTIN_CLASSES = frozenset({OWL.Thing, OWL.Nothing})
BUILTIN_PROPERTIES = {
    OWL.topObjectProperty: Kind.OBJECT_PROPERTY,
    OWL.bottomObjectProperty: Kind.OBJECT_PROPERTY,
    OWL.topDataProperty: Kind.DATA_PROPERTY,
    OWL.bottomDataProperty: Kind.DATA_PROPERTY,
}
_DATATYPES = frozenset(
    {RDFS.Literal, RDF.PlainLiteral, RDF.XMLLiteral, RDF.langString, RDF.HTML, RDF.JSON, OWL.real, OWL.rational}
)


def is_builtin_datatype(term: Term) -> bool:
    return term in _DATATYPES or term in XSD


def everything(data: bool) -> Term:
    return RDFS.Literal if data else OWL.Thing
