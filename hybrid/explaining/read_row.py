"""Read the row that is to be explained."""

import json
from collections.abc import Iterable, Mapping

from hybrid_rewriting.errors import InputError
from hybrid_rewriting.syntax.sparql.algebra import Query
from hybrid_rewriting.syntax.sparql.parse_terms import TermParser
from hybrid_rewriting.syntax.terms import XSD_STRING, Term, literal


def read_row(query: Query, values: Iterable[tuple[str, str]]) -> dict[Term, Term]:
    """From names of variables, and terms as the query would spell them."""
    row: dict[Term, Term] = {}
    for name, text in values:
        variable = f"?{name.strip().lstrip('?$')}"
        if variable not in query.variables:
            raise InputError(f"{variable} is not selected; the query selects {' '.join(query.variables) or 'nothing'}")
        term = _read_term(text.strip(), query, f"the value of {variable}")
        if row.setdefault(variable, term) != term:
            raise InputError(f"{variable} is given two values")
    return row


def values_of_line(line: str | bytes) -> list[tuple[str, str]]:
    """The values in an answer line of the jsonl format, or in a binding of SPARQL JSON results."""
    try:
        answer = json.loads(line)
        binding = answer["binding"] if answer.get("type") == "answer" else answer
        return [(name, _spell(term)) for name, term in binding.items()]
    except (ValueError, KeyError, TypeError, AttributeError, RecursionError):
        raise InputError("the row is not one answer line of the jsonl format") from None


def _spell(term: Mapping[str, str]) -> str:
    text = str.__str__(term["value"])
    spelled = literal(text, f"<{term.get('datatype', XSD_STRING[1:-1])}>", term.get("xml:lang", ""))
    return {"uri": f"<{text}>", "bnode": f"_:{text}", "literal": spelled}[term["type"]]


def _read_term(text: str, query: Query, source: str) -> Term:
    if text.startswith("_:") and len(text.split()) == 1:
        return text
    # Angle brackets need quoting in a shell, so an IRI may come without them.
    scheme, colon, _ = text.partition(":")
    is_bare_iri = colon and scheme.isalnum() and scheme not in query.prefixes and ("/" in text or scheme == "urn")
    parser = TermParser(f"<{text}>" if is_bare_iri else text, source, query.base)
    parser.prefixes = dict(query.prefixes)
    term = parser.constant("an IRI, a prefixed name, a number or a quoted literal")
    parser.expect("end", "one term only")
    return term
