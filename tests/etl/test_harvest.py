import threading
from http.server import BaseHTTPRequestHandler, HTTPServer
from urllib.parse import parse_qsl, urlsplit

import pytest

from hybrid import etl
from tests.support.records import harvested, ingest, lido, page, response, titles

FORMATS = response(
    "<ListMetadataFormats>"
    + "".join(
        f"<metadataFormat><metadataPrefix>{name}</metadataPrefix></metadataFormat>" for name in ("oai_dc", "lido")
    )
    + "</ListMetadataFormats>"
)


class Repository(BaseHTTPRequestHandler):
    """Gives the server's replies in turn. A number is an HTTP status."""

    def do_GET(self):
        self.server.requests.append(dict(parse_qsl(urlsplit(self.path).query)))
        self.server.authorization = self.headers["Authorization"]
        reply = self.server.replies.pop(0)
        self.send_response(reply if isinstance(reply, int) else 200)
        self.send_header("Retry-After", "0")
        self.end_headers()
        self.wfile.write(str(reply).encode())

    def log_message(self, *arguments):
        pass


@pytest.fixture
def repository():
    with HTTPServer(("127.0.0.1", 0), Repository) as server:
        server.requests, server.url = [], f"http://127.0.0.1:{server.server_port}/oai"
        threading.Thread(target=server.serve_forever, args=[0.01], daemon=True).start()
        yield server
        server.shutdown()


def test_a_harvest_follows_tokens_and_applies_changes_and_deletions(repository, tmp_path):
    repository.replies = [
        FORMATS,
        page(harvested(1, lido(1, "Gone")), harvested(2, lido(2, "Old")), token="a&amp;b +"),
        503,
        page(token="empty"),
        page(harvested(1), harvested(2, lido(2, "New")), harvested(9)),
    ]
    etl.write_file(etl.read_records(f"{repository.url}?set=vases&key=k"), tmp_path / "out.nt")
    assert [line.split('"')[1] for line in (tmp_path / "out.nt").read_text().splitlines() if "/title" in line] == [
        "New"
    ]
    assert repository.requests[1:3] == [
        {"verb": "ListRecords", "metadataPrefix": "lido", "set": "vases", "key": "k"},
        {"verb": "ListRecords", "resumptionToken": "a&b +", "key": "k"},
    ]


def test_a_malformed_last_record_does_not_end_the_harvest(repository):
    repository.replies = [page(harvested(1, lido(1, "A & B")), token="t"), page(harvested(2, lido(2, "C")))]
    triples, report = ingest(f"{repository.url}?metadataPrefix=lido")
    assert (titles(triples), len(report.rejected)) == (["C"], 1)


@pytest.mark.parametrize(
    ("replies", "cause"),
    [
        ([404], "HTTP 404"),
        ([503] * 4, "HTTP 503"),
        ([response('<error code="badResumptionToken">expired</error>')], "badResumptionToken: expired"),
        ([page(token="t")], "repeats a resumption token"),
        ([page()[:-30]], "invalid XML"),
        (["<html/>"], "its root is <html>"),
    ],
)
def test_a_harvest_that_stops_early_says_so_and_hides_the_password(repository, replies, cause):
    repository.replies = [page(harvested(1, lido(1, "A")), token="t"), *replies]
    triples, report = ingest(repository.url.replace("//", "//user:secret@") + "?metadataPrefix=lido")
    assert titles(triples) == ["A"]
    assert cause in report.rejected[0].cause
    assert repository.authorization.startswith("Basic ")
    assert "secret" not in str(report)


def test_no_matching_records_is_no_fault(repository):
    repository.replies = [response('<error code="noRecordsMatch"/>')]
    triples, report = ingest(f"{repository.url}?metadataPrefix=lido&from=2020-01-01")
    assert (triples, report.rejected) == ([], [])
