"""Read records from any sources, setting aside those that cannot be used."""

import os
from collections.abc import Iterable, Iterator

from hybrid.etl.iris import DEFAULT_BASE
from hybrid.etl.readers.columns import read_mapping
from hybrid.etl.readers.inputs import Item, Note
from hybrid.etl.readers.settings import Settings
from hybrid.etl.readers.sources import check_source, read_source
from hybrid.etl.record import Field, Record
from hybrid.etl.report import Report
from hybrid.etl.scratch import Sighting, Sightings, scratch_database
from hybrid_adapters.files.opening import StrPath
from hybrid_rewriting.errors import InputError

_HOLDERS = (Field.INSTITUTION, Field.PROVIDER)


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
            outcome = _admit(item, seen, tally) if isinstance(item, Record) else item
            if isinstance(outcome, Record):
                yield outcome
            elif isinstance(outcome, Note):
                tally.notes.append(outcome.text)
            elif outcome is not None:
                if report is None:
                    raise outcome
                # A copy, since the traceback would keep the record's text alive.
                report.rejected.append(InputError(outcome.cause, outcome.source, outcome.line))


def _admit(record: Record, seen: Sightings, report: Report) -> Record | InputError | None:
    if record.deleted:
        seen.forget(record.harvested_as)
        report.deleted += 1
        return record
    holders = [value for value in record.values if value.field in _HOLDERS]
    content = hash((*record.values, *record.dates, *record.stated))
    sighting = Sighting(content, hash(tuple(holders)) if holders else None, record.origin, record.harvested_as)
    earlier = seen.earlier(record.iri)
    if earlier and earlier.content == content:
        report.repeated += 1
        return None
    if earlier and not _is_new_version(sighting, earlier):
        cause = f"a different record, at {earlier.origin}, has the same identifier: {record.iri}"
        return InputError(cause, record.origin)
    report.read += 1
    report.replaced += earlier is not None
    seen.note(record.iri, sighting)
    return record


def _is_new_version(later: Sighting, earlier: Sighting) -> bool:
    """Within one export, or from different or unknown holders, one identifier may well stand for two objects."""
    if later.harvested_as and earlier.harvested_as:
        return later.harvested_as == earlier.harvested_as
    in_one_file = later.origin.rpartition(":")[0] == earlier.origin.rpartition(":")[0]
    return not in_one_file and later.holder is not None and later.holder == earlier.holder
