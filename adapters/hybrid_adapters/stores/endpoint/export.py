"""Fetch a selection in bulk, a few requests at a time, with no Python step for each row."""

import threading
from collections.abc import Iterator
from concurrent.futures import ThreadPoolExecutor, as_completed
from dataclasses import replace
from itertools import chain
from typing import BinaryIO, NamedTuple

from hybrid_adapters.deadline import Deadline
from hybrid_adapters.stores.endpoint.lookups import rows_of
from hybrid_adapters.stores.endpoint.matcher import Matcher
from hybrid_adapters.stores.endpoint.read_results import check_no_rdf12, may_hold_rdf12
from hybrid_rewriting.patterns import OBJECT, PREDICATE, SUBJECT, Choice, Condition, Pattern, Scan, Selection
from hybrid_rewriting.syntax.sparql.write_sparql import is_writable
from hybrid_rewriting.syntax.terms import Term, is_blank
from hybrid_rewriting.syntax.vocabulary import RDF

_REQUESTS_AT_ONCE = 3
# Up to this many classes or properties get a request each, whose reply need not repeat the name in every row.
_MOST_SINGLE_REQUESTS = 16
# With more terms than this to look up, reading whole classes and properties is taken to be cheaper.
_MOST_LOOKUPS = 20_000
_VARIABLES = ("?s", "?p", "?o")


class _Part(NamedTuple):
    pattern: Pattern
    # The three fields of a line, with None for each that the pattern's columns fill in turn.
    fields: tuple[Term | None, ...]

    def complete(self, lines: bytes) -> bytes:
        before, *between, after = "\t".join(field if field is not None else "\n" for field in self.fields).split("\n")
        if between:
            lines = lines.replace(b"\t", between[0].encode())
        if before or after:
            lines = before.encode() + lines[:-1].replace(b"\n", f"{after}\n{before}".encode()) + f"{after}\n".encode()
        return lines


def export(matcher: Matcher, selection: Selection, target: BinaryIO) -> None:
    parts = list(_parts(selection))
    dropped: list[Pattern] = []
    # A deadline of their own lets the first failure stop the other requests.
    outer = matcher.reader.deadline
    inner = Deadline(outer.remaining())
    worker = replace(matcher, reader=replace(matcher.reader, deadline=inner))
    lock = threading.Lock()

    def write(part: _Part, lines: bytes) -> None:
        if may_hold_rdf12(lines):
            check_no_rdf12(chain.from_iterable(rows_of(lines)), matcher.reader.client.address.name)
        lines = part.complete(lines)
        with lock:
            target.write(lines)

    def fetch(part: _Part) -> None:
        for lines in worker.named_lines(part.pattern, dropped):
            write(part, lines)

    with outer.guard(inner.cancel), ThreadPoolExecutor(_REQUESTS_AT_ONCE) as pool:
        try:
            for done in as_completed([pool.submit(fetch, part) for part in parts]):
                done.result()
        finally:
            inner.cancel()
            inner.close()
    matcher.cover(dropped)
    for part in parts:
        if part.pattern in dropped and (rows := matcher.held_rows(part.pattern)):
            write(part, "".join("\t".join(row) + "\n" for row in rows).encode())


def _parts(selection: Selection) -> Iterator[_Part]:
    ends = {name: terms for name, terms in (("?s", selection.subjects), ("?o", selection.objects)) if terms is not None}
    if not ends or sum(map(len, ends.values())) > _MOST_LOOKUPS:
        yield from _parts_within(selection, ())
        return
    for name, terms in ends.items():
        if terms:
            yield from _parts_within(selection, (Condition(name, "in", tuple(terms)),))


def _parts_within(selection: Selection, narrowing: tuple[Condition, ...]) -> Iterator[_Part]:
    kinds: list[tuple[frozenset[Term], int, tuple[Term | None, ...]]] = [
        (selection.properties, PREDICATE, (None, None, None)),
        (selection.classes, OBJECT, (None, RDF.type, None)),
        (selection.subjects_of, PREDICATE, (None, None, "")),
        (selection.objects_of, PREDICATE, ("", None, None)),
    ]
    for names, position, fields in kinds:
        within = narrowing
        if any(c.variable == _VARIABLES[position] for c in narrowing):
            names, within = names.intersection(narrowing[0].operands), ()
        listed = sorted(name for name in names if is_writable(name) or is_blank(name))
        if len(listed) <= (1 if within else _MOST_SINGLE_REQUESTS):
            listed = []
        if listed:
            yield _part(fields, (*within, Condition(_VARIABLES[position], "in", tuple(listed))))
        for name in sorted(names.difference(listed)):
            yield _part((*fields[:position], name, *fields[position + 1 :]), within)


def _part(fields: tuple[Term | None, ...], conditions: tuple[Condition, ...]) -> _Part:
    subject, predicate, value = (field or None for field in fields)
    free = tuple(position for position, field in enumerate(fields) if not field)
    scan = Scan(subject, predicate, value, free, skip_literals=fields[SUBJECT] == "")
    choice = Choice(tuple(_VARIABLES[position] for position in free), (scan,))
    columns = tuple(name for name, field in zip(_VARIABLES, fields, strict=True) if field is None)
    return _Part(Pattern(columns, (choice,), conditions), fields)
