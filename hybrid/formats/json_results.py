"""SPARQL 1.1 results as JSON, and as JSON Lines with each row's stage."""

import json
from collections.abc import Iterator, Mapping, Sequence
from json.encoder import encode_basestring_ascii as quote

from hybrid.formats.writer import BooleanWriter, Outcome, Rows, Spellings, Writer, spell_cells
from hybrid_rewriting.syntax.terms import XSD_STRING, Term, is_blank, is_iri, literal_parts


class _BindingWriter(Writer):
    def __init__(self, variables: Sequence[Term], prefixes: Mapping[str, str]) -> None:
        super().__init__(variables, prefixes)
        self._columns = [Spellings(_json_term, f", {quote(name)}: ") for name in self.names]

    def _members(self, rows: Rows) -> Iterator[str]:
        return (members[2:] for members in map("".join, spell_cells(self._columns, rows)))


class JsonWriter(_BindingWriter):
    def start(self) -> str:
        return f'{{"head": {{"vars": {json.dumps(self.names)}}}, "results": {{"bindings": ['

    def _spell_rows(self, stage: str, rows: Rows) -> str:
        return (",\n{" if self.answers else "\n{") + "},\n{".join(self._members(rows)) + "}"

    def end(self, outcome: Outcome) -> str:
        return "\n]}}\n"


class JsonBooleanWriter(BooleanWriter):
    def end(self, outcome: Outcome) -> str:
        boolean = self.boolean(outcome)
        answer = {"reasons": list(outcome.reasons)} if boolean is None else {"boolean": boolean}
        return json.dumps({"head": {}, **answer}) + "\n"


class JsonLinesWriter(_BindingWriter):
    def _spell_rows(self, stage: str, rows: Rows) -> str:
        before, after = f'{{"type": "answer", "stage": {quote(stage)}, "binding": {{', "}}\n"
        return before + (after + before).join(self._members(rows)) + after

    def end(self, outcome: Outcome) -> str:
        return _closing_line(outcome, answers=self.answers)


class JsonLinesBooleanWriter(BooleanWriter):
    def end(self, outcome: Outcome) -> str:
        return _closing_line(outcome, answers=self.answers, boolean=self.boolean(outcome))


def _closing_line(outcome: Outcome, **found: object) -> str:
    line = {"type": "done", "complete": outcome.complete, "reasons": list(outcome.reasons), **found}
    return json.dumps({**line, "checks": outcome.checks, **outcome.details}) + "\n"


def _json_term(term: Term) -> str:
    if is_iri(term):
        return f'{{"type": "uri", "value": {quote(term[1:-1])}}}'
    if is_blank(term):
        return f'{{"type": "bnode", "value": {quote(term[2:])}}}'
    text, datatype, language = literal_parts(term)
    if language:
        return f'{{"type": "literal", "value": {quote(text)}, "xml:lang": {quote(language)}}}'
    typed = "" if datatype == XSD_STRING else f', "datatype": {quote(datatype[1:-1])}'
    return f'{{"type": "literal", "value": {quote(text)}{typed}}}'
