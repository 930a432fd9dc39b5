"""Read records from any sources, setting aside those that cannot be used."""

import os
from collections.abc import Iterable, Iterator

from adapters.files.opening import StrPath
from adapters.records.columns import read_mapping
from adapters.records.inputs import Item, Note
from adapters.records.scratch import Sighting, Sightings, scratch_database
from adapters.records.settings import Settings
from adapters.records.sources import check_source, read_source
from hybrid.etl.report import Report
from rewriting.errors import InputError
from rewriting.heritage.iris import DEFAULT_BASE, fingerprint
from rewriting.heritage.record import Record


def read_records(
    sources: StrPath | Iterable[StrPath],
    *,
    mapping: StrPath | None = None,
    base: str = DEFAULT_BASE,
    language: str = "",
    institution: str = "",
    encoding: str | None = None,
    report: Report | None = None,
) -> Iterator[Record]:
    """Stream the records of files, folders, archives and OAI-PMH URLs.

    A bad record goes into `report` and the rest follow. Without a report it raises InputError.
    """
    names = as_list(sources)
    for name in names:
        check_source(name)
    settings = Settings(base, language, institution, encoding)
    columns = None if mapping is None else read_mapping(mapping)
    return _accepted((item for name in names for item in read_source(name, settings, columns)), report)


def as_list(paths: StrPath | Iterable[StrPath]) -> list[str]:
    return [os.fspath(path) for path in ([paths] if isinstance(paths, str | os.PathLike) else paths)]


def _accepted(items: Iterable[Item], report: Report | None) -> Iterator[Record]:
    tally = report or Report()
    with scratch_database() as database:
        seen = Sightings(database)
        for item in items:
            outcome = _unless_repeated(item, seen) if isinstance(item, Record) else item
            if isinstance(outcome, Record):
                tally.deleted += outcome.deleted
                tally.read += not outcome.deleted
                yield outcome
            elif outcome is None:
                tally.repeated += 1
            elif isinstance(outcome, Note):
                tally.notes.append(outcome.text)
            elif report is None:
                raise outcome
            else:
                # A copy, since the traceback would keep the record's text alive.
                report.rejected.append(InputError(outcome.cause, outcome.source, outcome.line))


def _unless_repeated(record: Record, seen: Sightings) -> Record | InputError | None:
    """Only its OAI-PMH identifier shows that a record is a new version. Otherwise there may be two objects."""
    if record.deleted:
        seen.forget(record.harvested_as)
        return record
    content = fingerprint((record.values, record.dates, record.stated))
    earlier = seen.earlier(record.iri)
    if earlier and earlier.content == content:
        return None
    if earlier and not (record.harvested_as and record.harvested_as == earlier.harvested_as):
        cause = f"a different record, at {earlier.origin}, has the same identifier: {record.iri}"
        return InputError(cause, record.origin)
    seen.note(record.iri, Sighting(content, record.origin, record.harvested_as))
    return record
