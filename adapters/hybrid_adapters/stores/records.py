"""Group the records of `Store.replace` into batches that can be written as one delete and one insert."""

import uuid
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass, field

from hybrid_adapters.stores.base import Record
from hybrid_rewriting.syntax.terms import Term, Triple

BATCH_TRIPLES = 50_000


def owners(subject: Term) -> Iterator[Term]:
    """The IRIs of which the subject is a part. An IRI has at most one `#`."""
    whole, mark, _ = subject.partition("#")
    if mark:
        yield f"{whole}>"


def note_parts(parts: dict[Term, set[Term]], subjects: Iterable[Term]) -> None:
    """List each subject under its owners."""
    for subject in subjects:
        for owner in owners(subject):
            parts.setdefault(owner, set()).add(subject)


@dataclass
class Batch:
    """First drop the subjects and their parts, then add the triples."""

    subjects: set[Term] = field(default_factory=set)
    triples: list[Triple] = field(default_factory=list)


def batch_records(records: Iterable[Record]) -> Iterator[Batch]:
    """The batches have the effect of the records taken one by one. Each record's blank nodes are its own."""
    subjects: set[Term] = set()
    described: dict[Term, list[Triple]] = {}
    parts: dict[Term, set[Term]] = {}
    size = 0
    for own, triples in records:
        for subject in own:
            for dropped in (subject, *parts.pop(subject, ())):
                described.pop(dropped, None)
        subjects.update(own)
        for triple in _with_new_blanks(triples):
            if triple[0] not in described:
                described[triple[0]] = []
                note_parts(parts, triple[:1])
            described[triple[0]].append(triple)
        size += len(own) + len(triples)
        if size >= BATCH_TRIPLES:
            yield Batch(subjects, [triple for group in described.values() for triple in group])
            subjects, described, parts, size = set(), {}, {}, 0
    if size:
        yield Batch(subjects, [triple for group in described.values() for triple in group])


def _with_new_blanks(triples: Sequence[Triple]) -> Sequence[Triple]:
    labels = {term: f"_:b{uuid.uuid4().hex}" for s, _, o in triples for term in (s, o) if term[0] == "_"}
    return [(labels.get(s, s), p, labels.get(o, o)) for s, p, o in triples] if labels else triples
