"""What one kind of server needs beyond the standard."""

from collections.abc import Sequence
from typing import Any

from adapters.stores.base import Graphs
from adapters.stores.endpoint.read_results import spell_binding
from rewriting.patterns import Pattern
from rewriting.terms import Term
from rewriting.write_sparql import write_from, write_union

TSV = "text/tab-separated-values"
JSON = "application/sparql-results+json"


class Dialect:
    """Any server that follows SPARQL 1.1."""

    # Whether a blank node has one label in all replies, by which it can be asked for.
    names_blanks = False
    # Whether it can be trusted with joins of unions, VALUES and EXISTS.
    joins = True
    # What makes a group a lookup for each row before it.
    lateral = ""
    # Lists and unions are split down to these lengths before the server is asked.
    most_terms = 5000
    most_scans = 200
    # Services, beside the query service, that may take N-Quads in one request.
    quad_services: Sequence[str] = ()
    # The FROM that stands for all named graphs.
    union_graph: Term | None = None
    graph_names = "SELECT DISTINCT ?g WHERE { GRAPH ?g { ?s ?p ?o } }"

    def __init__(self, accept: str = TSV) -> None:
        self.accept = accept

    def write_query(self, columns: Sequence[str], body: str, graphs: Graphs | None) -> str:
        return f"SELECT {' '.join(columns)} {write_from(graphs)}WHERE {{\n{body}\n}}"

    def write_page(self, columns: Sequence[str], select: str, end: str, offset: int, graphs: Graphs | None) -> str:
        """The rows of `select` from an offset on, and then the row that the group `end` binds."""
        if offset:
            select = f"SELECT {' '.join(columns)} WHERE {{ {{ {select} }} }} OFFSET {offset}"
        return self.write_query(columns, write_union([select, end], "\n"), graphs)

    def spell(self, row: dict[str, Any], name: str) -> Term:
        """A binding of SPARQL JSON results."""
        return spell_binding(row, name)

    def adapt(self, pattern: Pattern) -> Pattern:
        """The pattern with its constants as the server knows them."""
        return pattern

    def is_own_graph(self, graph: Term) -> bool:
        """Whether the server keeps its settings in the graph."""
        return False


_LISTED_GRAPHS = "SELECT DISTINCT ?g WHERE { GRAPH ?g { } FILTER EXISTS { GRAPH ?g { ?s ?p ?o } } }"


class Fuseki(Dialect):
    quad_services = ("", "data")
    union_graph = "<urn:x-arq:UnionGraph>"
    graph_names = _LISTED_GRAPHS


class Oxigraph(Dialect):
    # Left to itself it reads a union whole, and then joins by hashing.
    lateral = "LATERAL "
    quad_services = ("store",)
    graph_names = _LISTED_GRAPHS
