import bz2
import gzip
import io
import lzma
import random
import zipfile
from pathlib import Path

import pytest

from hybrid_adapters.files import opening
from hybrid_adapters.files.decoding import read_text
from hybrid_adapters.files.documents import read_documents
from hybrid_rewriting.errors import InputError
from tests.support.fuzzing import mutated

TURTLE = b"<x:a> <x:b> <x:c> .\n"


def zipped(members):
    target = io.BytesIO()
    with zipfile.ZipFile(target, "w", zipfile.ZIP_DEFLATED) as archive:
        for name, content in members.items():
            archive.writestr(zipfile.ZipInfo(name), content, zipfile.ZIP_DEFLATED)
    return target.getvalue()


PACKERS = {
    "gz": lambda content: gzip.compress(content, mtime=0),
    "bz2": bz2.compress,
    "xz": lambda content: lzma.compress(content, preset=0),
    "zip": lambda content: zipped({"any name": content}),
}


def documents_in(path, content):
    path.write_bytes(content)
    return list(read_documents([path]))


@pytest.mark.parametrize("method", PACKERS)
@pytest.mark.parametrize("file", ["a b.ttl.{}", "misleading.ttl"])
def test_compression_is_known_by_content(tmp_path, method, file):
    (document,) = documents_in(tmp_path / file.format(method), PACKERS[method](TURTLE))
    assert document.content == TURTLE


def test_folders_and_archives_give_their_rdf_files_in_order(tmp_path):
    (tmp_path / "sub").mkdir()
    (tmp_path / "sub" / "loop").symlink_to(tmp_path)
    for name in ("b.TTL", "sub/a.nt", "README.md", ".hidden.ttl", "catalog-v001.xml"):
        (tmp_path / name).write_bytes(TURTLE)
    members = {"z.ttl": TURTLE, "in/y.nt.gz": gzip.compress(TURTLE), "LICENSE": b"?", "__MACOSX/._z.ttl": b"?"}
    (tmp_path / "c.zip").write_bytes(zipped(members))
    names = [str(Path(document.name).relative_to(tmp_path)) for document in read_documents([str(tmp_path)])]
    assert names == ["b.TTL", "c.zip/in/y.nt.gz", "c.zip/z.ttl", "sub/a.nt"]


@pytest.mark.parametrize(("name", "cause"), [("absent.ttl", "no such file"), ("", "holds no file"), ("\0", "")])
def test_nothing_to_read(tmp_path, name, cause):
    with pytest.raises(InputError, match=f"^{tmp_path}.*{cause}"):
        list(read_documents([tmp_path / name]))


@pytest.mark.parametrize("method", PACKERS)
def test_size_limit(tmp_path, method, monkeypatch):
    monkeypatch.setattr(opening, "MAX_UNPACKED_BYTES", 1 << 20)
    with pytest.raises(InputError, match="decompresses to over 1 MiB"):
        documents_in(tmp_path / "big.ttl", PACKERS[method](b" " * (2 << 20)))


def test_nesting_limit(tmp_path):
    content = TURTLE
    for _ in range(opening.MAX_PACKING_DEPTH):
        content = gzip.compress(content)
    assert documents_in(tmp_path / "a.gz", content)[0].content == TURTLE
    with pytest.raises(InputError, match="compressed more than 4 times"):
        documents_in(tmp_path / "a.gz", gzip.compress(content))


@pytest.mark.parametrize("method", PACKERS)
def test_a_cut_archive_is_refused(tmp_path, method):
    with pytest.raises(InputError, match=r"cut\.ttl: cannot be decompressed"):
        documents_in(tmp_path / "cut.ttl", PACKERS[method](TURTLE * 50)[:-8])


@pytest.mark.parametrize("method", PACKERS)
def test_mutated_archives_are_read_or_refused(tmp_path, method):
    rng, packed, refused = random.Random(method), PACKERS[method](TURTLE * 50), 0
    for _ in range(300):
        try:
            documents_in(tmp_path / "a.ttl", mutated(rng, packed))
        except InputError:
            refused += 1
    assert refused


@pytest.mark.parametrize("encoding", ["utf-8", "utf-8-sig", "utf-16", "utf-16-be"])
def test_read_text(tmp_path, encoding):
    (tmp_path / "q.rq").write_bytes(gzip.compress("ASK { ?κ ?p ?o }".encode(encoding)))
    assert read_text(tmp_path / "q.rq") == "ASK { ?κ ?p ?o }"
