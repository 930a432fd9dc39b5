"""What a document says that it is, and what it imports."""

import re
from collections import Counter
from typing import NamedTuple

from pyoxigraph import NamedNode, parse

from hybrid_adapters.files.catalog import plain_iri
from hybrid_adapters.files.syntax import syntax_errors
from hybrid_adapters.stores.base import Document
from hybrid_rewriting.syntax.vocabulary import OWL, RDF, SCHEMA_PREDICATES, SCHEMA_TYPES

_DEFINING_TYPES = SCHEMA_TYPES - {OWL.Ontology}
_DEFINING_PREDICATES = SCHEMA_PREDICATES - {OWL.imports, OWL.versionIRI}


class Header(NamedTuple):
    # The ontology's IRI and version IRI, without a trailing `#` or `/`.
    names: set[str]
    imports: set[str]
    # For a document without names, the namespace that it defines, spelled like them.
    namespace: str | None


def header_of(document: Document) -> Header:
    names, imports, definitions = set[str](), set[str](), Counter[str]()
    with syntax_errors(document):
        for subject, link, value, _ in parse(document.content, document.format, base_iri=document.base_iri):
            predicate = str(link)
            kind = str(value) if predicate == RDF.type else None
            if predicate == OWL.imports and isinstance(value, NamedNode):
                imports.add(value.value)
            elif predicate == OWL.versionIRI and isinstance(value, NamedNode):
                names.add(plain_iri(value.value))
            elif kind == OWL.Ontology and isinstance(subject, NamedNode):
                names.add(plain_iri(subject.value))
            elif (kind in _DEFINING_TYPES or predicate in _DEFINING_PREDICATES) and isinstance(subject, NamedNode):
                definitions[plain_iri(re.sub(r"(?<=[#/])[^#/]*$", "", subject.value))] += 1
    namespace = None if names else _foremost(definitions)
    return Header(names, imports, None if namespace in {*map(plain_iri, imports)} else namespace)


def _foremost(definitions: Counter[str]) -> str | None:
    """A vocabulary often declares the few terms that it borrows, which does not make it their source."""
    ranked = definitions.most_common(2)
    return ranked[0][0] if ranked and (len(ranked) == 1 or ranked[0][1] > ranked[1][1]) else None
