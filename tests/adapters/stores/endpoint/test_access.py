"""URLs, credentials and certificates."""

import base64
import shutil
import ssl
import subprocess
from urllib.parse import quote

import pytest

from hybrid_adapters.stores.endpoint.access import same_server
from hybrid_adapters.stores.endpoint.options import EndpointOptions
from hybrid_adapters.stores.endpoint.store import EndpointStore
from hybrid_rewriting.errors import InputError, StoreError
from tests.support.fuseki import TEST_JAVA_OPTIONS, fuseki_server
from tests.support.proxy import Answer, after_the_probe, proxy
from tests.support.servers import free_port
from tests.support.stores import contents, names, trig

FACT = tuple(names("a p b"))
SECRET = "s3cr/et@#?"


def signed(url, password=SECRET):
    return url.replace("://", f"://ann:{quote(password, safe='')}@")


def round_trip(url, **options):
    store = EndpointStore(url, EndpointOptions(**options))
    store.load([trig(":a :p :c .")])
    store.replace([([FACT[0]], [FACT])])
    return contents(store)


@pytest.mark.parametrize(
    "ending", ["", "/", "/sparql", "/query", "/sparql?timeout=60", "/query?query=ASK%7B%7D&output=csv"]
)
def test_any_url_of_a_fuseki_dataset_reads_and_writes(fuseki_url, ending):
    assert round_trip(fuseki_url + ending) == [FACT]


def test_a_url_may_choose_the_default_graph(fuseki_url):
    plain, chosen = EndpointStore(fuseki_url), f"{fuseki_url}/sparql?default-graph-uri=http%3A%2F%2Fe%2Fg"
    plain.load([trig(":x :p :x . :h { :y :p :y }")])
    assert round_trip(chosen) == contents(plain, names("g")) == [FACT]
    assert contents(EndpointStore(chosen), names("h")) == [tuple(names("y p y"))]


@pytest.mark.parametrize("status", [404, 200])
def test_updates_go_where_they_are_told(oxigraph_url, status):
    def respond(call):
        return call.forward() if call.query else Answer(404 if call.path == "/store" else status)

    with proxy(oxigraph_url, respond) as front:
        with pytest.raises(StoreError, match="--update-url"):
            round_trip(front.url)
        assert round_trip(front.url, update_url=oxigraph_url.replace("query", "update")) == [FACT]


@pytest.mark.parametrize("scheme", ["basic", "digest"])
def test_real_fuseki_with_a_password(scheme, tmp_path, monkeypatch):
    (tmp_path / "users").write_text(f"ann: {SECRET}\n")
    with fuseki_server(f"--passwd={tmp_path}/users", f"--auth={scheme}", java_options=TEST_JAVA_OPTIONS) as server:
        assert round_trip(signed(server.url)) == [FACT]
        with proxy(server.url) as front:
            assert round_trip(front.url, user="ann", password=SECRET) == [FACT]
        assert {call.headers.get("Authorization", "none").split()[0].lower() for call in front.calls} == {
            "none",
            scheme,
        }
        with pytest.raises(StoreError, match="give --user"):
            round_trip(server.url)
        with pytest.raises(StoreError, match="credentials were refused") as error:
            round_trip(signed(server.url, "wr0ng"))
        assert "wr0ng" not in str(error.value)
        monkeypatch.setenv("HYBRID_USER", "ann")
        monkeypatch.setenv("HYBRID_PASSWORD", SECRET)
        assert round_trip(server.url) == [FACT]


@pytest.mark.parametrize("service", ["sparql", "sparql-auth"])
def test_real_virtuoso_with_a_password(virtuoso, service):
    url = virtuoso.url.replace("sparql", service)
    assert round_trip(url, user="dba", password="dba") == [FACT]
    with pytest.raises(StoreError, match="credentials were refused"):
        round_trip(url, user="dba", password="wr0ng")


def test_a_bearer_token(oxigraph_url, monkeypatch):
    def respond(call):
        return call.forward() if call.headers.get("Authorization") == "Bearer t0ken" else Answer(401)

    with proxy(oxigraph_url, respond) as front:
        assert round_trip(front.url, token="t0ken") == [FACT]
        monkeypatch.setenv("HYBRID_TOKEN", "t0ken\n")
        assert round_trip(front.url) == [FACT]
        with pytest.raises(StoreError, match="refused"):
            round_trip(front.url, token="other")
        with pytest.raises(InputError, match="HTTP header"):
            round_trip(front.url, token="a\r\nX-More: b")


def test_a_server_that_lets_strangers_in_still_gets_the_password(oxigraph_url):
    with proxy(oxigraph_url) as front:
        contents(EndpointStore(signed(front.url)))
    assert base64.b64decode(front.calls[-1].headers["Authorization"].split()[1]).decode() == f"ann:{SECRET}"


@pytest.mark.parametrize("options", [{"user": "ann", "password": SECRET}, {"token": "t0ken"}])
@pytest.mark.parametrize("status", [301, 302, 307])
def test_credentials_follow_a_redirect_only_on_the_same_server(oxigraph_url, options, status):
    with proxy(oxigraph_url) as other:

        def respond(call):
            return Answer(status, headers={"Location": other.url if call.path == "/moved" else "/moved"})

        with proxy(oxigraph_url, respond) as front:
            assert contents(EndpointStore(front.url, EndpointOptions(**options))) == []
    assert not any("Authorization" in call.headers for call in other.calls)
    assert "password" in options or all("Authorization" in call.headers for call in front.calls)


def test_a_password_follows_a_redirect_on_the_same_server(oxigraph_url):
    def respond(call):
        if call.path == "/old":
            return Answer(307, headers={"Location": "/query"})
        return call.forward() if "Authorization" in call.headers else Answer(401)

    with proxy(oxigraph_url, respond) as front:
        assert contents(EndpointStore(signed(front.url.replace("query", "old")))) == []


def test_which_urls_are_the_same_server():
    assert same_server("http://h/a", "https://h/b") and same_server("https://h/", "https://H:443/")
    assert not any(same_server("https://h/", url) for url in ["http://h/", "https://h:8443/", "https://g/"])


@pytest.mark.parametrize(("target", "message"), [("/query", "HTTP 307"), ("gopher:", "not an http")])
def test_a_redirect_that_leads_nowhere(oxigraph_url, target, message):
    moved = Answer(307, headers={"Location": target})
    with proxy(oxigraph_url, lambda _: moved) as front, pytest.raises(StoreError, match=message):
        contents(EndpointStore(front.url))


def test_an_error_that_quotes_the_request_shows_no_secret(oxigraph_url):
    def respond(call):
        return Answer(500, f"\x1b[2JBad {call.path} {call.headers['Authorization']} {SECRET}\nat line 2".encode())

    with proxy(oxigraph_url, after_the_probe(respond)) as front, pytest.raises(StoreError) as error:
        contents(EndpointStore(f"{signed(front.url)}?key=abcdef123"))
    assert str(error.value) == f"{front.url}: HTTP 500: [2JBad /query?key=*** Basic *** ***"


@pytest.mark.parametrize(
    "url", ["http://ann:se/cret@127.0.0.1/ds", "http://ann:12/cret@127.0.0.1/", "http:///ds", "http://[::1"]
)
def test_a_malformed_url_is_refused_without_its_password(url):
    with pytest.raises(InputError, match="not a valid") as error:
        EndpointStore(url)
    assert "cret" not in str(error.value)


def test_what_is_not_an_endpoint(fuseki_url):
    with pytest.raises(StoreError, match="cannot connect") as error:
        contents(EndpointStore(signed(f"http://127.0.0.1:{free_port()}/ds")))
    assert "s3cr" not in str(error.value)
    with pytest.raises(StoreError, match="no such SPARQL service"):
        contents(EndpointStore(f"{fuseki_url}-other"))
    page = Answer(200, b"<p>Hello", {"Content-Type": "text/html"})
    with proxy(fuseki_url, lambda _: page) as front, pytest.raises(StoreError, match=r"not a SPARQL.*text/html"):
        contents(EndpointStore(front.url))


def test_a_syntax_error_in_a_later_file_loads_nothing(oxigraph_url):
    store = EndpointStore(oxigraph_url)
    with pytest.raises(InputError, match=r"bad\.trig:3"):
        store.load([trig(":a :p :b ."), trig(":a :p .", "bad.trig")])
    assert contents(store) == []


def test_a_private_certificate_authority(oxigraph_url, tmp_path, monkeypatch):
    if not shutil.which("openssl"):
        pytest.skip("openssl is not installed: apt install openssl")
    key, certificate = tmp_path / "key.pem", tmp_path / "ca.pem"
    request = "req -x509 -nodes -newkey ec -pkeyopt ec_paramgen_curve:prime256v1 -subj /CN=test"
    extension = ["-addext", "subjectAltName=IP:127.0.0.1"]
    subprocess.run(["openssl", *request.split(), *extension, "-keyout", key, "-out", certificate], check=True)
    tls = ssl.SSLContext(ssl.PROTOCOL_TLS_SERVER)
    tls.load_cert_chain(certificate, key)
    with proxy(oxigraph_url, tls=tls) as front:
        with pytest.raises(StoreError, match=r"not trusted.*--ca-file"):
            round_trip(front.url)
        assert round_trip(front.url, ca_file=certificate) == [FACT]
        with pytest.raises(InputError, match="no PEM certificate"):
            round_trip(front.url, ca_file=key)
        with pytest.raises(InputError, match="No such file"):
            round_trip(front.url, ca_file=tmp_path / "absent")
        monkeypatch.setenv("HYBRID_CA_FILE", str(certificate))
        assert round_trip(front.url) == [FACT]
