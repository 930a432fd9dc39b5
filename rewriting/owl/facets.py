"""Which facets each datatype of the OWL 2 datatype map takes (OWL 2 Structural Specification, section 4)."""

import re

from rewriting.owl.model import Facets
from rewriting.terms import Term, is_variable, literal_parts, local_name
from rewriting.vocabulary import OWL, RDF, XSD

_INTEGERS = frozenset(
    XSD[name]
    for name in (
        *("integer", "nonNegativeInteger", "nonPositiveInteger", "positiveInteger", "negativeInteger"),
        *("long", "int", "short", "byte", "unsignedLong", "unsignedInt", "unsignedShort", "unsignedByte"),
    )
)
_NUMBERS = _INTEGERS | {OWL.real, OWL.rational, XSD.decimal}
_INSTANTS = frozenset({XSD.dateTime, XSD.dateTimeStamp})
_STRINGS = frozenset(
    XSD[name] for name in ("string", "normalizedString", "token", "language", "Name", "NCName", "NMTOKEN")
) | {RDF.PlainLiteral}
_ORDERS = (_NUMBERS, _INSTANTS, frozenset({XSD.double}), frozenset({XSD.float}))
_BOUNDS = frozenset({XSD.minInclusive, XSD.minExclusive, XSD.maxInclusive, XSD.maxExclusive})
_LENGTHS = frozenset({XSD.length, XSD.minLength, XSD.maxLength})
_SIZED = _STRINGS | {XSD.anyURI, XSD.hexBinary, XSD.base64Binary}
_RESTRICTABLE = _SIZED.union(*_ORDERS)
_LENGTH = re.compile(r"\+?[0-9]{1,9}")


def facet_violation(restriction: Facets) -> str | None:
    datatype = restriction.datatype
    if is_variable(datatype):
        return None
    if datatype not in _RESTRICTABLE:
        return f"OWL 2 has no facets for {local_name(datatype)}"
    for facet, value in restriction.facets:
        allowed = _value_types(datatype, facet)
        if not allowed:
            return f"{local_name(datatype)} has no facet {local_name(facet)} in OWL 2"
        if not is_variable(value) and not _fits(facet, value, allowed):
            return f"the value of {local_name(facet)} does not suit {local_name(datatype)}"
    return None


def _value_types(datatype: Term, facet: Term) -> frozenset[Term]:
    if facet in _BOUNDS:
        return next((order for order in _ORDERS if datatype in order), frozenset())
    if facet in _LENGTHS and datatype in _SIZED:
        return _INTEGERS
    patterned = facet == XSD.pattern and (datatype in _STRINGS or datatype == XSD.anyURI)
    return _STRINGS if patterned or (facet, datatype) == (RDF.langRange, RDF.PlainLiteral) else frozenset()


def _fits(facet: Term, value: Term, allowed: frozenset[Term]) -> bool:
    text, datatype, _ = literal_parts(value)
    return datatype in allowed and (facet not in _LENGTHS or _LENGTH.fullmatch(text) is not None)
