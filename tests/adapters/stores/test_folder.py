"""What only the embedded store does."""

import json
import subprocess
import sys
from pathlib import Path

import pyoxigraph
import pytest

from hybrid_adapters.stores.embedded import EmbeddedStore
from hybrid_adapters.stores.embedded.generations import MANIFEST
from hybrid_adapters.stores.open_store import open_store
from hybrid_rewriting.errors import CutShort, InputError, StoreError
from hybrid_rewriting.patterns import Pattern
from hybrid_rewriting.syntax.terms import literal
from hybrid_rewriting.syntax.vocabulary import XSD
from tests.support.stores import contents, names, ntriples, pattern_of, rows, trig, viewing

A, B, C, P = names("a b c p")

LOADER = """
import sys
from hybrid_adapters.stores.embedded import EmbeddedStore
from tests.support.stores import trig

def documents():
    yield trig(":a :p :c .")
    print("loading", flush=True)
    sys.stdin.read()

EmbeddedStore(sys.argv[1]).load(documents())
"""


def loading(folder):
    """Another process in mid-load, which finishes when its input is closed."""
    pipes = {"stdin": subprocess.PIPE, "stdout": subprocess.PIPE}
    process = subprocess.Popen([sys.executable, "-c", LOADER, folder], cwd=Path(__file__).parents[3], **pipes)
    assert process.stdout.readline() == b"loading\n"
    return process


@pytest.fixture
def store(tmp_path):
    store = EmbeddedStore(tmp_path)
    store.load([trig(":a :p :b .")])
    return store


def test_an_open_store_sees_the_load_of_another_process_once_it_is_whole(store, tmp_path):
    with viewing(store) as before:
        with loading(tmp_path):
            assert contents(open_store(tmp_path)) == [(A, P, B)]
        with viewing(store) as after:
            assert after.version != before.version
            assert (rows(before), rows(after)) == ([(A, P, B)], [(A, P, B), (A, P, C)])


def test_a_killed_load_changes_nothing_and_the_next_clears_its_remains(store, tmp_path):
    with loading(tmp_path) as process:
        process.kill()
    assert contents(open_store(tmp_path)) == [(A, P, B)]
    store.load([trig(":b :p :c .")])
    assert contents(store) == [(A, P, B), (B, P, C)]
    assert len(list(tmp_path.iterdir())) == 2


def test_a_failed_first_load_leaves_no_folder(tmp_path):
    with pytest.raises(InputError):
        open_store(tmp_path / "new", create=True).load([trig(":a :p")])
    assert list(tmp_path.iterdir()) == []


def test_replace_finds_parts_that_another_writer_added(store, tmp_path):
    store.replace([([B], [])])
    EmbeddedStore(tmp_path).load([trig("<http://e/a#part> :p :c .")])
    store.replace([([A], [])])
    assert contents(store) == []


def test_places_that_hold_no_store(tmp_path):
    with pytest.raises(StoreError, match="missing: no such folder"):
        open_store(tmp_path / "missing")
    with pytest.raises(StoreError, match="holds no store"):
        open_store(tmp_path)
    (tmp_path / "notes.txt").write_text("mine")
    with pytest.raises(StoreError, match="not a hybrid store, and not empty"):
        open_store(tmp_path, create=True)
    with pytest.raises(StoreError, match=r"notes\.txt: Not a directory"):
        open_store(tmp_path / "notes.txt", create=True)
    assert [path.name for path in tmp_path.iterdir()] == ["notes.txt"]


@pytest.mark.parametrize(
    ("manifest", "message"),
    [
        (json.dumps({"format": 2}), "newer release"),
        ("", "damaged"),
        ("[1]", "damaged"),
        (json.dumps({"format": 1, "generation": ""}), "damaged"),
        (json.dumps({"format": 1, "generation": "data-" + "0" * 32}), "No such file"),
    ],
)
def test_a_manifest_that_cannot_be_followed_is_refused_and_nothing_is_lost(store, tmp_path, manifest, message):
    sound = (tmp_path / MANIFEST).read_text()
    (tmp_path / MANIFEST).write_text(manifest)
    with pytest.raises(StoreError, match=message):
        contents(store)
    with pytest.raises(StoreError, match=message):
        store.load([trig(":b :p :c .")])
    (tmp_path / MANIFEST).write_text(sound)
    assert contents(open_store(tmp_path)) == [(A, P, B)]


def test_damaged_data_is_an_error(store, tmp_path):
    for table in tmp_path.glob("*/*.sst"):
        table.write_bytes(bytes(table.stat().st_size))
    with pytest.raises(StoreError, match=tmp_path.name):
        contents(open_store(tmp_path))


def test_format_1_opens(tmp_path):
    """Written here without our code, since such folders must open in every later release."""
    name = "data-" + "a" * 32
    data = pyoxigraph.Store(tmp_path / name)
    data.load(f'{A} {P} "01"^^<verbatim+{XSD.int[1:]} .', pyoxigraph.RdfFormat.N_TRIPLES)
    data.flush()
    del data
    (tmp_path / "hybrid-store.json").write_text(json.dumps({"format": 1, "generation": name}))
    assert contents(open_store(tmp_path)) == [(A, P, literal("01", XSD.int))]


def test_merging_graphs():
    store = EmbeddedStore()
    store.load([trig(":a :p :b . :g { :a :p :c }")], merge_graphs=True)
    assert contents(store) == [(A, P, B), (A, P, C)]


def test_the_deadline_ends_a_query_that_gives_no_rows():
    store = EmbeddedStore()
    left, right = (names(" ".join(f"{side}{n}" for n in range(12))) for side in "lr")
    store.load([ntriples([triple for a in left for b in right for triple in ((a, P, b), (b, P, a))])])
    triangles = pattern_of(("?a", P, "?b"), ("?b", P, "?c"), ("?c", P, "?a"))
    with viewing(store) as snapshot:
        assert rows(snapshot, triangles) == []
    pentagons = pattern_of(*((f"?v{n}", P, f"?v{(n + 1) % 5}") for n in range(5)))
    with pytest.raises(CutShort, match="timeout"), viewing(store, 0.05) as snapshot:
        rows(snapshot, Pattern(("?v0",), pentagons.choices))
