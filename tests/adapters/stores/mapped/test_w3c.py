"""The W3C RDB2RDF test cases, for R2RML and for the Direct Mapping."""

import re

import pyoxigraph
import pytest

from hybrid.direct_mapping import bootstrap
from hybrid_rewriting.errors import InputError, StoreError
from tests.conftest import SHARED
from tests.support.mapped import all_triples, mapped_snapshot

BASE = "http://example.com/base/"
MANIFEST = "http://purl.org/NET/rdb2rdf-test#"
DATA_ERRORS = {"R2RMLTC0019b", "R2RMLTC0020b"}


def read_cases():
    for manifest in sorted(SHARED.glob("data/w3c-r2rml/D*/manifest.ttl")):
        nodes = {}
        for quad in pyoxigraph.parse(path=manifest, base_iri=BASE, lenient=True):
            nodes.setdefault(quad.subject, {})[re.split("[#/]", quad.predicate.value)[-1]] = quad.object.value
        for case in nodes.values():
            # Ontop has added copies of seven cases that expect its own, non-canonical, spelling of doubles.
            is_original = "-modified" not in case.get("output", "")
            if is_original and case.get("type") in (f"{MANIFEST}R2RML", f"{MANIFEST}DirectMapping"):
                yield pytest.param(manifest.parent, case, id=case["identifier"])


CASES = list(read_cases())


def create_tables(database, folder):
    """PostgreSQL spells the standard's binary type and binary constants its own way."""
    script = (folder / "create.sql").read_text(encoding="utf-8")
    script = re.sub(r"VARBINARY\(\d+\)", "bytea", script)
    database.execute(re.sub(r"\bX'([0-9A-F]+)'", r"decode('\1', 'hex')", script))


def canonical(quads):
    dataset = pyoxigraph.Dataset(quads)
    dataset.canonicalize(pyoxigraph.CanonicalizationAlgorithm.UNSTABLE)
    return sorted(map(str, dataset))


def generated(url, mapping):
    with mapped_snapshot(url, mapping) as snapshot:
        graphs = {"": snapshot} | {name: snapshot.within((name,)) for name in snapshot.graph_names()}
        lines = [f"{' '.join(triple)} {name} .\n" for name, graph in graphs.items() for triple in all_triples(graph)]
    assert len(lines) == len(set(lines))
    return canonical(pyoxigraph.parse("".join(lines), pyoxigraph.RdfFormat.N_QUADS))


def test_every_case_is_found(shared):
    kinds = [case.values[1]["type"].removeprefix(MANIFEST) for case in CASES]
    assert kinds.count("R2RML") == len(list(shared.glob("data/w3c-r2rml/D*/r2rml*.ttl")))
    assert kinds.count("DirectMapping") == len(list(shared.glob("data/w3c-r2rml/D*/directGraph.ttl")))


@pytest.mark.parametrize(("folder", "case"), CASES)
def test_case(shared, folder, case, database):
    create_tables(database, folder)
    if "mappingDocument" in case:
        mapping = folder / case["mappingDocument"]
    else:
        mapping = database.write(bootstrap(database.url, base=BASE))
    if case["hasExpectedOutput"] == "true":
        expected = pyoxigraph.parse(path=folder / case["output"], base_iri=BASE)
        assert generated(database.url, mapping) == canonical(expected)
    else:
        error = StoreError if case["identifier"] in DATA_ERRORS else InputError
        with pytest.raises(error, match=f"triples map <{BASE}TriplesMap"):
            generated(database.url, mapping)
