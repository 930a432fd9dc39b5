"""What every reader is given and yields. Files and archives are streamed, since an export may exceed the memory."""

import bz2
import gzip
import io
import lzma
import os
import zipfile
import zlib
from collections.abc import Callable, Iterable, Iterator
from dataclasses import dataclass
from pathlib import Path
from typing import IO, Any, NamedTuple, TextIO, TypeAlias

from hybrid.etl.iris import DEFAULT_BASE, checked_iri
from hybrid.etl.record import Record
from hybrid.etl.text import checked_language, tidy
from hybrid_adapters.files.decoding import marked_encoding
from hybrid_adapters.files.opening import (
    MAX_PACKING_DEPTH,
    PACKING,
    StrPath,
    archive_members,
    files_at,
    is_wanted,
    nothing_in,
)
from hybrid_rewriting.errors import InputError

SUFFIXES = (".xml", ".lido", ".rdf", ".csv", ".tsv")
MAX_RECORD_CHARACTERS = 64 << 20
READ_ERRORS = (OSError, EOFError, RuntimeError, UnicodeError, zlib.error, lzma.LZMAError, zipfile.BadZipFile)

_DECOMPRESSORS: dict[str, Callable[..., Any]] = {"gzip": gzip.open, "bz2": bz2.open, "xz": lzma.open}
_HEAD = 4096
# In a folder or an archive these are not read, but may well hold records.
_PASSED_OVER = (".xlsx", ".xls", ".ods", ".txt", ".tab")


@dataclass(frozen=True)
class ReaderSettings:
    """What a reader needs to know besides its input."""

    base: str = DEFAULT_BASE
    # For text that states none.
    language: str = ""
    # For records that name none.
    institution: str = ""
    encoding: str | None = None

    def __post_init__(self) -> None:
        checked_iri(self.base, "the base")
        if not self.base.endswith(("/", "#", ":")):
            object.__setattr__(self, "base", f"{self.base}/")
        object.__setattr__(self, "language", checked_language(self.language))
        # It becomes part of IRIs, which must not depend on how its accents were typed.
        object.__setattr__(self, "institution", tidy(self.institution))
        try:
            "".encode(self.encoding or "utf-8")
        except LookupError:
            raise InputError(f"{self.encoding!r} is not an encoding such as utf-8 or windows-1252") from None


class Note(NamedTuple):
    """Something that the user should know, but no fault."""

    text: str


# What a reader yields. An error is a record, or the rest of a file, that is rejected.
Item: TypeAlias = Record | InputError | Note
StreamReader: TypeAlias = Callable[[str, io.BufferedReader], Iterator[Item]]


def as_list(paths: StrPath | Iterable[StrPath]) -> list[str]:
    return [os.fspath(path) for path in ([paths] if isinstance(paths, str | os.PathLike) else paths)]


def read_path(path: Path, read: StreamReader) -> Iterator[Item]:
    """Hand `read` each file at the path. One that is named itself may have any extension."""
    files = [(str(file), _read_file(file, read)) for file in files_at(path, SUFFIXES + _PASSED_OVER)]
    return _read_members(str(path), files) if path.is_dir() else _guarded(*files[0])


def as_text(stream: io.BufferedReader, name: str, encoding: str | None) -> TextIO:
    """Decode by what the file marks, or else by `encoding`. Invalid bytes remain, for `check_decoded` to find."""
    start, marked = marked_encoding(stream.peek(_HEAD)[:_HEAD])
    stream.read(start)
    try:
        return io.TextIOWrapper(stream, marked or encoding or "utf-8", "surrogateescape")
    except LookupError:
        raise InputError(f"unknown encoding {marked or encoding}", name) from None


def check_decoded(text: str, name: str, line: int) -> bytes:
    """Return the text in UTF-8."""
    try:
        return text.encode()
    except UnicodeEncodeError as error:
        cause = (
            f"the byte 0x{ord(text[error.start]) & 0xFF:02X} does not fit the file's encoding; save the file as "
            "UTF-8, or name its encoding, as in --encoding windows-1252"
        )
        raise InputError(cause, name, line + text.count("\n", 0, error.start)) from None


def unpacked(name: str, stream: IO[bytes], read: StreamReader, depth: int = 0) -> Iterator[Item]:
    raw: Any = stream
    buffered = io.BufferedReader(raw, 1 << 16)
    magic = PACKING.match(buffered.peek(_HEAD))
    if magic is None:
        yield from read(name, buffered)
    elif depth == MAX_PACKING_DEPTH:
        raise InputError(f"is compressed more than {MAX_PACKING_DEPTH} times over", name)
    elif magic.lastgroup == "zip":
        with zipfile.ZipFile(buffered) as archive:
            yield from _read_archive(name, archive, read, depth + 1)
    else:
        yield from unpacked(name, _DECOMPRESSORS[str(magic.lastgroup)](buffered), read, depth + 1)


def _read_file(file: Path, read: StreamReader) -> Iterator[Item]:
    with file.open("rb") as stream:
        yield from unpacked(str(file), stream, read)


def _read_archive(name: str, archive: zipfile.ZipFile, read: StreamReader, depth: int) -> Iterator[Item]:
    if {"[Content_Types].xml", "mimetype"} & set(archive.namelist()):
        raise InputError("is an office document; save the sheet as CSV", name)

    def read_member(member: zipfile.ZipInfo) -> Iterator[Item]:
        with archive.open(member) as stream:
            yield from unpacked(f"{name}/{member.filename}", stream, read, depth)

    members = [each for each in archive_members(archive) if is_wanted(each.filename, SUFFIXES + _PASSED_OVER)]
    return _read_members(name, [(f"{name}/{each.filename}", read_member(each)) for each in members])


def _read_members(container: str, members: list[tuple[str, Iterator[Item]]]) -> Iterator[Item]:
    """Each file of a folder or an archive comes with a generator, which opens it only when run."""
    for name, _ in members:
        if not is_wanted(name, SUFFIXES):
            yield Note(f"{name}: is not read; if it holds records, save it as a .csv file")
    wanted = [(name, items) for name, items in members if is_wanted(name, SUFFIXES)]
    if not wanted:
        yield nothing_in(container, SUFFIXES)
    for name, items in wanted:
        yield from _guarded(name, items)


def _guarded(name: str, items: Iterator[Item]) -> Iterator[Item]:
    """A file that fails does not stop those after it."""
    try:
        yield from items
    except InputError as error:
        yield error
    except READ_ERRORS as error:
        yield InputError(f"cannot be read to its end: {getattr(error, 'strerror', None) or error}", name)
