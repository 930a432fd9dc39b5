"""Helpers for tests of databases behind a mapping."""

import io
from contextlib import closing, contextmanager

import psycopg

from hybrid_adapters.deadline import Deadline
from hybrid_adapters.stores.mapped.store import MappedStore
from hybrid_rewriting.patterns import Pattern, stated

EX = "http://example.org/"
PREFIXES = f"""
@prefix rr: <http://www.w3.org/ns/r2rml#> .
@prefix xsd: <http://www.w3.org/2001/XMLSchema#> .
@prefix : <{EX}> .
"""


def ex(name):
    return f"<{EX}{name}>"


def obda(*entries):
    """A mapping from (target, source) pairs, named m0, m1 and so on."""
    body = "\n".join(
        f"mappingId m{n}\ntarget {target}\nsource {source}\n" for n, (target, source) in enumerate(entries)
    )
    return f"[PrefixDeclaration]\n: {EX}\n\n[MappingDeclaration] @collection [[\n{body}]]\n"


class MappedDatabase:
    def __init__(self, url, folder):
        self.url, self.folder = url, folder

    def execute(self, sql, parameters=None):
        with psycopg.connect(self.url, autocommit=True, client_encoding="UTF8") as connection:
            cursor = connection.execute(sql, parameters)
            return cursor.fetchall() if cursor.description else None

    def write(self, mapping):
        path = self.folder / "mapping"
        path.write_text(mapping, encoding="utf-8")
        return path

    def snapshot(self, *mapping, options="", seconds=None):
        """Through a mapping given as its text, or as the entries of an .obda file."""
        text = mapping[0] if isinstance(mapping[0], str) else obda(*mapping)
        return mapped_snapshot(self.url + options, self.write(text), seconds)


@contextmanager
def mapped_snapshot(url, path, seconds=None):
    deadline = Deadline(seconds)
    with closing(MappedStore(url, path)) as store, closing(deadline), store.snapshot(deadline) as snapshot:
        yield snapshot


def pattern_of(*triples, select=None, **options):
    variables = dict.fromkeys(term for triple in triples for term in triple if term.startswith("?"))
    return Pattern(tuple(variables if select is None else select), tuple(map(stated, triples)), **options)


def rows(snapshot, pattern):
    """Sorted, with any repeats."""
    return sorted(row for batch in snapshot.match(pattern) for row in batch)


def all_triples(snapshot):
    return rows(snapshot, pattern_of(("?s", "?p", "?o")))


def exported(snapshot, selection):
    target = io.BytesIO()
    snapshot.export(selection, target)
    return {tuple(line.split("\t")) for line in target.getvalue().decode().split("\n")[:-1]}
