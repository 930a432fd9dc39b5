"""The triples of CONSTRUCT and DESCRIBE as N-Triples and Turtle."""

from collections.abc import Mapping, Sequence
from functools import partial

from hybrid.formats.writer import Outcome, Rows, Spellings, Writer, spell_cells
from rewriting.sparql.abbreviate import abbreviate
from rewriting.terms import Term
from rewriting.vocabulary import RDF


class NTriplesWriter(Writer):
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
