"""Short spellings of terms, valid in both SPARQL and Turtle."""

import re
from collections.abc import Mapping

from hybrid_rewriting.syntax.terms import Term, is_iri, is_literal
from hybrid_rewriting.syntax.vocabulary import XSD

_PLAIN_NAME = re.compile(r"(?:\w(?:[\w.-]*[\w-])?)?", re.ASCII)
_BARE_LITERALS = {
    XSD.integer: re.compile(r"[+-]?[0-9]+"),
    XSD.decimal: re.compile(r"[+-]?[0-9]*\.[0-9]+"),
    XSD.boolean: re.compile("true|false"),
}


def abbreviate(term: Term, prefixes: Mapping[str, str]) -> str:
    """`<http://example.org/v1>` becomes `ex:v1`, and an integer loses its quotes and datatype."""
    if is_iri(term):
        for name, namespace in prefixes.items():
            if term.startswith(namespace, 1) and _PLAIN_NAME.fullmatch(local := term[len(namespace) + 1 : -1]):
                return f"{name}:{local}"
    elif is_literal(term) and term.endswith(">"):
        text, _, datatype = term[1:].rpartition('"^^')
        if datatype in _BARE_LITERALS and _BARE_LITERALS[datatype].fullmatch(text):
            return text
        return f'"{text}"^^{abbreviate(datatype, prefixes)}'
    return term
