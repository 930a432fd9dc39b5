"""The W3C SPARQL 1.1 test suite: its manifests, and its expected results."""

from pathlib import Path
from typing import NamedTuple
from urllib.parse import urlparse
from urllib.request import url2pathname

import pyoxigraph as ox

from hybrid_rewriting.syntax.terms import is_blank, respell
from tests.support.sparql import by_value

_CASES = """
PREFIX mf: <http://www.w3.org/2001/sw/DataAccess/tests/test-manifest#>
PREFIX qt: <http://www.w3.org/2001/sw/DataAccess/tests/test-query#>
PREFIX rdf: <http://www.w3.org/1999/02/22-rdf-syntax-ns#>
SELECT ?case ?kind ?query ?data ?result (GROUP_CONCAT(STR(?graph)) AS ?graphs) {
    [] mf:entries/rdf:rest*/rdf:first ?case . ?case a ?kind ; mf:action ?action .
    OPTIONAL { ?action qt:query ?file } OPTIONAL { ?action qt:data ?data } OPTIONAL { ?action qt:graphData ?graph }
    OPTIONAL { ?case mf:result ?result } BIND(COALESCE(?file, ?action) AS ?query)
} GROUP BY ?case ?kind ?query ?data ?result ORDER BY ?case"""
_RESULT_SET = "<http://www.w3.org/2001/sw/DataAccess/tests/result-set#"


class Case(NamedTuple):
    name: str
    kind: str
    query: Path
    data: Path | None
    graphs: tuple[Path, ...]
    result: Path | None


def cases(shared, *kinds):
    def path(node):
        return node and Path(url2pathname(urlparse(getattr(node, "value", node)).path))

    for manifest in sorted((shared / "data" / "w3c-sparql11").glob("*/manifest.ttl")):
        store = ox.Store()
        store.load(path=manifest, base_iri=manifest.as_uri())
        for case, kind, query, data, result, graphs in store.query(_CASES):
            if (kind := kind.value.partition("#")[2]) in kinds:
                name = f"{manifest.parent.name}/{case.value.partition('#')[2]}"
                named = tuple(map(path, sorted(graphs.value.split()))) if graphs else ()
                yield Case(name, kind, path(query), path(data), named, path(result))


def read_solutions(results, variables):
    """Rows from pyoxigraph's results, in the form that an Evaluation gives."""
    if isinstance(results, ox.QueryBoolean):
        return [()] * bool(results)
    if not isinstance(results, ox.QuerySolutions):
        return [tuple(respell(str(term)) for term in tuple(triple)[:3]) for triple in results]
    assert {str(variable) for variable in results.variables} == set(variables)
    return [
        tuple(None if (term := row[name[1:]]) is None else respell(str(term)) for name in variables) for row in results
    ]


def expected_rows(path, variables):
    if path.suffix != ".ttl":
        return read_solutions(ox.parse_query_results(path=path), variables)
    triples = read_solutions(ox.parse(path=path, base_iri=path.as_uri()), variables)
    if not any(value == f"{_RESULT_SET}ResultSet>" for _, _, value in triples):
        return triples

    def objects(subject, name):
        return [o for s, p, o in triples if subject in (s, None) and p == f"{_RESULT_SET}{name}>"]

    solutions = [
        {objects(binding, "variable")[0]: objects(binding, "value")[0] for binding in objects(solution, "binding")}
        for solution in objects(None, "solution")
    ]
    return [tuple(solution.get(f'"{name[1:]}"') for name in variables) for solution in solutions]


def canonical(rows, ordered=False):
    """Equal for two lists of rows if they differ only in blank node labels, the spelling of numbers, and order."""
    dataset = ox.Dataset()
    for number, row in enumerate(rows):
        subject = ox.NamedNode(f"row:{number}") if ordered else ox.BlankNode()
        for column, term in enumerate(("row", *row)):
            value = ox.BlankNode(term[2:]) if term and is_blank(term) else ox.Literal(str(column and by_value(term)))
            dataset.add(ox.Quad(subject, ox.NamedNode(f"column:{column}"), value))
    dataset.canonicalize(ox.CanonicalizationAlgorithm.UNSTABLE)
    return sorted(map(str, dataset))
