"""Whatever happens to a reply, the rows are all there, once each, or the reading ends in an error."""

import re
import signal
import threading
from itertools import count
from random import Random
from urllib.parse import urlencode

import pytest

from hybrid_adapters.deadline import Deadline
from hybrid_adapters.stores.endpoint import client
from hybrid_adapters.stores.endpoint.store import EndpointStore
from hybrid_adapters.stores.endpoint.whole_reply import END
from hybrid_rewriting.errors import CutShort, StoreError
from hybrid_rewriting.patterns import OBJECT, SUBJECT, Choice, Pattern, Scan, Selection
from tests.support.fuseki import TEST_JAVA_OPTIONS, fuseki_server
from tests.support.oxigraph import oxigraph_server
from tests.support.proxy import Answer, after_the_probe, proxy
from tests.support.stores import (
    EVERYTHING,
    PROPERTIES,
    contents,
    exported,
    names,
    ntriples,
    pattern_of,
    rows,
    trig,
    viewing,
)

P, Q, _ = PROPERTIES
FACTS = sorted((f"<http://e/s{n}>", P, f'"text\\t{n}"' if n % 2 else f"<http://e/o{n}>") for n in range(300))
PAIRS = pattern_of(("?s", P, "?o"))
# 27 million rows.
ENDLESS = pattern_of(("?a", P, "?b"), ("?c", P, "?d"), ("?e", P, "?f"))


@pytest.fixture
def url(oxigraph_url):
    EndpointStore(oxigraph_url).load([ntriples(FACTS)])
    return oxigraph_url


def read_through(url, respond):
    with proxy(url, after_the_probe(respond)) as front:
        return contents(EndpointStore(front.url))


def capped(most):
    """Keep the first rows under status 200, with no sign of the cut."""

    def respond(call):
        answer = call.forward()
        answer.body = b"".join(answer.body.splitlines(keepends=True)[: most + 1])
        return answer

    return respond


@pytest.mark.parametrize("most", [7, 299, 300, 301])
def test_a_silent_row_cap_is_paged_past(url, most):
    with proxy(url, capped(most)) as front, viewing(EndpointStore(front.url)) as snapshot:
        assert rows(snapshot) == FACTS
        assert exported(snapshot, Selection(properties=frozenset([P]))) == set(FACTS)
        assert len(rows(snapshot, Pattern(PAIRS.variables, PAIRS.choices, limit=20))) == 20


@pytest.mark.parametrize("framed", [True, False])
@pytest.mark.parametrize("seed", range(3))
def test_replies_dropped_at_any_byte_are_continued(url, seed, framed):
    random = Random(seed)

    def respond(call):
        answer = call.forward()
        answer.drop_after, answer.framed = random.randrange(400, 4000), framed
        return answer

    assert read_through(url, respond) == FACTS


@pytest.mark.parametrize("note", [b"## Query cancelled due to timeout during execution   ##\n", b"Cancelled", b"\n"])
@pytest.mark.parametrize("kept", [1000, 1010, 1020, 1030, 1040, 1050])
def test_a_note_in_mid_row_never_becomes_a_row(url, note, kept):
    def respond(call):
        answer = call.forward()
        if "OFFSET" not in call.query:
            answer.body = answer.body[:kept] + note
        return answer

    assert read_through(url, respond) == FACTS


def test_a_query_that_deadlocked_is_sent_again(url):
    deadlocks = iter([Answer(500, b"Virtuoso 40001 Error SR172: Transaction deadlocked\n")] * 2)
    assert read_through(url, lambda call: next(deadlocks, None) or call.forward()) == FACTS


def test_a_server_without_a_steady_order_is_asked_to_sort(url):
    def respond(call):
        answer = call.forward()
        header, *lines, end = answer.body.splitlines(keepends=True)
        if "ORDER BY" not in call.query:
            Random(len(lines)).shuffle(lines)
        answer.body = b"".join([header, *lines, end][:100])
        return answer

    assert read_through(url, respond) == FACTS


def test_data_that_changes_between_pages_loses_no_row_that_stays(url):
    gone = []

    def respond(call):
        answer = capped(100)(call)
        if not gone:
            gone.append(answer.body.splitlines()[1].split(b"\t")[0].decode())
            EndpointStore(url).replace([(gone, [])])
        return answer

    assert read_through(url, respond) == FACTS


@pytest.mark.parametrize(
    "fault",
    [
        lambda answer: Answer(200, answer.body.splitlines(keepends=True)[0]),
        lambda answer: Answer(206, answer.body),
        lambda answer: Answer(200, answer.body, {"X-SQL-State": "S1TAT"}),
        lambda answer: Answer(200, b"<html>Log in</html>\n"),
        lambda answer: Answer(200, b""),
        lambda answer: Answer(0),
        lambda answer: Answer(502),
        lambda answer: Answer(504),
        lambda answer: Answer(503, b"Query timed out"),
    ],
)
def test_a_reply_that_is_never_whole_is_cut_short(url, fault):
    with pytest.raises(CutShort, match=r"127\.0\.0\.1"):
        read_through(url, lambda call: fault(call.forward()))


def test_oxigraph_sends_the_closing_row_last(url):
    with proxy(url) as front, viewing(EndpointStore(front.url)) as snapshot:
        for limit in range(1, 12):
            assert len(rows(snapshot, pattern_of(("?s", P, "?o"), limit=limit))) == limit
        assert rows(snapshot) == FACTS
        assert all(call.forward().body.endswith(f"{END}\n".encode()) for call in front.calls[1:])
    assert len(front.calls) == 13


def test_a_cap_on_a_server_that_ignores_offsets_is_cut_short(url):
    def respond(call):
        call.body = re.sub(rb"OFFSET\+\d+", b"OFFSET+0", call.body)
        call.headers["Content-Length"] = str(len(call.body))
        return capped(100)(call)

    with pytest.raises(CutShort, match="do not fit together"):
        read_through(url, respond)


@pytest.mark.parametrize("most", [50, 1000])
def test_a_server_that_sends_the_closing_row_first_is_asked_to_count(url, most):
    def respond(call):
        answer = call.forward()
        header, *lines = answer.body.splitlines(keepends=True)
        answer.body = b"".join([header, *sorted(lines, key=lambda line: END.encode() not in line)[:most]])
        return answer

    assert read_through(url, respond) == FACTS


@pytest.mark.parametrize("status", [429, 503])
def test_a_busy_server_is_asked_again_a_few_times(url, status):
    calls = count()
    assert read_through(url, lambda call: call.forward() if next(calls) > 2 else Answer(status)) == FACTS
    with proxy(url, lambda _: Answer(status)) as front, pytest.raises(StoreError, match=f"HTTP {status}"):
        contents(EndpointStore(front.url))
    assert len(front.calls) == 6


@pytest.mark.parametrize("when", ["3600", "Fri, 31 Dec 2100 23:59:59 GMT"])
def test_a_long_retry_after_is_reported_at_once(url, when):
    with pytest.raises(StoreError, match="asks to wait"):
        read_through(url, lambda _: Answer(429, headers={"Retry-After": when}))


@pytest.mark.parametrize(
    "answer",
    [
        Answer(0, stall=True),
        Answer(200, b"?s\t?p\t?o\n", drop_after=4, stall=True),
        Answer(503, headers={"Retry-After": "60"}),
    ],
    ids=["before the reply", "in the reply", "in the back-off"],
)
def test_the_deadline_and_a_cancel_end_any_wait(url, answer):
    with proxy(url, after_the_probe(lambda _: answer)) as front:
        store = EndpointStore(front.url)
        with pytest.raises(CutShort, match="timeout after"), viewing(store, 0.2) as snapshot:
            rows(snapshot)
        deadline = Deadline()
        threading.Timer(0.2, deadline.cancel, ["enough"]).start()
        with pytest.raises(CutShort, match="enough"), store.snapshot(deadline) as snapshot:
            exported(snapshot, Selection(properties=frozenset(PROPERTIES)))


@pytest.mark.parametrize("refusal", [Answer(413), Answer(400, b"Form is larger than max length 4000")])
def test_requests_that_are_too_large_are_split(oxigraph_url, refusal):
    subjects = frozenset(s for s, _, _ in FACTS)
    scans = tuple(Scan(None, name, None, (SUBJECT, OBJECT)) for name in [*names(" ".join(map(str, range(99)))), P])
    with proxy(oxigraph_url, lambda call: refusal if len(call.body) > 4000 else call.forward()) as front:
        store = EndpointStore(front.url)
        store.load([ntriples(FACTS[100:]), trig(":A rdfs:subClassOf [ owl:onProperty :p; owl:hasValue :a ] .")])
        store.replace([([s], [(s, p, o)]) for s, p, o in FACTS[:100]])
        with viewing(store) as snapshot:
            assert len(snapshot.schema_triples()) == 3
            assert exported(snapshot, Selection(properties=frozenset([P]), subjects=subjects)) == set(FACTS)
            join = Pattern(("?s", "?o"), (Choice(("?s", "?o"), scans), *PAIRS.choices))
            assert rows(snapshot, join) == [(s, o) for s, _, o in FACTS]
            assert snapshot.literal_valued([scan.predicate for scan in scans]) == {P}


def test_a_change_is_not_sent_again_after_a_dropped_connection(oxigraph_url):
    def respond(call):
        answer = call.forward()
        return Answer(0) if b"<http://e/a>" in call.body else answer

    with proxy(oxigraph_url, respond) as front, pytest.raises(StoreError, match="may or may not"):
        EndpointStore(front.url).load([trig(":a :p [] .")])
    assert len(contents(EndpointStore(oxigraph_url))) == 1


def read_until_cut(snapshot, after_first_rows=lambda: None):
    seen = []
    with pytest.raises(CutShort) as cut:
        for batch in snapshot.match(ENDLESS):
            if not seen:
                after_first_rows()
            seen += batch
    pairs = {(s, o) for s, _, o in FACTS}
    assert len(set(seen)) == len(seen) > 0
    assert all(len(row) == 6 and {row[:2], row[2:4], row[4:]} <= pairs for row in seen)
    return str(cut.value)


def test_a_real_server_that_stalls_and_is_then_killed(monkeypatch):
    with oxigraph_server() as server:
        store = EndpointStore(server.url)
        store.load([ntriples(FACTS)])
        with viewing(store) as snapshot, monkeypatch.context() as patch:
            patch.setattr(client, "SILENCE_SECONDS", 1)
            assert "said nothing" in read_until_cut(snapshot, lambda: server.process.send_signal(signal.SIGSTOP))
        server.process.send_signal(signal.SIGCONT)
        with viewing(store) as snapshot:
            assert "cannot connect" in read_until_cut(snapshot, lambda: (server.process.kill(), server.process.wait()))


def test_real_fuseki_running_out_of_time_in_mid_reply():
    # With two numbers, the second is the limit on the whole query.
    with fuseki_server("--timeout=60000,300", java_options=TEST_JAVA_OPTIONS) as server:
        EndpointStore(server.url).load([ntriples(FACTS)])
        replies = []

        def respond(call):
            if "?a ?b ?c" not in call.query:
                return call.forward()
            if len(replies) == 2:
                server.process.kill()
                return Answer(502)
            replies.append(call.forward())
            return replies[-1]

        with proxy(server.url, respond) as front, viewing(EndpointStore(front.url)) as snapshot:
            read_until_cut(snapshot)
    assert any(reply.status == 200 and reply.body.endswith(b"##\n") for reply in replies)


def test_real_virtuoso_with_more_rows_than_its_cap(virtuoso):
    facts = [(f"_:b{n}" if n % 3 == 0 else f"<http://e/s{n}>", Q, f'"{n}"') for n in range(10_500)]
    EndpointStore(virtuoso.admin_url).load([ntriples(facts)])

    def without_headers(call):
        answer = call.forward()
        return Answer(answer.status, answer.body, {"Content-Type": answer.headers["Content-Type"]})

    with proxy(virtuoso.url, without_headers) as front, viewing(EndpointStore(front.url)) as snapshot:
        found = rows(snapshot, EVERYTHING)
    assert sorted(o for _, _, o in found) == sorted(o for _, _, o in facts)
    assert len({s for s, _, _ in found}) == len(facts)


def test_real_virtuoso_giving_anytime_results(virtuoso):
    facts = [(f"<http://e/s{n}>", P, f"<http://e/o{n}>") for n in range(2000)]
    EndpointStore(virtuoso.admin_url).load([ntriples(facts)])
    slow = f"?s {P} ?a . ?t {P} ?b . ?u {P} ?c FILTER(STRLEN(CONCAT(STR(?a), STR(?b), STR(?c))) = 3)"
    answers = []

    def respond(call):
        """Ask for billions of combinations in its place, once, with a second to do it in."""
        if not answers:
            query = call.query.replace("?s ?p ?o }", f"?s ?p ?o . {slow} }}")
            call.body = urlencode({"query": query, "timeout": 1000}).encode()
            call.headers["Content-Length"] = str(len(call.body))
        answers.append(call.forward())
        return answers[-1]

    assert read_through(virtuoso.url, respond) == sorted(facts)
    assert answers[0].headers["X-Sql-State"] == "S1TAT"
