"""SPARQL 1.1 results as CSV and TSV."""

import re
from collections.abc import Mapping, Sequence

from hybrid.formats.writer import BooleanWriter, Outcome, Rows, Spellings, Writer, spell_cells
from hybrid_rewriting.syntax.terms import Term, is_iri, is_literal, literal_parts

_NEEDS_QUOTES = re.compile('[",\r\n]')


class CsvWriter(Writer):
    def __init__(self, variables: Sequence[Term], prefixes: Mapping[str, str]) -> None:
        super().__init__(variables, prefixes)
        self._columns = [Spellings(_csv_field)] * len(variables)

    def start(self) -> str:
        return ",".join(self.names) + "\r\n"

    def _spell_rows(self, stage: str, rows: Rows) -> str:
        lines = map(",".join, spell_cells(self._columns, rows))
        # Readers skip an empty line, and the row would be lost.
        empty = '""' if self.names else ""
        return "\r\n".join([line or empty for line in lines]) + "\r\n"


class TsvWriter(Writer):
    def start(self) -> str:
        return "\t".join(f"?{name}" for name in self.names) + "\n"

    def _spell_rows(self, stage: str, rows: Rows) -> str:
        return "\n".join(["\t".join([term or "" for term in row]) for row in rows]) + "\n"


class WordWriter(BooleanWriter):
    """ASK in the formats that have no standard for it."""

    def end(self, outcome: Outcome) -> str:
        return {True: "true\n", False: "false\n", None: "unknown\n"}[self.boolean(outcome)]


def _csv_field(term: Term) -> str:
    text = term[1:-1] if is_iri(term) else literal_parts(term).text if is_literal(term) else term
    return '"' + text.replace('"', '""') + '"' if _NEEDS_QUOTES.search(text) else text
