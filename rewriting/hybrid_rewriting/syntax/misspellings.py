"""Names that are meant as words of RDF, RDFS, OWL or XML Schema, but are none."""

import re
from collections.abc import Iterable, Iterator
from functools import cache

from hybrid_rewriting.patterns import Vocabulary
from hybrid_rewriting.syntax.terms import Term, is_iri, local_name
from hybrid_rewriting.syntax.vocabulary import DEFINED_NAMES, OWL, RDF, RDFS, SCHEMA_PREDICATES, XSD


def suggestion(name: Term, known: Iterable[Term]) -> str:
    """The end of a message that proposes the likeliest known name, or nothing if none is close."""
    meant = nearest(name, known)
    return f"; did you mean {meant}?" if meant else ""


def nearest(name: Term, known: Iterable[Term]) -> Term | None:
    from difflib import SequenceMatcher

    def likeness(other: Term) -> float:
        return SequenceMatcher(None, local_name(name).lower(), local_name(other).lower()).ratio()

    namespace = name.removesuffix(f"{local_name(name)}>")
    candidates = sorted(filter(is_iri, known))
    best = max(candidates, key=lambda other: (likeness(other), other.startswith(namespace)), default=None)
    return best if best and likeness(best) >= 0.6 else None


_XSD_TYPES = """ENTITIES ENTITY ID IDREF IDREFS NCName NMTOKEN NMTOKENS NOTATION Name QName anyAtomicType anySimpleType
    anyType anyURI base64Binary boolean byte date dateTime dateTimeStamp dayTimeDuration decimal double duration float
    gDay gMonth gMonthDay gYear gYearMonth hexBinary int integer language long negativeInteger nonNegativeInteger
    nonPositiveInteger normalizedString positiveInteger short string time token unsignedByte unsignedInt unsignedLong
    unsignedShort yearMonthDuration"""
_OTHER_FACETS = "assertion enumeration explicitTimezone whiteSpace"
_RDF_1_2 = (RDF.reifies, RDF.dirLangString, RDF.version, RDFS.Proposition)
_WORDS = DEFINED_NAMES.union(
    (XSD[word] for word in f"{_XSD_TYPES} {_OTHER_FACETS}".split()),
    (name for name in SCHEMA_PREDICATES if name in XSD),
    _RDF_1_2,
)
_NAMESPACES = {"owl": OWL, "rdf-schema": RDFS, "rdf-syntax-ns": RDF, "xmlschema": XSD}
# The four namespaces, also with another scheme, host, date or separator.
_LOOKALIKE = (
    r"(?i)<https?://(?:www\.)?w3c?\.org/(?:TR/)?[\d/]*(?:\d\d-)?"
    r"(owl|rdf-schema|rdf-syntax-ns|xmlschema)[/#]*([a-z_][^/#]*)>"
)

# The words whose loss costs most answers.
_COMMON = {
    RDF: "type",
    RDFS: "Class subClassOf subPropertyOf domain range label",
    OWL: """Class ObjectProperty DatatypeProperty TransitiveProperty SymmetricProperty FunctionalProperty
        InverseFunctionalProperty equivalentClass equivalentProperty inverseOf sameAs differentFrom disjointWith
        onProperty someValuesFrom allValuesFrom hasValue intersectionOf unionOf imports""",
}
_COMMON_SLIPS = {
    RDFS: "subClass subclass subProperty Property",
    OWL: "DataProperty DataTypeProperty SymetricProperty equivalentTo inverse import disjoint",
}


def misspelling(name: Term) -> str | None:
    """What is wrong with a name that looks reserved, and the nearest right word."""
    if name in _WORDS or not (parts := re.fullmatch(_LOOKALIKE, name)):
        return None
    namespace, word = _NAMESPACES[parts[1].lower()], parts[2]
    if name == RDF[word] and re.fullmatch(r"_[1-9]\d*", word):
        return None
    meant = nearest(namespace[word], (each for each in _WORDS if (each in XSD) == (namespace is XSD)))
    if meant is None and name not in namespace:
        return None
    fault = "XML Schema does not define" if namespace is XSD else "RDF, RDFS and OWL do not define"
    return f"{fault} {name}" + (f"; did you mean {meant}?" if meant else "")


@cache
def likely_misspellings() -> Vocabulary:
    """Few enough to ask a store for each, where listing its names would take a scan."""
    common = [namespace[word] for namespace, words in _COMMON.items() for word in words.split()]
    slips = [(name, slip) for name in common for slip in _slips(name)]
    slips += [(space[word], space[word]) for space, words in _COMMON_SLIPS.items() for word in words.split()]
    classes = frozenset(slip for name, slip in slips if local_name(name)[0].isupper())
    return Vocabulary(classes - _WORDS, frozenset(slip for _, slip in slips) - classes - _WORDS)


def _slips(name: Term) -> Iterator[Term]:
    start, word = name[:-1].split("#")
    one_lowered = (word[:at] + word[at].lower() + word[at + 1 :] for at in range(len(word)))
    for spelling in (word.lower(), word[0].upper() + word[1:], *one_lowered):
        yield f"{start}#{spelling}>"
    yield from (name.replace("http:", "https:"), name.replace("#", ""), name.replace("#", "/"))
    yield from (namespace[word] for namespace in ((RDF, OWL) if name in RDFS else (RDFS,)))
