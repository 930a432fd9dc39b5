"""A damaged reply is found malformed, or gives whole rows of terms."""

import json
from random import Random

import pytest

from hybrid_adapters.stores.endpoint.lookups import rows_of
from hybrid_adapters.stores.endpoint.read_results import Malformed, read_json, read_tsv, respell_lines, spell_binding
from hybrid_rewriting.syntax.terms import is_blank, is_iri, literal_parts
from tests.support.fuzzing import mutated, spliced

COLUMNS = ["?a", "?b"]
TSV = """?a\t?b\n<urn:a>\t"x\\ty\\u00e9"@EN\n_:b0\t1.5\r\n<urn:\\u00e9>\t'it\\'s'^^<urn:d>\ntrue\t"\\U0001F3FA"\n"""
ROWS = [
    {"a": {"type": "uri", "value": "urn:a"}, "b": {"type": "literal", "value": "x\ty", "xml:lang": "en"}},
    {"a": {"type": "bnode", "value": "b0"}, "b": {"type": "literal", "value": "1", "datatype": "urn:d"}},
]
SPLICES = "\\ \\t \\n \\u0009 \\uD800 \\U00110000 \\UFFFFFFFF \" ' < > @ ^^ _: [ ] { } null 1 é \t \n"
READERS = {
    "tsv": (TSV, lambda chunks: read_tsv(chunks, COLUMNS)),
    "json": (json.dumps({"results": {"bindings": ROWS}}), lambda chunks: read_json(chunks, COLUMNS, spell_binding)),
}


def read_rows(read, chunks):
    try:
        return [row for lines in read(chunks) for row in rows_of(respell_lines(lines))]
    except Malformed:
        return None


@pytest.mark.parametrize("kind", READERS)
def test_damaged_replies(kind):
    (reply, read), rng, refused, rounds = READERS[kind], Random(kind), 0, 5000
    for _ in range(rounds):
        content = mutated(rng, reply.encode()) if rng.random() < 0.3 else spliced(rng, reply, SPLICES).encode()
        rows, cut = read_rows(read, [content]), rng.randint(0, len(content))
        assert read_rows(read, [content[:cut], content[cut:]]) == rows, content
        refused += rows is None
        for row in rows or ():
            assert len(row) == len(COLUMNS), content
            assert all(is_iri(term) or is_blank(term) or literal_parts(term) for term in row), content
    assert 0 < refused < rounds


def test_a_long_row_does_not_make_up_for_a_short_one():
    assert read_rows(READERS["tsv"][1], [b"?a\t?b\n1\t2\t3\n4\n"]) is None


def test_endless_nesting_is_malformed():
    assert read_rows(READERS["json"][1], [b"[" * 200_000]) is None
