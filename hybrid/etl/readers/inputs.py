"""Open files, folders and archives as streams, since an export may be larger than the memory."""

import bz2
import gzip
import io
import lzma
import zipfile
import zlib
from collections.abc import Callable, Iterator
from pathlib import Path, PurePosixPath
from typing import IO, Any, NamedTuple, TextIO, TypeAlias

from hybrid.etl.record import Record
from hybrid_adapters.files.decoding import marked_encoding
from hybrid_adapters.files.opening import MAX_PACKING_DEPTH, PACKING, files_at, is_hidden_name, is_wanted
from hybrid_rewriting.errors import InputError

SUFFIXES = (".xml", ".lido", ".rdf", ".csv", ".tsv")
MAX_RECORD_CHARACTERS = 64 << 20
READ_ERRORS = (OSError, EOFError, RuntimeError, UnicodeError, zlib.error, lzma.LZMAError, zipfile.BadZipFile)

_DECOMPRESSORS: dict[str, Callable[..., Any]] = {"gzip": gzip.open, "bz2": bz2.open, "xz": lzma.open}
_HEAD = 4096
# In a folder or an archive these are not read, but may well hold records.
_PASSED_OVER = (".xlsx", ".xls", ".ods", ".txt", ".tab")


class Note(NamedTuple):
    """Something that the user should know, but no fault."""

    text: str


# What a reader yields. An error is a record, or the rest of a file, that is rejected.
Item: TypeAlias = Record | InputError | Note
Reader: TypeAlias = Callable[[str, io.BufferedReader], Iterator[Item]]


def read_path(path: Path, read: Reader) -> Iterator[Item]:
    """Hand `read` each file at the path."""
    files = list(files_at(path, SUFFIXES + _PASSED_OVER))
    if path.is_dir():
        yield from [_passed_over(str(file)) for file in files if not is_wanted(file.name, SUFFIXES)]
        files = [file for file in files if is_wanted(file.name, SUFFIXES)]
    if not files:
        yield _nothing_in(str(path))
    for file in files:
        yield from _guarded(str(file), _read_file(file, read))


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


def unpacked(name: str, stream: IO[bytes], read: Reader, depth: int = 0) -> Iterator[Item]:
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


def _read_file(file: Path, read: Reader) -> Iterator[Item]:
    with file.open("rb") as stream:
        yield from unpacked(str(file), stream, read)


def _read_archive(name: str, archive: zipfile.ZipFile, read: Reader, depth: int) -> Iterator[Item]:
    if {"[Content_Types].xml", "mimetype"} & set(archive.namelist()):
        raise InputError("is an office document; save the sheet as CSV", name)

    def read_member(member: zipfile.ZipInfo) -> Iterator[Item]:
        with archive.open(member) as stream:
            yield from unpacked(f"{name}/{member.filename}", stream, read, depth)

    members = [
        member
        for member in sorted(archive.infolist(), key=lambda member: member.filename)
        if not member.is_dir() and is_wanted(member.filename, SUFFIXES + _PASSED_OVER)
        if not any(map(is_hidden_name, PurePosixPath(member.filename).parts))
    ]
    yield from [_passed_over(f"{name}/{each.filename}") for each in members if not is_wanted(each.filename, SUFFIXES)]
    members = [member for member in members if is_wanted(member.filename, SUFFIXES)]
    if not members:
        yield _nothing_in(name)
    for member in members:
        yield from _guarded(f"{name}/{member.filename}", read_member(member))


def _guarded(name: str, items: Iterator[Item]) -> Iterator[Item]:
    """A file that fails does not stop those after it."""
    try:
        yield from items
    except InputError as error:
        yield error
    except READ_ERRORS as error:
        yield InputError(f"cannot be read to its end: {getattr(error, 'strerror', None) or error}", name)


def _passed_over(name: str) -> Note:
    return Note(f"{name}: is not read; if it holds records, save it as a .csv file")


def _nothing_in(name: str) -> InputError:
    return InputError(f"holds no file with one of the extensions {' '.join(SUFFIXES)}", name)
