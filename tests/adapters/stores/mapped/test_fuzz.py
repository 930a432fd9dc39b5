"""A damaged mapping is refused with its file's name, or gives well-formed triples."""

import os
from contextlib import contextmanager, suppress
from random import Random

import pyoxigraph
import pytest

from hybrid_adapters.stores.mapped.store import read_mapping
from hybrid_rewriting.errors import InputError, StoreError
from hybrid_rewriting.mapping.model import ColumnName, MappingFault, template_parts
from hybrid_rewriting.mapping.recipes import DATA_ERROR
from hybrid_rewriting.syntax.terms import literal
from tests.support.fuzzing import mutated, spliced
from tests.support.mapped import PREFIXES, all_triples, ex, obda

ROUNDS = int(os.environ.get("HYBRID_FUZZ_ROUNDS", "100"))
TABLES = """CREATE TABLE t (id int PRIMARY KEY, a text, b int); CREATE TABLE u (id int PRIMARY KEY, c text);
    INSERT INTO t VALUES (1, 'x', 1), (2, 'it''s', NULL), (3, NULL, 2), (4, 'x', 3), (5, '1', 1);
    INSERT INTO u VALUES (1, 'x'), (2, 'y'), (3, NULL)"""
TARGET = """:t/{id} a :T, :{a} ; :p {a}@en, "{a} \\u00e9\\{"^^xsd:token, {b}, 1.5, "c"^^<urn:d> ;
    :q _:n{id}, <urn:{b}> . GRAPH <urn:g> { <urn:s> :r true . }"""
R2RML = """:m rr:logicalTable [ rr:tableName "t" ] ; rr:subjectMap [ rr:template "urn:t:{id}" ; rr:class :T ] ;
    rr:predicateObjectMap [ rr:predicate :p ; rr:object 1 ; rr:objectMap [ rr:column "a" ; rr:language "en" ],
        [ rr:template "{a}\\\\{{b}" ; rr:termType rr:BlankNode ], [ rr:column "b" ; rr:datatype xsd:long ],
        [ rr:parentTriplesMap :n ; rr:joinCondition [ rr:child "b" ; rr:parent "id" ] ] ] .
    :n rr:logicalTable [ rr:sqlQuery "SELECT id FROM u" ] ;
    rr:subjectMap [ rr:template "urn:u:{id}" ; rr:graph :g ] ."""
SPLICES = (
    '{ } {} {a} {"a"} " "" \\ \\\\ \\u0000 \\uD800 \\U00110000 < > <> ^^ @ @en _: : . ; , % # é ٣ 1e \0 \n \t '
    "GRAPH source target constant column template subject object graphMap Literal IRI"
)
MAPPINGS = {
    "obda": lambda damage: damage(obda((TARGET, "SELECT id, a, b FROM t"))),
    "target": lambda damage: obda((damage(TARGET), "SELECT id, a, b FROM t")),
    "r2rml": lambda damage: PREFIXES + damage(R2RML),
}
QUERIES = [
    "SELECT id, a FROM t WHERE b = 1 AND a IN ('x', 'it''s') AND a IS NOT NULL",
    'SELECT DISTINCT t.id, v.c AS a FROM public.t JOIN "u" v ON t.b = v.id WHERE (t.id > 1 OR c = a) -- the end',
    "SELECT t.* FROM t, u WHERE b = u.id AND NOT t.id BETWEEN 2 AND 3 /* so */ AND c LIKE 'x%';",
]
SQL_SPLICES = (
    "AND OR NOT NULL TRUE AS ON LEFT JOIN ALL ISNULL a b id t u "
    ", ( ) - -- = < <> ! * . ; /* */ ::text 1 01 1.0 '1' 'x' E'x' $$x$$"
)


@pytest.mark.parametrize("kind", MAPPINGS)
def test_damaged_files_are_read_or_refused(tmp_path, kind):
    rng, path, refused = Random(kind), tmp_path / "mapping", 0
    for _ in range(ROUNDS * 3):
        text = MAPPINGS[kind](lambda text: spliced(rng, text, SPLICES)).encode()
        path.write_bytes(mutated(rng, text) if rng.random() < 0.3 else text)
        try:
            assert read_mapping(path).triples_maps
        except InputError as error:
            assert error.source == str(path)
            refused += 1
    assert 0 < refused < ROUNDS * 3


@contextmanager
def refusals_allowed():
    try:
        with suppress(InputError):
            yield
    except StoreError as error:
        assert DATA_ERROR in str(error)


@pytest.mark.parametrize("kind", ["target", "r2rml"])
def test_what_is_not_refused_gives_well_formed_triples(database, kind):
    database.execute(TABLES)
    rng, answered = Random(kind), 0
    for _ in range(ROUNDS):
        text = MAPPINGS[kind](lambda text: spliced(rng, text, SPLICES))
        with refusals_allowed(), database.snapshot(text) as snapshot:
            triples = all_triples(snapshot)
            lines = "".join(f"{' '.join(triple)} .\n" for triple in triples)
            assert len(list(pyoxigraph.parse(lines, pyoxigraph.RdfFormat.N_TRIPLES))) == len(triples), text
            answered += 1
    assert answered


def test_a_damaged_query_gives_the_rows_that_the_database_gives(database):
    database.execute(TABLES)
    rng, answered = Random(1), 0
    for _ in range(ROUNDS):
        sql = spliced(rng, rng.choice(QUERIES), SQL_SPLICES)
        with suppress(InputError), database.snapshot((':{id} :p "{a}" .', sql)) as snapshot:
            stated = database.execute(f"SELECT id::text, a::text FROM ({sql.rstrip('; ')}\n) q")
            expected = {(ex(key), ex("p"), literal(text)) for key, text in stated if None not in (key, text)}
            assert all_triples(snapshot) == sorted(expected), sql
            answered += 1
    assert answered


def test_a_template_is_refused_or_reads_back():
    def escaped(text):
        return "".join(f"\\{character}" if character in "{}\\" else character for character in text)

    rng, read = Random(1), 0
    for _ in range(ROUNDS * 20):
        with suppress(MappingFault):
            parts = template_parts("".join(rng.choices('{}\\\\a"é\n', k=rng.randint(0, 8))))
            written = (f"{{{escaped(part.text)}}}" if isinstance(part, ColumnName) else escaped(part) for part in parts)
            assert template_parts("".join(written)) == parts
            read += 1
    assert 0 < read < ROUNDS * 20
