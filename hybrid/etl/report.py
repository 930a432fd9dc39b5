"""What an ingest did, and what it could not do."""

import csv
import io
import re
from collections import Counter
from collections.abc import Iterator
from dataclasses import dataclass, field

from hybrid.etl.record import Remark
from hybrid_adapters.files.opening import StrPath
from hybrid_adapters.files.writing import write_whole
from hybrid_rewriting.errors import InputError

_SHOWN = 10
_SHOWN_CHARACTERS = 100
# A spreadsheet that is set to another delimiter starts a cell after that one too.
_FORMULA = re.compile(r'(^|[;\t\r\n])(?=[\s"]*[-+=@＝＋－＠])')


@dataclass
class Report:
    """Counts are of records. `read` includes the earlier versions that were `replaced`, but no `repeated` copy."""

    read: int = 0
    linked: int = 0
    dated: int = 0
    deleted: int = 0
    repeated: int = 0
    replaced: int = 0
    rejected: list[InputError] = field(default_factory=list)
    # How many records have each value that is unmatched, ambiguous or unread, and where the first of them is.
    remarks: Counter[Remark] = field(default_factory=Counter)
    first_seen: dict[Remark, str] = field(default_factory=dict, repr=False)
    notes: list[str] = field(default_factory=list)

    def __str__(self) -> str:
        return "\n".join(self._lines())

    def write(self, path: StrPath) -> None:
        """Save it all as CSV. With its `link` column filled in, the file is a table of overrides."""
        text = io.StringIO()
        writer = csv.writer(text, quoting=csv.QUOTE_ALL)
        writer.writerows([_FORMULA.sub(r"\1'", str(cell)) for cell in row] for row in self._rows())
        write_whole(path, [text.getvalue().encode("utf-8-sig", "replace")])

    def _counts(self) -> dict[str, int]:
        counts = {"read": self.read, "linked": self.linked, "dated": self.dated, "rejected": len(self.rejected)}
        return counts | {name: count for name in ("repeated", "replaced", "deleted") if (count := getattr(self, name))}

    def _lines(self) -> Iterator[str]:
        yield from _first([f"note: {note}" for note in self.notes])
        yield from _first([f"rejected: {error}" for error in self.rejected])
        ranked = self.remarks.most_common()
        for problem in ("ambiguous", "unmatched", "unread"):
            yield from _first([_line(remark, count) for remark, count in ranked if remark.problem == problem])
        yield "records: " + ", ".join(f"{count} {name}" for name, count in self._counts().items())

    def _rows(self) -> Iterator[tuple[object, ...]]:
        yield "status", "records", "field", "value", "link", "place", "detail"
        for name, count in self._counts().items():
            yield f"total {name}", count, "", "", "", "", ""
        for error in self.rejected:
            yield "rejected", 1, "", "", "", ":".join(str(p) for p in (error.source, error.line) if p), error.cause
        for remark, count in self.remarks.most_common():
            yield remark.problem, count, remark.field, remark.text, "", self.first_seen[remark], remark.detail
        for note in self.notes:
            yield "note", "", "", "", "", "", note


def _line(remark: Remark, count: int) -> str:
    detail = f": {remark.detail}" if remark.detail else ""
    return f'{remark.problem} {remark.field}: "{remark.text[:_SHOWN_CHARACTERS]}" ({count}){detail}'


def _first(lines: list[str]) -> list[str]:
    more = [f"  and {len(lines) - _SHOWN} more; --report FILE lists them all"] if len(lines) > _SHOWN else []
    return lines[:_SHOWN] + more
