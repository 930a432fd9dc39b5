"""Mapping files, as people write them."""

import codecs
import gzip

import pyoxigraph
import pytest

from hybrid_adapters.stores.mapped.store import read_mapping
from hybrid_rewriting.errors import InputError
from hybrid_rewriting.syntax.terms import literal
from hybrid_rewriting.syntax.vocabulary import RDF, XSD
from tests.support.mapped import EX, PREFIXES, all_triples, ex, obda

OBDA = f"""
[PrefixDeclaration]
:\t\t{EX}
urn:\t<urn:x:>

[SourceDeclaration]
password\thunter2

[MappingDeclaration] @collection [[
; A comment.
mappingId\tlinks
target\t\t:link/{{id}} a :Link, urn:{{"Kind"}} ; :from <{{source}}>
\t\t; :label {{target}}@en, "{{target}} \\{{1.5\\}}"^^xsd:token, "{{id}}" ;
\t\t:size {{ID}}, {{id}}^^xsd:long, 1.5, true. :a.b :near <{EX}{{id}}#it>.
source\t\tSELECT id, "Kind",
\t\tsource ,

\t\t"target" -- the end
\t\tFROM link;
]]
"""
R2RML = PREFIXES + ':m rr:logicalTable [ rr:tableName "t" ] ; rr:subjectMap [ rr:template "urn:{id}" ; rr:class :A ] .'


def test_obda(database):
    database.execute("""CREATE TABLE link (id int, "Kind" text, source text, target text);
        INSERT INTO link VALUES (1, 'a b', 'urn:s', 't')""")
    said = {
        RDF.type: [ex("Link"), "<urn:x:a%20b>"],
        ex("from"): ["<urn:s>"],
        ex("label"): ['"t"@en', literal("t {1.5}", XSD.token), '"1"'],
        ex("size"): [literal("1", XSD.integer), literal("1", XSD.long), literal("1.5", XSD.decimal)],
    }
    said[ex("size")].append(literal("true", XSD.boolean))
    expected = [(ex("link/1"), predicate, value) for predicate, values in said.items() for value in values]
    with database.snapshot(OBDA) as snapshot:
        assert all_triples(snapshot) == sorted([*expected, (ex("a.b"), ex("near"), ex("1#it"))])


@pytest.mark.parametrize("text", [obda((":{id} a :A .", "SELECT 'é' id")), R2RML], ids=["obda", "r2rml"])
@pytest.mark.parametrize(
    "saved",
    [
        lambda text: codecs.BOM_UTF8 + text.encode(),
        lambda text: text.replace("\n", "\r\n").encode("utf-16"),
        lambda text: gzip.compress(text.encode()),
    ],
    ids=["bom", "windows", "gzip"],
)
def test_other_ways_to_save_a_file(tmp_path, text, saved):
    path = tmp_path / "mapping"
    path.write_bytes(text.encode())
    expected = read_mapping(path)
    path.write_bytes(saved(text))
    assert read_mapping(path) == expected


def test_r2rml_in_another_syntax(tmp_path):
    (tmp_path / "m.ttl").write_text(R2RML)
    pyoxigraph.serialize(pyoxigraph.parse(path=tmp_path / "m.ttl"), tmp_path / "m.rdf")
    assert read_mapping(tmp_path / "m.rdf").triples_maps == read_mapping(tmp_path / "m.ttl").triples_maps


def with_object(object_map):
    return f"{R2RML} :m rr:predicateObjectMap [ rr:predicate :p ; rr:objectMap [ {object_map} ] ] ."


@pytest.mark.parametrize(
    ("text", "message"),
    [
        (PREFIXES, "no R2RML triples map found"),
        (R2RML[:-20], "mapping:5"),
        (R2RML.replace("rr:class", "rr:clas"), "rr:clas is not a property of R2RML"),
        (R2RML.replace("rr:logicalTable", ":logicalTable"), "it has no rr:logicalTable"),
        (R2RML.replace("{id}", "{id"), "has a stray {"),
        (R2RML + " :m rr:predicateObjectMap [ rr:predicate :p ] .", "needs a predicate and an object"),
        (with_object('rr:column "a" ; rr:template "b"'), "exactly one of"),
        (with_object('rr:column "a" ; rr:language "en" ; rr:datatype xsd:string'), "one datatype IRI or one language"),
        (with_object('rr:column "a" ; rr:termType rr:IRI ; rr:language "en"'), "only for literals"),
        (with_object("rr:parentTriplesMap :other"), "is not a valid triples map"),
        (with_object('rr:parentTriplesMap :m ; rr:joinCondition [ rr:child "a" ]'), "needs rr:child and rr:parent"),
        (obda((":{id} a x:A .", "SELECT 1")), "mapping:5: triples map m0: the prefix x: is not declared"),
        (obda((":{id} a", "SELECT 1")), "ends in the middle"),
        (obda((":{id} a :A :B .", "SELECT 1")), "expected . in the target, found :B"),
        (obda((":{id} :p {a}@{b} .", "SELECT 1")), "language tag"),
        (obda((r':{id} :p "\uD800" .', "SELECT 1")), "is not a character"),
        (obda((":{id} :p {a}^^<urn:%> .", "SELECT 1")), "a datatype must be a valid IRI"),
        (obda((":{id} a :A .", "")), "it has no source"),
        (obda((":{id} a :A .", "SELECT 1"))[:-3], "ends before the ]]"),
        (OBDA.replace("mappingId", "id"), "expected mappingId, target or source"),
    ],
)
def test_faults_are_named(tmp_path, text, message):
    (tmp_path / "mapping").write_text(text)
    with pytest.raises(InputError) as raised:
        read_mapping(tmp_path / "mapping")
    assert message in str(raised.value)
    assert "hunter2" not in str(raised.value)
