"""From a bare schema to reasoned answers, as a user does it."""

from tests.support.command import hybrid
from tests.support.mapped import EX

ONTOLOGY = f"<{EX}vase#ref-maker> <http://www.w3.org/2000/01/rdf-schema#range> <{EX}Potter> ."
QUERY = f"SELECT ?name {{ ?x a <{EX}Potter> ; <{EX}person#name> ?name }}"


def test_bootstrap_then_query(database, tmp_path):
    database.execute("""CREATE TABLE person (id int PRIMARY KEY, name text);
        CREATE TABLE vase (id int PRIMARY KEY, maker int REFERENCES person);
        INSERT INTO person VALUES (1, 'Exekias'), (2, 'Solon'); INSERT INTO vase VALUES (1, 1), (2, 1)""")
    mapping, ontology = tmp_path / "mapping.ttl", tmp_path / "ontology.ttl"
    ontology.write_text(ONTOLOGY)
    assert hybrid("bootstrap", "--store", database.url, "--out", mapping).status == 0
    sources = QUERY, "-o", ontology, "--store", database.url, "--mapping", mapping

    answered = hybrid("query", *sources, "--format", "csv")
    assert (answered.status, answered.out.split()) == (0, ["name", "Exekias"])
    assert "public.vase" in hybrid("explain", *sources).out

    database.execute("ALTER TABLE person RENAME name TO label")
    refused = hybrid("query", *sources, "--format", "csv")
    assert (refused.status, refused.out) == (1, "")
    assert f'triples map <{EX}person/map>: the table public.person has no column "name"' in refused.err
