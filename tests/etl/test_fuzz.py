"""Damaged tables, column mappings and overrides are refused by name, or give well-formed triples."""

from random import Random

import pyoxigraph
import pytest

from hybrid_rewriting.errors import InputError
from tests.support.fuzzing import mutated, spliced
from tests.support.records import ingest, save

FILES = {
    "table": 'Nr,Name,Art,Date,Link\n1,"Café, noir",cup / lid,1939–40,http://example.org/1\n2,"Two\nlines",bowl,,\n',
    "mapping": """language = "de"\nseparator = "/"\ninstitution = "M"\n[columns]\nid = ["Nr"]\ndate = "Date"
        page = "Link"\ntype = ["Art", { column = "Name", language = "en" }]""",
    "overrides": "field,value,link\ntype,cup,<http://example.org/Cup> urn:x:a\n,bowl,none\n",
}
SPLICES = '" "" , ; = [ ] [] { } < > % # \\ \\u0000 | . 1 é id latest sep= \0 \n \r \t'


def ingest_files(folder, contents):
    paths = {name: save(folder, content, name) for name, content in contents.items()}
    return ingest(paths.pop("table"), **paths)


@pytest.mark.parametrize("name", FILES)
def test_damaged_files(tmp_path, name):
    rng, refused, rounds = Random(name), 0, 200
    for _ in range(rounds):
        content = mutated(rng, FILES[name].encode()) if rng.random() < 0.3 else spliced(rng, FILES[name], SPLICES)
        try:
            triples, report = ingest_files(tmp_path, FILES | {name: content})
        except InputError as error:
            assert error.source.startswith(str(tmp_path)), content
            refused += 1
            continue
        refused += bool(report.rejected)
        lines = "".join(f"{' '.join(triple)} .\n" for triple in triples)
        assert len(list(pyoxigraph.parse(lines, pyoxigraph.RdfFormat.N_TRIPLES))) == len(triples), content
    assert 0 < refused < rounds


def test_endless_nesting_in_a_mapping_is_refused(tmp_path):
    with pytest.raises(InputError, match="nested too deeply"):
        ingest_files(tmp_path, FILES | {"mapping": f"[columns]\nid = {'[' * 5000}"})
