"""A database's encoding makes no difference to the terms."""

import pytest

from hybrid_rewriting.errors import StoreError
from hybrid_rewriting.mapping.recipes import percent_encode
from hybrid_rewriting.patterns import Condition, Selection
from hybrid_rewriting.syntax.terms import literal
from tests.support.mapped import MappedDatabase, all_triples, ex, exported, pattern_of, rows

EDGES = [0xA0, 0xD7FF, 0xE001, 0xF900, 0xFDD0, 0xFDF0, 0xFFF0, 0x1FFFE, 0x20000, 0xDFFFE, 0xE1000, 0xEFFFE, 0x10FFFD]
TEXTS = {
    "WIN1252": ["Škoda", "€ 5", "é/ÿ"],
    "LATIN2": ["Łódź ˘"],
    "KOI8R": ["ваза ─"],
    "EUC_JP": ["壺 ｱ"],
    "SQL_ASCII": ["Škoda €", "🏺\ue000"],
    "UTF8": [chr(n) for n in {*range(1, 0xA0), *(edge + step for edge in EDGES for step in (-1, 0))}],
}


@pytest.fixture
def encoded(postgres_cluster, tmp_path, encoding):
    url = postgres_cluster.url("encoded")
    MappedDatabase(postgres_cluster.url(), None).execute(
        f"CREATE DATABASE encoded TEMPLATE template0 ENCODING {encoding}"
    )
    database = MappedDatabase(url, tmp_path)
    database.execute("CREATE TABLE t (v text)")
    yield database
    postgres_cluster.drop_database(url)


@pytest.mark.parametrize("encoding", TEXTS)
def test_terms_are_made_and_found_again(encoded, encoding):
    texts = TEXTS[encoding]
    encoded.execute("INSERT INTO t SELECT unnest(%s::text[])", [texts])
    target = ':ἀ/{v} a :Ἀγγεῖον ; :text {v} ; :label "ἡ {v}" ; :part _:ἀ{v} .'
    with encoded.snapshot((target, "SELECT * FROM t")) as snapshot:
        named = {ex(f"ἀ/{percent_encode(text)}"): text for text in texts}
        triples = all_triples(snapshot)
        assert {(s, o) for s, p, o in triples if p == ex("label")} == {(s, literal(f"ἡ {t}")) for s, t in named.items()}
        assert snapshot.vocabulary().classes == {ex("Ἀγγεῖον")}
        assert exported(snapshot, Selection(properties=snapshot.vocabulary().properties)) == set(triples)
        for triple in triples[:12]:
            assert rows(snapshot, pattern_of(triple)) == [()]
        among = Condition("?o", "in", (literal("ᾠ"), literal(texts[0])))
        assert [o for _, o in rows(snapshot, pattern_of(("?s", ex("text"), "?o"), conditions=(among,)))] == [
            literal(texts[0])
        ]
        assert rows(snapshot, pattern_of((ex("ἀ/ᾠ"), "?p", "?o"))) == []


@pytest.mark.parametrize("encoding", ["WIN1252", "SQL_ASCII", "UTF8"])
def test_letters_are_not_taken_for_controls(encoded, encoding):
    encoded.execute("INSERT INTO t VALUES ('urn:Š€'); ALTER TABLE t ADD c char(3) DEFAULT 'Š'")
    with encoded.snapshot(("<{v}> :p {c} .", "SELECT * FROM t")) as snapshot:
        [(subject, predicate, value)] = all_triples(snapshot)
        assert rows(snapshot, pattern_of(("?s", predicate, value))) == [(subject,)] == [("<urn:Š€>",)]


@pytest.mark.parametrize("encoding", ["LATIN1", "SQL_ASCII", "UTF8"])
def test_a_control_in_an_iri_is_a_data_error(encoded, encoding):
    encoded.execute("INSERT INTO t VALUES ('urn:\x85')")
    with (
        encoded.snapshot(("<{v}> a :A .", "SELECT * FROM t")) as snapshot,
        pytest.raises(StoreError, match="valid IRI"),
    ):
        all_triples(snapshot)
