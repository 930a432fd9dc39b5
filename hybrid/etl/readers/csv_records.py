"""Read a record from each row of a table."""

from collections.abc import Iterable, Iterator

from hybrid.etl.iris import mint
from hybrid.etl.readers.columns import DATE, EARLIEST, ID, LATEST, SINGLE, USUAL, Column, ColumnMapping, usual_columns
from hybrid.etl.readers.inputs import Item, Note
from hybrid.etl.readers.settings import Settings
from hybrid.etl.readers.tables import CsvFile, Row, column_key
from hybrid.etl.record import UNTRANSLATED, Dating, Field, Record, Text, Value, tidy
from hybrid_rewriting.errors import InputError

_PROSE = (Field.TITLE, Field.DESCRIPTION, Field.EXTENT, Field.RIGHTS)
_TOTALS = ("total", "totals", "grandtotal", "sum", "summe", "gesamt", "totaal", "totale")


class CsvRecords:
    def __init__(self, lines: Iterable[str], name: str, settings: Settings, mapping: ColumnMapping | None) -> None:
        self._name = name
        self._base = settings.base
        self._mapping = mapping or USUAL
        self._language = self._mapping.language or settings.language
        self._institution = tidy(self._mapping.institution) or settings.institution
        self._table = table = CsvFile(lines, name, {column_key(column.name) for column in self._mapping.columns})
        columns = list(mapping.columns) if mapping else usual_columns(table.keys)
        self._check(columns)
        self._columns = [
            (index, column)
            for column in columns
            for index, key in enumerate(table.keys)
            if key == column_key(column.name)
        ]

    def _check(self, columns: list[Column]) -> None:
        table = self._table
        present = f"the header has: {', '.join(table.header)[:1000]}"
        if not any(column.role == ID for column in columns):
            cause = (
                "is not XML, and as a table it has no column known to identify the objects. Give --mapping FILE.toml, "
                f'with the lines [columns] and id = "NAME", and title, type, material and date likewise; {present}'
            )
            raise InputError(cause, self._name, table.line)
        for column in columns:
            count = table.keys.count(column_key(column.name))
            if count == 0 or (count > 1 and column.role in SINGLE):
                cause = f"has {count or 'no'} columns named {column.name.strip()!r} for {column.role}; {present}"
                raise InputError(cause, self._name, table.line)

    def __iter__(self) -> Iterator[Item]:
        if self._mapping is USUAL:
            yield self._inference()
        for row in self._table:
            yield self._record(row) if isinstance(row, Row) else row

    def _inference(self) -> Note:
        header = self._table.header
        used = ", ".join(f'{column.role} = "{header[index]}"' for index, column in self._columns)
        unused = len(header) - len({index for index, _ in self._columns})
        return Note(f"{self._name}: read {used}" + f"; {unused} more columns need a --mapping" * bool(unused))

    def _record(self, row: Row) -> Record | InputError:
        record = Record("", f"{self._name}:{row.line}")
        singles: dict[str, list[Text]] = {role: [] for role in SINGLE}
        for index, column in self._columns:
            if cell := row.cells[index]:
                text = Text(cell, "" if column.role in UNTRANSLATED else column.language or self._language)
                if column.role in singles:
                    singles[column.role].append(text)
                else:
                    record.values += self._values(Field(column.role), text)
        identifier, earliest, latest = ("/".join(text for text, _ in singles[role]) for role in (ID, EARLIEST, LATEST))
        if not identifier:
            return InputError("the row has no identifier", self._name, row.line)
        if column_key(identifier) in _TOTALS:
            return InputError("the row is a total, not an object", self._name, row.line)
        record.values.insert(0, Value(Field.IDENTIFIER, (Text(identifier),)))
        owners = [value.texts[0].text for value in record.values if value.field is Field.INSTITUTION]
        if not owners and self._institution:
            record.values.append(Value(Field.INSTITUTION, (Text(self._institution),)))
        record.iri = mint(self._base, owners[:1] or [self._institution], identifier)
        if singles[DATE] or earliest or latest:
            record.dates.append(Dating(tuple(singles[DATE]), earliest, latest))
        return record

    def _values(self, field: Field, text: Text) -> list[Value]:
        separator = self._mapping.separator
        items = text.text.split(separator) if separator and field not in _PROSE else [text.text]
        return [Value(field, (Text(item.strip(), text.language),)) for item in items if item.strip()]
