"""Read any source of records, telling its format by its content."""

import io
from collections.abc import Iterator
from functools import partial
from itertools import chain
from pathlib import Path

from hybrid.etl.readers.columns import ColumnMapping
from hybrid.etl.readers.csv_records import CsvRecords
from hybrid.etl.readers.inputs import MAX_RECORD_CHARACTERS, Item, Note, as_text, read_path
from hybrid.etl.readers.settings import Settings
from hybrid.etl.readers.xml_records import XmlRecords
from hybrid.etl.record import Field, Record, Text, Value
from hybrid_adapters.stores.locations import is_endpoint, without_secrets
from hybrid_rewriting.errors import InputError

_CHUNK = 1 << 18


def check_source(source: str) -> None:
    if not is_endpoint(source) and not Path(source).exists():
        raise InputError("no such file or folder", without_secrets(source))


def read_source(source: str, settings: Settings, mapping: ColumnMapping | None) -> Iterator[Item]:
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
        record.values.append(Value(Field.INSTITUTION, (Text(name),)))


def _read_stream(
    settings: Settings, mapping: ColumnMapping | None, name: str, stream: io.BufferedReader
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
