"""SPARQL 1.1 results as XML."""

import re
from collections.abc import Mapping, Sequence

from hybrid.formats.writer import BooleanWriter, Outcome, Rows, Spellings, Writer, spell_cells
from hybrid_rewriting.errors import InputError
from hybrid_rewriting.syntax.terms import XSD_STRING, Term, is_blank, is_iri, literal_parts

XML_DECLARATION = '<?xml version="1.0" encoding="UTF-8"?>\n'
_OPENING = f'{XML_DECLARATION}<sparql xmlns="http://www.w3.org/2005/sparql-results#">\n'
_ENTITIES = {"&": "&amp;", "<": "&lt;", ">": "&gt;", '"': "&quot;", "\r": "&#13;"}
_SPECIAL = re.compile('[&<>"\x00-\x08\x0b-\x1f\ufffe\uffff]')


class XmlWriter(Writer):
    def __init__(self, variables: Sequence[Term], prefixes: Mapping[str, str]) -> None:
        super().__init__(variables, prefixes)
        self._columns = [Spellings(_xml_term, f'<binding name="{name}">', "</binding>") for name in self.names]

    def start(self) -> str:
        head = "".join(f'<variable name="{name}"/>' for name in self.names)
        return f"{_OPENING}<head>{head}</head>\n<results>\n"

    def _spell_rows(self, stage: str, rows: Rows) -> str:
        return "<result>" + "</result>\n<result>".join(map("".join, spell_cells(self._columns, rows))) + "</result>\n"

    def end(self, outcome: Outcome) -> str:
        return f"</results>\n{'' if outcome.complete else '<!-- incomplete -->'}</sparql>\n"


class XmlBooleanWriter(BooleanWriter):
    def end(self, outcome: Outcome) -> str:
        boolean = self.boolean(outcome)
        body = "<!-- unknown -->" if boolean is None else f"<boolean>{str(boolean).lower()}</boolean>"
        return f"{_OPENING}<head/>\n{body}\n</sparql>\n"


def _xml_term(term: Term) -> str:
    if is_iri(term):
        return f"<uri>{escape(term[1:-1])}</uri>"
    if is_blank(term):
        return f"<bnode>{escape(term[2:])}</bnode>"
    return f"<literal{literal_content(term, 'datatype')}</literal>"


def literal_content(term: Term, datatype_attribute: str) -> str:
    """The rest of an opening tag, and the text."""
    text, datatype, language = literal_parts(term)
    if language:
        return f' xml:lang="{escape(language)}">{escape(text)}'
    typed = "" if datatype == XSD_STRING else f' {datatype_attribute}="{escape(datatype[1:-1])}"'
    return f"{typed}>{escape(text)}"


def escape(text: str) -> str:
    return _SPECIAL.sub(_entity, text)


def _entity(match: re.Match[str]) -> str:
    if match[0] not in _ENTITIES:
        raise InputError(f"a result holds the character U+{ord(match[0]):04X}, which XML cannot carry; ask for json")
    return _ENTITIES[match[0]]
