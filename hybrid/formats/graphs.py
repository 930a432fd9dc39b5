"""The triples of CONSTRUCT and DESCRIBE as RDF."""

import json
import re
from collections.abc import Mapping, Sequence
from functools import lru_cache, partial

from hybrid.formats.sparql_results import XML_DECLARATION, escape, literal_content
from hybrid.formats.writer import Outcome, ResultWriter, Rows, Spellings, spell_cells
from hybrid_rewriting.errors import InputError
from hybrid_rewriting.syntax.sparql.abbreviate import abbreviate
from hybrid_rewriting.syntax.terms import XSD_STRING, Term, is_iri, is_literal, literal_parts
from hybrid_rewriting.syntax.vocabulary import RDF


class NTriplesWriter(ResultWriter):
    def _spell_rows(self, stage: str, rows: Rows) -> str:
        return "".join([f"{subject} {predicate} {value} .\n" for subject, predicate, value in rows])

    def end(self, outcome: Outcome) -> str:
        return "" if outcome.complete else "# incomplete\n"


class TurtleWriter(NTriplesWriter):
    def __init__(self, variables: Sequence[Term], prefixes: Mapping[str, str]) -> None:
        super().__init__(variables, prefixes)
        nodes = Spellings(partial(abbreviate, prefixes=prefixes))
        self._columns = [nodes, Spellings(lambda term: "a" if term == RDF.type else nodes[term]), nodes]

    def start(self) -> str:
        return "".join(f"@prefix {name}: <{namespace}> .\n" for name, namespace in self.prefixes.items())

    def _spell_rows(self, stage: str, rows: Rows) -> str:
        said: dict[str, list[str]] = {}
        for subject, predicate, value in spell_cells(self._columns, rows):
            said.setdefault(subject, []).append(f"{predicate} {value}")
        return "".join(f"\n{subject} " + " ;\n    ".join(parts) + " .\n" for subject, parts in said.items())


class RdfXmlWriter(ResultWriter):
    def start(self) -> str:
        return f'{XML_DECLARATION}<rdf:RDF xmlns:rdf="{RDF[""][1:-1]}">\n'

    def _spell_rows(self, stage: str, rows: Rows) -> str:
        return "".join([_description(*map(str, row)) for row in rows])

    def end(self, outcome: Outcome) -> str:
        return f"{'' if outcome.complete else '<!-- incomplete -->'}</rdf:RDF>\n"


class JsonLdWriter(ResultWriter):
    """The expanded form, with an object for each triple."""

    def start(self) -> str:
        return "["

    def _spell_rows(self, stage: str, rows: Rows) -> str:
        return (",\n" if self.answers else "\n") + ",\n".join([_node_object(*map(str, row)) for row in rows])

    def end(self, outcome: Outcome) -> str:
        return "\n]\n"


def _description(subject: Term, predicate: Term, value: Term) -> str:
    name, namespace = _qualified_name(predicate)
    opening = f'<rdf:Description {_node_attribute(subject, "about")}><p:{name} xmlns:p="{namespace}"'
    if not is_literal(value):
        return f"{opening} {_node_attribute(value, 'resource')}/></rdf:Description>\n"
    return f"{opening}{literal_content(value, 'rdf:datatype')}</p:{name}></rdf:Description>\n"


def _node_attribute(node: Term, name: str) -> str:
    # A label may start with a digit, which an XML name may not.
    return f'rdf:{name}="{escape(node[1:-1])}"' if is_iri(node) else f'rdf:nodeID="b{escape(node[2:])}"'


@lru_cache(maxsize=1024)
def _qualified_name(predicate: Term) -> tuple[str, str]:
    if not (name := re.search(r"[^\W\d][\w.-]*(?=>)", predicate[-256:])):
        raise InputError(
            f"RDF/XML cannot carry the predicate {predicate}, which does not end in a name; ask for turtle"
        )
    return name[0], escape(predicate[1 : -len(name[0]) - 1])


def _node_object(subject: Term, predicate: Term, value: Term) -> str:
    return json.dumps({**_json_ld_term(subject), predicate[1:-1]: [_json_ld_term(value)]})


def _json_ld_term(term: Term) -> dict[str, str]:
    if not is_literal(term):
        return {"@id": term[1:-1] if is_iri(term) else term}
    text, datatype, language = literal_parts(term)
    if datatype == XSD_STRING:
        return {"@value": text}
    return {"@value": text, "@language": language} if language else {"@value": text, "@type": datatype[1:-1]}
