"""Find out whether queries see what is written to the default graph.

With `unionDefaultGraph`, Jena answers from the named graphs alone, but still writes to its stored default graph.
"""

from collections.abc import Collection

from hybrid_adapters.stores.endpoint.dialect import DEFAULT_GRAPH
from hybrid_adapters.stores.endpoint.whole_reply import Query, Reader
from hybrid_rewriting.syntax.sparql.write_sparql import write_values
from hybrid_rewriting.syntax.terms import Term

_STORED = "GRAPH <urn:x-arq:DefaultGraph> { ?s ?p ?o }"
_UNNAMED = "FILTER NOT EXISTS { GRAPH ?g { ?s ?p ?o } }"
_SAMPLE = 100

# Takes just what was written since `hides_default_graph` gave None, as nothing was hidden then.
MOVE_HIDDEN = (
    f"DELETE {{ ?s ?p ?o }} INSERT {{ GRAPH {DEFAULT_GRAPH} {{ ?s ?p ?o }} }} WHERE {{ {_STORED} {_UNNAMED} }}"
)


def hides_default_graph(reader: Reader, subjects: Collection[Term] = ()) -> bool | None:
    """None while the data does not tell, as in an empty dataset. Given subjects, only their triples are looked at."""
    among = write_values("?s", subjects) if subjects else ""
    for verdict, evidence in (
        (False, f"{{ SELECT * WHERE {{ {among} ?s ?p ?o }} LIMIT {_SAMPLE} }} {_UNNAMED}"),
        (True, f"{{ SELECT * WHERE {{ GRAPH {DEFAULT_GRAPH} {{ ?s ?p ?o }} }} LIMIT 1 }} FILTER EXISTS {{ ?s ?p ?o }}"),
        (True, f"{among} {_STORED} FILTER NOT EXISTS {{ ?s ?p ?o }}"),
    ):
        if list(reader.stream(Query(("?_found",), f"SELECT (1 AS ?_found) WHERE {{ {evidence} }} LIMIT 1"))):
            return verdict
    return None
