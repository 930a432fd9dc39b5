"""The result formats, by name and by media type.

writer = open_writer("csv", query.form, evaluation.variables, query.prefixes)
send(writer.start())
for stage, rows in evaluation:
    send(writer.rows(stage, rows))
send(writer.end(Outcome(evaluation.complete, evaluation.reasons, run.checks)))
"""

from collections.abc import Mapping, Sequence
from typing import NamedTuple

from hybrid.formats.graphs import JsonLdWriter, NTriplesWriter, RdfXmlWriter, TurtleWriter
from hybrid.formats.sparql_results import (
    CsvWriter,
    JsonBooleanWriter,
    JsonLinesBooleanWriter,
    JsonLinesWriter,
    JsonWriter,
    TsvWriter,
    WordWriter,
    XmlBooleanWriter,
    XmlWriter,
)
from hybrid.formats.table import TableWriter
from hybrid.formats.writer import ResultWriter
from hybrid_rewriting.errors import InputError
from hybrid_rewriting.syntax.terms import Term


class Format(NamedTuple):
    # The first is the one to send; the others are also accepted.
    media_types: tuple[str, ...]
    select: type[ResultWriter] | None
    ask: type[ResultWriter] | None
    graph: type[ResultWriter] | None

    def writer_for(self, form: str) -> type[ResultWriter] | None:
        return {"SELECT": self.select, "ASK": self.ask}.get(form, self.graph)


# In the order in which a server prefers them.
FORMATS = {
    "turtle": Format(("text/turtle", "application/x-turtle"), None, None, TurtleWriter),
    "ntriples": Format(("application/n-triples",), None, None, NTriplesWriter),
    "rdfxml": Format(("application/rdf+xml", "application/xml"), None, None, RdfXmlWriter),
    "jsonld": Format(("application/ld+json", "application/json"), None, None, JsonLdWriter),
    "json": Format(("application/sparql-results+json", "application/json"), JsonWriter, JsonBooleanWriter, JsonWriter),
    "xml": Format(("application/sparql-results+xml", "application/xml"), XmlWriter, XmlBooleanWriter, XmlWriter),
    "csv": Format(("text/csv",), CsvWriter, WordWriter, CsvWriter),
    "tsv": Format(("text/tab-separated-values",), TsvWriter, WordWriter, TsvWriter),
    "jsonl": Format(
        ("application/x-ndjson", "application/jsonl"), JsonLinesWriter, JsonLinesBooleanWriter, JsonLinesWriter
    ),
    "table": Format(("text/plain",), TableWriter, WordWriter, TableWriter),
}


def formats_for(form: str) -> list[str]:
    """The formats that can hold the result of a SELECT, ASK, CONSTRUCT or DESCRIBE query, best first."""
    return [name for name, format in FORMATS.items() if format.writer_for(form)]


def open_writer(
    name: str, form: str, variables: Sequence[Term], prefixes: Mapping[str, str] | None = None
) -> ResultWriter:
    """`prefixes` maps names to namespaces, and shortens IRIs in table and turtle."""
    writer = FORMATS[name].writer_for(form) if name in FORMATS else None
    if writer is None:
        raise InputError(f"{form} results cannot be written as {name}; use one of {', '.join(formats_for(form))}")
    return writer(variables, prefixes or {})


def negotiate(accept: str, form: str) -> str | None:
    """The format that best meets an HTTP Accept header, or None if none does."""
    weights = _weights(accept.strip() or "*/*")

    def rank(name: str) -> tuple[float, bool]:
        media_types = FORMATS[name].media_types
        named = [weights[media_type] for media_type in media_types if media_type in weights]
        if named:
            return max(named), True
        return weights.get(f"{media_types[0].partition('/')[0]}/*", weights.get("*/*", 0)), False

    best = max(formats_for(form), key=rank)
    return best if rank(best)[0] > 0 else None


def _weights(accept: str) -> dict[str, float]:
    weights = {}
    for entry in accept.lower().replace(" ", "").split(","):
        media_type, *parameters = entry.split(";")
        try:
            weights[media_type] = next((float(part[2:]) for part in parameters if part.startswith("q=")), 1.0)
        except ValueError:
            continue
    return weights
