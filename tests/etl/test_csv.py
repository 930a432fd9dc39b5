import pytest

from hybrid.etl.namespaces import DC, EDM
from hybrid_rewriting.errors import InputError
from tests.support.records import ingest, objects, save, titles

CLEAN = 'Object ID,Title,Object Name,Date\n1,"Café, noir",cup | lid,1939–40\n2,"Two\nlines",bowl,\n'


@pytest.mark.parametrize(
    "content",
    [
        CLEAN.encode("utf-8-sig"),
        CLEAN.encode("utf-16"),
        CLEAN.replace("\n", "\r\n"),
        CLEAN.replace("\n", "\r"),
        CLEAN.replace(",", ";").replace("; noir", ", noir"),
        "sep=;\n" + CLEAN.replace(",", ";").replace("; noir", ", noir"),
        CLEAN.replace(",", "\t").replace("\t noir", ", noir"),
        f"Our collection, May 2020\n,,,\n\n{CLEAN}\n,,,\n",
        CLEAN.replace("Object ID,Title", " OBJECT_ID , title"),
        CLEAN.replace("Date\n", "Date,,\n").replace("40\n", "40,,\n"),
        CLEAN + CLEAN.splitlines()[0],
    ],
    ids=range(11),
)
def test_other_ways_to_save_the_same_table(tmp_path, content):
    expected, _ = ingest(save(tmp_path, CLEAN))
    assert objects(expected, DC.type) == ['"cup"', '"lid"', '"bowl"']
    triples, report = ingest(save(tmp_path, content))
    assert (triples, report.rejected) == (expected, [])


def test_windows_1252_is_named(tmp_path):
    path = save(tmp_path, CLEAN.encode("cp1252"))
    assert "records:2: the byte 0xE9" in str(ingest(path)[1].rejected[0])
    assert titles(ingest(path, encoding="windows-1252")[0]) == ["Café, noir", "Two lines"]


@pytest.mark.parametrize(
    ("row", "cause"),
    [
        (",B", "no identifier"),
        ("Total,2", "a total"),
        ("2,B,x", "3 cells"),
        ("2", "1 cells"),
        ('2,"B', "quotation mark"),
        ("1,B", "same identifier"),
    ],
)
def test_a_bad_row_costs_only_itself(tmp_path, row, cause):
    triples, report = ingest(save(tmp_path, f'id,title\n1,A\n{row}\n3,C\n4,"D"\n'))
    assert titles(triples) == ["A", "C", "D"]
    [error] = report.rejected
    assert cause in error.cause
    assert "records:3" in str(error)


def test_two_tables_of_unknown_holders_do_not_overwrite_each_other(tmp_path):
    _, report = ingest([save(tmp_path, f"id,title\n1,{name}\n", name) for name in "AB"])
    assert (report.read, len(report.rejected)) == (1, 1)


def test_unknown_columns_need_a_mapping(tmp_path):
    table = save(tmp_path, "Bestand;Nr;Bezeichnung;Name\nA;1;Krug;Jug/Jar\n")
    cause = ingest(table)[1].rejected[0].cause
    assert "--mapping" in cause
    assert "Bestand, Nr, Bezeichnung, Name" in cause
    mapping = """language = "de"\ninstitution = "M"\nseparator = "/"
        [columns]\nid = ["bestand", "nr"]\ntype = ["Bezeichnung", { column = "Name", language = "en" }]"""
    triples, _ = ingest(table, mapping=save(tmp_path, mapping, "m.toml"))
    assert objects(triples, DC.type) == ['"Krug"@de', '"Jug"@en', '"Jar"@en']
    assert objects(triples, EDM.aggregatedCHO) == ["<urn:hybrid:object:M/A%2F1>"]


def test_a_mapped_column_must_exist(tmp_path):
    mapping = save(tmp_path, '[columns]\nid = "Object ID"\ntitle = "Titel"', "m.toml")
    assert "no columns named 'Titel'" in ingest(save(tmp_path, CLEAN), mapping=mapping)[1].rejected[0].cause


@pytest.mark.parametrize(
    ("mapping", "cause"),
    [
        ("[columns", "invalid TOML"),
        ('id = "a"', r"needs a \[columns\]"),
        ('[columns]\nid = "a"\ntitel = "b"', "unknown field titel"),
        ("[columns]\nid = 1", "must be the name of a column"),
        ('language = "German!"\n[columns]\nid = "a"', "not a language tag"),
    ],
)
def test_a_bad_mapping_stops_the_run(tmp_path, mapping, cause):
    with pytest.raises(InputError, match=f"m.toml: .*{cause}"):
        ingest(save(tmp_path, CLEAN), mapping=save(tmp_path, mapping, "m.toml"))


def test_the_spelling_of_a_holders_accents_does_not_change_the_iris(tmp_path):
    table = save(tmp_path, CLEAN)
    typed = "Muse\u0301e  Rodin "
    mapping = save(tmp_path, f'institution = "{typed}"\n[columns]\nid = "Object ID"', "mapping.toml")
    for options in ({"institution": typed}, {"mapping": mapping}):
        assert ingest(table, **options)[0][0][0] == "<urn:hybrid:object:Mus%C3%A9e%20Rodin/1>"
