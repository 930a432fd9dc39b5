import gzip
import threading
from contextlib import suppress
from http.server import BaseHTTPRequestHandler, ThreadingHTTPServer
from pathlib import Path

import pytest

from hybrid_adapters.deadline import Deadline
from hybrid_adapters.files import download
from hybrid_adapters.files.documents import read_documents
from hybrid_adapters.files.imports import load_imports
from hybrid_rewriting.errors import CutShort, InputError
from tests.support.owl import PREFIXES, ontology_in, triples_in

EX = "http://example.org"


def header(name, *imports):
    return f"{PREFIXES}<{name}> a owl:Ontology" + "".join(f"; owl:imports <{other}>" for other in imports) + " ."


def catalog(entries):
    return f'<catalog xmlns="urn:oasis:names:tc:entity:xmlns:xml:catalog">{entries}</catalog>'


@pytest.fixture
def follow(tmp_path):
    """Write the files, give the first `given` of them, and return the files imported and the reasons for the rest."""

    def run(files, given=1, **options):
        for name, text in files.items():
            (tmp_path / name).parent.mkdir(parents=True, exist_ok=True)
            (tmp_path / name).write_text(text)
        paths = [tmp_path / name for name in list(files)[:given]]
        documents = read_documents(paths)
        ontology = ontology_in([t for item in documents for t in triples_in(item.content, item.format, item.base_iri)])
        found = load_imports(ontology.imports, ontology.names, paths, **options)
        return [Path(document.name).name for document in found.documents], list(found.missing.values())

    return run


@pytest.fixture
def web():
    """A server of the pages put in `.pages`: bytes, or a function that writes the reply."""

    class Handler(BaseHTTPRequestHandler):
        def do_GET(self):
            server.asked.append(self.path)
            page = server.pages.get(self.path)
            if callable(page):
                page(self)
            else:
                self.reply(200 if page else 404, page or b"")

        def reply(self, status, body=b"", **headers):
            self.send_response(status)
            for key, value in ({"Content-Length": len(body)} | headers).items():
                self.send_header(key, value)
            self.end_headers()
            with suppress(OSError):
                self.wfile.write(body)

        def log_message(self, *_):
            pass

    with ThreadingHTTPServer(("127.0.0.1", 0), Handler) as server:
        server.pages, server.asked, server.url = {}, [], f"http://127.0.0.1:{server.server_port}"
        threading.Thread(target=server.serve_forever, args=(0.01,), daemon=True).start()
        yield server
        server.shutdown()


def test_imports_of_what_is_given_are_satisfied(follow):
    files = {
        "a.ttl": header(f"{EX}/a", f"{EX}/b#", f"{EX}/b/2", "c.ttl", "http://www.w3.org/2002/07/owl"),
        "x.ttl": header(f"{EX}/b/") + f"<{EX}/b/> owl:versionIRI <{EX}/b/2> .",
        "c.ttl": "",
    }
    assert follow(files, given=3) == ([], [])


def test_relative_imports_with_a_cycle(follow):
    files = {
        "a.ttl": header(f"{EX}/a", "sub%20folder/b.ttl"),
        "sub folder/b.ttl": header(f"{EX}/b", "c.ofn", "../a.ttl"),
        "sub folder/c.ofn": f"Ontology(Import(<b.ttl>) Import(<{EX}/a>))",
    }
    assert follow(files) == (["b.ttl", "c.ofn"], [])


def test_catalog(follow):
    files = {
        "a.ttl": header(f"{EX}/a", f"{EX}/b", f"{EX}/lib/c.ttl", f"{EX}/d"),
        "catalog-v001.xml": catalog(
            f"""<group xml:base="one/"><group xml:base="two/"><uri name="{EX}/b#" uri="my b.ttl"/></group></group>
            <rewriteURI uriStartString="{EX}/" rewritePrefix="wrong/"/>
            <rewriteURI uriStartString="{EX}/lib/" rewritePrefix="lib/"/><nextCatalog catalog="lib/more.xml"/>"""
        ),
        "lib/more.xml": catalog(f'<uri name="{EX}/d" uri="x.ttl"/><nextCatalog catalog="../catalog-v001.xml"/>'),
        **dict.fromkeys(["one/two/my b.ttl", "lib/c.ttl", "lib/x.ttl", "wrong/lib/c.ttl"], ""),
    }
    assert follow(files) == (["my b.ttl", "x.ttl", "c.ttl"], [])


def test_a_neighbour_counts_only_if_it_is_that_ontology(follow):
    files = {"a.ttl": header("", f"{EX}/b", f"{EX}/c"), "b.owl": header(f"{EX}/b"), "c.owl": header(f"{EX}/other")}
    imported, (reason,) = follow(files)
    assert imported == ["b.owl"]
    assert reason.startswith(f"the import <{EX}/c> was not found")


def test_a_path_from_another_machine(follow):
    assert follow({"a.ttl": header("", "file:/C:/Users/x/b.owl"), "b.owl": ""}) == (["b.owl"], [])


def test_a_file_does_not_stand_in_for_its_lost_namesake(follow):
    imported, reasons = follow({"a.ttl": header("", "../core/a.ttl")})
    assert (imported, len(reasons)) == ([], 1)


def test_a_given_folder_counts_only_for_the_files_read_from_it(tmp_path):
    files = [tmp_path / "read.ttl", tmp_path / "unread"]
    for file in files:
        file.write_text("")
    found = load_imports([f"<{file.as_uri()}>" for file in files], [], [tmp_path])
    assert ([document.name for document in found.documents], found.missing) == ([str(files[1])], {})


def test_an_import_is_satisfied_by_one_read_later(follow):
    files = {"a.ttl": header("", "a:name", "z.ttl"), "z.ttl": header("a:name")}
    assert follow(files) == (["z.ttl"], [])


@pytest.mark.parametrize("broken", ["b.ttl", "catalog-v001.xml"])
def test_a_broken_local_file_is_an_error(follow, broken):
    with pytest.raises(InputError, match=f"{broken}:1"):
        follow({"a.ttl": header("", "b.ttl"), broken: "<a"})


def test_a_store_cannot_import_local_files(tmp_path):
    (tmp_path / "b.ttl").write_text("")
    found = load_imports([f"<{(tmp_path / 'b.ttl').as_uri()}>"], [], [])
    assert (found.documents, len(found.missing)) == ([], 1)


def test_the_network_is_used_only_on_request(follow, web):
    web.pages["/b"] = lambda handler: handler.reply(303, Location="/files/b")
    web.pages["/files/b"] = gzip.compress(header("", "c", f"{EX}/a").encode())
    web.pages["/files/c"] = header("", "b").encode()
    files = {"a.ttl": header(f"{EX}/a", f"{web.url}/b")}
    imported, (reason,) = follow(files)
    assert (imported, web.asked, "--fetch-imports" in reason) == ([], [], True)
    assert follow(files, fetch=True) == (["b", "c"], [])


@pytest.mark.parametrize(
    ("page", "cause"),
    [
        (None, "HTTP 404"),
        (b"<html><body>Welcome", "web page"),
        (b"no turtle", "invalid Turtle"),
        (b" " * 5000, "larger than"),
        (lambda handler: handler.reply(200, b"<x:a> <x:b> <x:c> .", **{"Content-Length": 99}), "not the whole"),
        (lambda handler: handler.reply(302, Location="/b"), "HTTP 302"),
        (lambda handler: handler.reply(302, Location=f"ftp://127.0.0.1:{handler.server.server_port}/"), "unknown url"),
    ],
    ids=range(7),
)
def test_a_failed_download_is_a_missing_import(follow, web, monkeypatch, page, cause):
    monkeypatch.setattr(download, "MAX_DOWNLOAD_BYTES", 1000)
    web.pages["/b"] = page
    imported, (reason,) = follow({"a.ttl": header("", f"{web.url}/b")}, fetch=True)
    assert imported == []
    assert cause in reason


def test_a_download_cannot_import_local_files(follow, web, tmp_path):
    web.pages["/b"] = header("", (tmp_path / "private.ttl").as_uri()).encode()
    imported, reasons = follow({"a.ttl": header("", f"{web.url}/b"), "private.ttl": ""}, fetch=True)
    assert (imported, len(reasons)) == (["b"], 1)


def test_the_deadline_stops_a_silent_server(follow, web):
    released = threading.Event()
    web.pages["/b"] = lambda _: released.wait(30)
    with pytest.raises(CutShort):
        follow({"a.ttl": header("", f"{web.url}/b")}, fetch=True, deadline=Deadline(0.2))
    released.set()
