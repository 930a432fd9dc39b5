"""A damaged row for `why` is refused, or read as terms of the selected variables."""

import json
from random import Random

from hybrid.explaining.why import read_row, values_of_line
from hybrid_rewriting.errors import InputError
from hybrid_rewriting.syntax.sparql.parse_query import parse_query
from hybrid_rewriting.syntax.terms import is_blank, is_iri, literal_parts
from tests.support.fuzzing import spliced

BINDING = {
    "a": {"type": "uri", "value": "urn:a"},
    "b": {"type": "literal", "value": "x", "xml:lang": "en"},
    "c": {"type": "literal", "value": "1", "datatype": "urn:d"},
    "d": {"type": "bnode", "value": "b0"},
}
SPLICES = r"""\\ \" \n \u0000 \uD800 \\U00110000 " < > @ ^^ _: ? [ ] { } null 1 é"""


def test_damaged_rows():
    query, line = parse_query("SELECT * { ?a ?b ?c, ?d }"), json.dumps({"type": "answer", "binding": BINDING})
    rng, refused, rounds = Random(1), 0, 3000
    for _ in range(rounds):
        try:
            row = read_row(query, values_of_line(text := spliced(rng, line, SPLICES)))
        except InputError:
            refused += 1
            continue
        assert row.keys() <= set(query.variables), text
        assert all(is_iri(term) or is_blank(term) or literal_parts(term) for term in row.values()), text
        assert "".join(row.values()).encode(), text
    assert 0 < refused < rounds
