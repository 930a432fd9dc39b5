import csv

import pytest

from hybrid.etl.namespaces import DC, EDM, LINK
from hybrid_rewriting.errors import InputError
from hybrid_rewriting.syntax.terms import local_name
from hybrid_rewriting.syntax.vocabulary import RDF, RDFS
from tests.support.command import VASES
from tests.support.records import ingest, lido, objects, save

ONTOLOGY = VASES / "ontology.ttl"
THESAURUS = """
@prefix : <http://example.org/> . @prefix skos: <http://www.w3.org/2004/02/skos/core#> .
@prefix owl: <http://www.w3.org/2002/07/owl#> . @prefix rdfs: <http://www.w3.org/2000/01/rdf-schema#> .
:vessel skos:prefLabel "vessel"@en ; skos:narrower :cup .
:cup skos:prefLabel "cup"@en, "Schale"@de ; skos:exactMatch <https://authority.example/7> .
:kylix skos:prefLabel "kylix"@en ; skos:broader :cup .
:bowl skos:prefLabel "bowl"@en ; skos:altLabel "Schale"@de .
:plate skos:prefLabel "plate"@en .
:materials skos:prefLabel "Materials"@en .
:glassMaterial skos:prefLabel "glass"@en ; skos:broader :materials .
:Material a owl:Class . :FiredClay rdfs:subClassOf :Material .
"""


def links(tmp_path, column, value, ontology=ONTOLOGY, **options):
    triples, report = ingest(save(tmp_path, f'id,{column}\n1,"{value}"\n'), ontology, **options)
    return sorted(local_name(o) for _, _, o in triples if o.startswith("<http://example.org/")), report


@pytest.fixture
def thesaurus(tmp_path):
    return save(tmp_path, THESAURUS, "thesaurus.ttl")


@pytest.mark.parametrize(
    ("column", "value", "expected"),
    [
        ("type", "ΛΗΚΥΘΟΣ", "Lekythos"),
        ("type", "λήκυθοι", "Lekythos"),
        ("type", "ΑΜΦΟΡΕΙΣ", "Amphora"),
        ("type", "αμφορέα", "Amphora"),
        ("type", "κρατήρες", "Krater"),
        ("type", "Oinochoë", "Oinochoe"),
        ("type", "Bowls", "Bowl"),
        ("type", "amphorae", "Amphora"),
        ("type", "Amphora, neck", "NeckAmphora"),
        ("type", "Neck-amphora with lid", "NeckAmphora"),
        ("type", "Archaic bronze hydria", "Hydria"),
        ("type", "lekythos?", ""),
        ("type", "cup or bowl", ""),
        ("type", "cup and bowl", ""),
        ("type", "model of a cup", ""),
        ("type", "egg cup", ""),
        ("type", "bronze", ""),
        ("material", "πηλού", "clay"),
        ("material", "Bronze with silver; glass", "bronze glass silver"),
        ("material", "gelatin silver print", ""),
        ("material", "Athens", ""),
        ("place", "Kerameikos, Athens", "athens kerameikos"),
        ("place", "Athens, Georgia", ""),
        ("museum", "ΕΘΝΙΚΟ ΑΡΧΑΙΟΛΟΓΙΚΟ ΜΟΥΣΕΙΟ", "nationalMuseum"),
        ("date", "ca. 500-480 BCE", "archaic"),
        ("date", "470-460 BC", "classical severeStyle"),
        ("date", "500-450 BC", ""),
        ("date", "after 400 BC", ""),
        ("date", "Hellenistic", "hellenistic"),
    ],
)
def test_values_link_to_labels(tmp_path, column, value, expected):
    assert links(tmp_path, column, value)[0] == expected.split()


def test_the_source_text_stays_beside_the_link(tmp_path):
    triples, report = ingest(save(tmp_path, lido(1, kind="Λήκυθοι", language="el")), ONTOLOGY)
    assert objects(triples, DC.type) == ['"Λήκυθοι"@el']
    assert "<http://example.org/vases#Lekythos>" in objects(triples, RDF.type)
    assert report.linked == 1


def test_an_ambiguous_value_is_reported_and_an_override_settles_it(tmp_path, thesaurus):
    found, report = links(tmp_path, "type", "Schalen", thesaurus, language="de")
    assert found == []
    assert 'ambiguous type: "Schalen" (1): http://example.org/bowl http://example.org/cup' in str(report)
    overrides = save(tmp_path, "Field;Value;Link\ntype;SCHALEN;http://example.org/bowl\n;plate;none\n", "o.csv")
    assert links(tmp_path, "type", "Schalen", thesaurus, overrides=overrides)[0] == ["bowl"]
    found, report = links(tmp_path, "type", "plate", thesaurus, overrides=overrides)
    assert (found, report.remarks) == ([], {})


@pytest.mark.parametrize("rows", ["colour,red,none", "type,cup,ex:cup", "type,cup,none\ntype,Cup,http://example.org/a"])
def test_a_bad_override_stops_the_run(tmp_path, rows):
    with pytest.raises(InputError, match=r"o.csv:\d"):
        links(tmp_path, "type", "cup", overrides=save(tmp_path, f"field,value,link\n{rows}\n", "o.csv"))


def test_an_authority_iri_wins_over_the_text(tmp_path, thesaurus):
    record = lido(1, kind="Schale").replace("<term>", "<conceptID>http://authority.example/7</conceptID><term>")
    assert objects(ingest(save(tmp_path, record), thesaurus)[0], EDM.hasType) == ["<http://example.org/cup>"]


def test_a_concept_takes_its_kind_from_its_ancestors(tmp_path, thesaurus):
    assert links(tmp_path, "type", "glass", thesaurus)[0] == []
    assert links(tmp_path, "material", "glass", thesaurus)[0] == ["glassMaterial"]


def test_a_material_that_is_a_class_gets_a_member(tmp_path, thesaurus):
    triples, _ = ingest(save(tmp_path, "id,material\n1,fired clay\n"), thesaurus)
    [member] = objects(triples, LINK.material)
    assert (member, RDF.type, "<http://example.org/FiredClay>") in triples


def test_broader_is_a_class_hierarchy_only_on_request(tmp_path, thesaurus):
    path = save(tmp_path, lido(1, kind="kylix"))
    assert not objects(ingest(path, thesaurus)[0], RDFS.subClassOf)
    triples, _ = ingest(path, thesaurus, broader_as_classes=True)
    assert "<http://example.org/kylix>" in objects(triples, RDF.type)
    assert objects(triples, RDFS.subClassOf) == ["<http://example.org/cup>", "<http://example.org/vessel>"]


def test_the_saved_report_runs_no_formulas_and_serves_as_overrides(tmp_path):
    table = save(tmp_path, 'id,type\n1,pot\n2,=1+1\n3,POT\n4,"@a"\n,x\n')
    ingest(table, ONTOLOGY)[1].write(tmp_path / "report.csv")
    text = (tmp_path / "report.csv").read_text(encoding="utf-8-sig")
    rows = list(csv.DictReader(text.splitlines()))
    unmatched = [(row["value"], row["records"]) for row in rows if row["status"] == "unmatched"]
    assert unmatched == [("pot", "2"), ("'=1+1", "1"), ("'@a", "1")]
    assert [row["place"] for row in rows if row["status"] == "rejected"] == [f"{table}:6"]
    overrides = save(tmp_path, text.replace('"pot",""', '"pot","http://example.org/vases#Vase"'), "o.csv")
    assert objects(ingest(table, ONTOLOGY, overrides)[0], RDF.type).count("<http://example.org/vases#Vase>") == 2
