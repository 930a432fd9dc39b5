"""Read any source of records, telling its format by its content, and set aside the records that cannot be used."""

import io
from collections.abc import Iterable, Iterator
from functools import partial
from itertools import chain
from pathlib import Path

from hybrid.etl.iris import DEFAULT_BASE
from hybrid.etl.readers.csv_records import ColumnMapping, CsvRecords, read_mapping
from hybrid.etl.readers.inputs import MAX_RECORD_CHARACTERS, Item, Note, ReaderSettings, as_list, as_text, read_path
from hybrid.etl.readers.xml_records import XmlRecords
from hybrid.etl.record import Field, FieldValue, Record, Text
from hybrid.etl.report import Report
from hybrid.etl.scratch import Sighting, Sightings, scratch_database
from hybrid_adapters.files.opening import StrPath
from hybrid_adapters.stores.locations import is_endpoint, without_secrets
from hybrid_rewriting.errors import InputError

_HOLDERS = (Field.INSTITUTION, Field.PROVIDER)
_CHUNK = 1 << 18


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
        if not is_endpoint(name) and not Path(name).exists():
            raise InputError("no such file or folder", without_secrets(name))
    settings = ReaderSettings(base, language, institution, encoding)
    columns = None if mapping is None else read_mapping(mapping)
    return _accepted((item for name in names for item in _read_source(name, settings, columns)), report)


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


def _read_source(source: str, settings: ReaderSettings, mapping: ColumnMapping | None) -> Iterator[Item]:
    if is_endpoint(source):
        from hybrid.etl.readers.harvest import Harvest

        items = iter(Harvest(source, settings))
    else:
        items = read_path(Path(source), partial(_read_stream, settings, mapping))
    for item in items:
        if settings.institution and isinstance(item, Record):
            _give_institution(item, settings.institution)
        yield item


def _give_institution(record: Record, name: str) -> None:
    if not any(value.field is Field.INSTITUTION for value in record.values):
        record.values.append(FieldValue(Field.INSTITUTION, (Text(name),)))


def _read_stream(
    settings: ReaderSettings, mapping: ColumnMapping | None, name: str, stream: io.BufferedReader
) -> Iterator[Item]:
    text = as_text(stream, name, settings.encoding)
    head = text.read(_CHUNK).lstrip("\ufeff")
    if head.lstrip().startswith("<"):
        document = XmlRecords(chain([head], iter(partial(text.read, _CHUNK), "")), name, settings)
        yield from document
        if document.resumption_token:
            yield Note(f"{name}: is one page of a longer OAI-PMH list; give the repository's URL to harvest it all")
    else:
        read_line = partial(text.readline, MAX_RECORD_CHARACTERS)
        yield from CsvRecords(chain(io.StringIO(head + read_line()), iter(read_line, "")), name, settings, mapping)
