import re
import shlex
import subprocess
import sys

import pytest

from examples.vases.generate import document
from hybrid import Engine, etl
from tests.support.command import HYBRID, ROOT, VASES
from tests.support.records import save
from tests.support.vases import reasons_to_be_an_offering

TUTORIAL = (ROOT / "docs/tutorial.md").read_text(encoding="utf-8")
ONTOLOGY = VASES / "ontology.ttl"


def without_effort(text):
    return re.sub(r"(, [\d,]+ checks?)? in [\d.]+ s", "", text)


def test_the_commands_print_what_the_tutorial_shows(tmp_path):
    (tmp_path / "examples").symlink_to(ROOT / "examples")
    steps = re.findall(r"^\$ (\w+)(.*)\n((?:[^$`\n].*\n)*)", TUTORIAL, re.MULTILINE)
    assert len(steps) == 5
    for program, arguments, shown in steps:
        command = shlex.join(HYBRID if program == "hybrid" else [sys.executable]) + arguments
        ended = subprocess.run(command, shell=True, cwd=tmp_path, capture_output=True, encoding="utf-8")
        assert (ended.returncode, without_effort(ended.stderr)) == (0, without_effort(shown))
    example = re.search(r"```python\n(.*?)```", (ROOT / "docs/ingest.md").read_text(encoding="utf-8"), re.DOTALL)
    subprocess.run([sys.executable, "-c", example[1]], cwd=tmp_path, check=True)
    assert (tmp_path / "dated.nt").read_bytes().count(b"ProvidedCHO") == 971


@pytest.fixture(scope="module")
def collection(tmp_path_factory):
    folder = tmp_path_factory.mktemp("vases")
    records = list(etl.enrich_records(etl.read_records(save(folder, "".join(document(1000)))), ontology=ONTOLOGY))
    etl.write_file(records, folder / "vases.nt")
    with Engine(ontology=ONTOLOGY, data=folder / "vases.nt") as engine:
        yield records, engine


def test_the_table_of_counts(collection):
    rows = re.findall(r"^\| `(\S+\.rq)` \|[^|]*\| (\d+) \| (\d+) \|", TUTORIAL, re.MULTILINE)
    assert len(rows) == 6
    for name, *counts in rows:
        query = (VASES / name).read_text()
        found = [len(list(collection[1].query(query, until=stage))) for stage in ("asserted", "verify")]
        assert found == list(map(int, counts)), name


def test_the_offerings_are_those_that_the_rules_give_and_many_need_cases(collection):
    records, engine = collection
    expected = {record.iri: reason for record in records if (reason := reasons_to_be_an_offering(record))}
    assert {str(row["vase"]) for row in engine.query((VASES / "offerings.rq").read_text())} == set(expected)
    assert sum(reason != "plain" for reason in expected.values()) > 0.2 * len(expected)
