"""Input and queries that would take for ever."""

import threading

import pytest

import hybrid
from tests.support.command import PREFIXES, turtle, wait_until

# Each node of one side is linked with each of the other, so there are many paths and no cycle of odd length.
TWO_SIDES = "".join(f":a{i} :p :b{j} . :b{j} :p :a{i} .\n" for i in range(60) for j in range(60))
ODD_CYCLE = " ".join(f"?n{i} :p ?n{(i + 1) % 7} ." for i in range(7))


def store_is_busy():
    return any(thread.name == "oxigraph" for thread in threading.enumerate())


def ask(tmp_path, data, text):
    with hybrid.Engine(data=turtle(tmp_path / "data.ttl", data)) as engine:
        result = engine.query(PREFIXES + text)
        return [row for _, rows in result.batches() for row in rows], result


@pytest.mark.parametrize("head", ["SELECT *", "SELECT DISTINCT ?n0", "ASK"])
@pytest.mark.parametrize("stop", ["timeout", "cancel"])
def test_a_join_that_finds_no_row_stops_in_the_store_too(tmp_path, head, stop):
    with hybrid.Engine(data=turtle(tmp_path / "data.ttl", TWO_SIDES)) as engine:
        result = engine.query(f"{PREFIXES} {head} {{ {ODD_CYCLE} }}", timeout=1 if stop == "timeout" else None)
        if stop == "cancel":
            threading.Timer(1, result.cancel).start()
        assert list(result) == []
        assert result.reasons == ("timeout after 1 s" if stop == "timeout" else "cancelled",)
        assert wait_until(lambda: not store_is_busy(), 20)


def test_a_huge_integer_is_compared_and_returned(tmp_path):
    digits = "7" * 1_000_000
    text = "SELECT ?w (ROUND(?v) AS ?r) (?w + 1 AS ?sum) { :dot :weight ?w ; :share ?v FILTER(?w > 500) }"
    rows, result = ask(tmp_path, f":dot :weight {digits} ; :share -0.5{'0' * 1_000_000}1 .", text)
    assert [[term and term.split('"')[1] for term in row] for row in rows] == [[digits, "-1", None]]
    assert result.complete


def test_reasoning_refuses_a_huge_integer(tmp_path):
    rows, result = ask(tmp_path, f":dot :weight {'0' * 1_000_000}7 .", "SELECT ?x { ?x :weight 7 }")
    assert rows == []
    assert "1,000,001 digits, and reasoning takes up to 10,000" in result.reasons[0]
