"""Which facets each datatype of the OWL 2 datatype map takes (OWL 2 Structural Specification, section 4)."""

from hybrid_rewriting.errors import InputError
from hybrid_rewriting.syntax.datatypes.ranges import LENGTH_FACETS, ORDER_FACETS
from hybrid_rewriting.syntax.datatypes.regex import parse_regex
from hybrid_rewriting.syntax.datatypes.values import SPACES, in_datatype, value_of
from hybrid_rewriting.syntax.owl.model import Facets
from hybrid_rewriting.syntax.terms import Term, is_variable, local_name
from hybrid_rewriting.syntax.vocabulary import OWL, RDF, XSD

# By value space.
_FACETS = {
    **{space: {*ORDER_FACETS} for space in (OWL.real, XSD.float, XSD.double, XSD.dateTime)},
    **{space: {*LENGTH_FACETS} for space in (XSD.hexBinary, XSD.base64Binary)},
    XSD.anyURI: {*LENGTH_FACETS, XSD.pattern},
    RDF.PlainLiteral: {*LENGTH_FACETS, XSD.pattern, RDF.langRange},
}


def facet_violation(restriction: Facets) -> str | None:
    datatype = restriction.datatype
    if is_variable(datatype):
        return None
    space = SPACES.get(datatype)
    if space not in _FACETS:
        return f"OWL 2 has no facets for {local_name(datatype)}"
    for facet, bound in restriction.facets:
        if facet not in _FACETS[space]:
            return f"{local_name(datatype)} has no facet {local_name(facet)} in OWL 2"
        if not is_variable(bound) and not _suits(space, facet, bound):
            return f"the value of {local_name(facet)} does not suit {local_name(datatype)}"
    return None


def _suits(space: Term, facet: Term, bound: Term) -> bool:
    value = value_of(bound)
    if facet in ORDER_FACETS:
        return value.space == space
    if facet in LENGTH_FACETS:
        return in_datatype(value, XSD.int) and value.datum >= 0
    return in_datatype(value, XSD.string) and (facet != XSD.pattern or _is_regex(value.datum[0]))


def _is_regex(pattern: str) -> bool:
    try:
        parse_regex(pattern)
    except (InputError, RecursionError):
        return False
    return True
