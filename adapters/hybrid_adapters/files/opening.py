"""Open files as users have them: in folders, compressed, in archives."""

import os
import re
import stat
import zlib
from collections.abc import Callable, Collection, Iterable, Iterator
from contextlib import contextmanager
from dataclasses import dataclass
from functools import partial
from io import BytesIO
from pathlib import Path, PurePosixPath
from typing import IO, TYPE_CHECKING, TypeAlias
from urllib.parse import quote

from hybrid_rewriting.errors import InputError

if TYPE_CHECKING:
    from zipfile import ZipFile, ZipInfo

StrPath: TypeAlias = str | os.PathLike[str]

MAX_UNPACKED_BYTES = 4 << 30
# Data compresses some 50-fold. Beyond the allowance, a far higher ratio is refused before it fills the memory.
MAX_RATIO = 500
RATIO_ALLOWANCE = 128 << 20
MAX_PACKING_DEPTH = 4

_PACKED_SUFFIXES = (".gz", ".bz2", ".xz", ".zip")
PACKING = re.compile(
    rb"(?P<gzip>\x1f\x8b)|(?P<bz2>BZh[1-9](1AY&SY|\x17rE8P))|(?P<xz>\xfd7zXZ\0)|(?P<zip>PK(\x03\x04|\x05\x06))"
)
_CHUNK = 1 << 22


@dataclass(frozen=True)
class Source:
    """The bytes of one file, decompressed. `name` is for messages; `uri` is the base of relative IRIs."""

    name: str
    content: bytes
    uri: str
    # Whether the user named this very file, and not a folder or archive that holds it.
    named: bool = True

    @property
    def suffix(self) -> str:
        return content_suffix(self.name)


def content_suffix(name: str) -> str:
    """The extension under those of compression, in lower case: `.ttl` for `data.TTL.gz`."""
    path = PurePosixPath(name.lower())
    while path.suffix in _PACKED_SUFFIXES:
        path = PurePosixPath(path.stem)
    return path.suffix


def open_sources(paths: Iterable[StrPath], suffixes: Collection[str]) -> Iterator[Source]:
    """Read each file named. From folders and archives, take the files with these extensions, in order of name."""
    for path in map(Path, paths):
        found = False
        for file in files_at(path, suffixes):
            packed = Source(str(file), read_bytes(file), file.absolute().as_uri(), named=file == path)
            for source in unpack(packed, partial(is_wanted, suffixes=suffixes)):
                found = True
                yield source
        if not found:
            raise nothing_in(str(path), suffixes)


def nothing_in(name: str, suffixes: Collection[str]) -> InputError:
    return InputError(f"holds no file with one of the extensions {' '.join(suffixes)}", name)


def files_at(path: Path, suffixes: Collection[str]) -> Iterable[Path]:
    with _file_errors(path):
        return _files_under(path, partial(is_wanted, suffixes=suffixes)) if path.is_dir() else [path]


def is_wanted(name: str, suffixes: Collection[str]) -> bool:
    return content_suffix(name) in suffixes or name.lower().endswith(".zip")


def read_bytes(path: StrPath) -> bytes:
    with _file_errors(path):
        if stat.S_ISCHR(Path(path).stat().st_mode) and not str(path).startswith(("/dev/stdin", os.devnull)):
            raise InputError("is a device, not a file", str(path))
        return Path(path).read_bytes()


def unpack(source: Source, wanted: Callable[[str], bool] = lambda _: True) -> Iterator[Source]:
    """Undo gzip, bzip2, xz and zip, which are known by their first bytes and not by the extension."""
    return _Unpacking(len(source.content), wanted).sources(source, 0)


@contextmanager
def _file_errors(path: StrPath) -> Iterator[None]:
    try:
        yield
    except FileNotFoundError:
        raise InputError("no such file or folder", str(path)) from None
    except (OSError, ValueError) as error:
        raise InputError(f"cannot be read: {getattr(error, 'strerror', None) or error}", str(path)) from None


def archive_members(archive: "ZipFile") -> list["ZipInfo"]:
    """The files that are not hidden, in order of name."""
    return [
        member
        for member in sorted(archive.infolist(), key=lambda member: member.filename)
        if member.filename[-1:] not in "/" and not any(map(_is_hidden_name, PurePosixPath(member.filename).parts))
    ]


def _is_hidden_name(name: str) -> bool:
    return name.startswith(".") or name == "__MACOSX"


def _files_under(folder: Path, wanted: Callable[[str], bool], above: tuple[Path, ...] = ()) -> Iterator[Path]:
    with _file_errors(folder):
        real = folder.resolve()
        entries = [] if real in above else sorted((entry, entry.is_dir()) for entry in folder.iterdir())
    for entry, is_folder in entries:
        if is_folder and not _is_hidden_name(entry.name):
            yield from _files_under(entry, wanted, (*above, real))
        elif wanted(entry.name) and not _is_hidden_name(entry.name):
            yield entry


class _Unpacking:
    """One file on disk, with one budget for all that comes out of it."""

    def __init__(self, packed_size: int, wanted: Callable[[str], bool]) -> None:
        self._limit = min(MAX_UNPACKED_BYTES, max(RATIO_ALLOWANCE, packed_size * MAX_RATIO))
        self._left = self._limit
        self._wanted = wanted

    def sources(self, source: Source, depth: int) -> Iterator[Source]:
        magic = PACKING.match(source.content)
        if magic is None:
            yield source
            return
        if depth == MAX_PACKING_DEPTH:
            raise InputError(f"is compressed more than {MAX_PACKING_DEPTH} times over", source.name)
        for inner in self._contents(source, str(magic.lastgroup)):
            yield from self.sources(inner, depth + 1)

    def _contents(self, source: Source, method: str) -> Iterator[Source]:
        # Imported here, since most files are not compressed and start-up counts.
        import bz2
        import gzip
        import lzma
        import zipfile

        packed = BytesIO(source.content)
        try:
            if method == "zip":
                yield from self._members(source)
            else:
                opener: Callable[..., IO[bytes]] = {"gzip": gzip, "bz2": bz2, "xz": lzma}[method].open
                yield Source(source.name, self._read(opener(packed), source.name), source.uri, source.named)
        except (OSError, EOFError, ValueError, RuntimeError, zlib.error, lzma.LZMAError, zipfile.BadZipFile) as error:
            raise InputError(f"cannot be decompressed ({method}): {error}", source.name) from None

    def _members(self, source: Source) -> Iterator[Source]:
        import zipfile

        with zipfile.ZipFile(BytesIO(source.content)) as archive:
            members = archive_members(archive)
            alone = len(members) == 1 and source.named
            for member in members:
                if alone or self._wanted(member.filename):
                    name = f"{source.name}/{member.filename}"
                    if member.flag_bits & 1:
                        raise InputError("is encrypted", name)
                    content = self._read(archive.open(member), name)
                    yield Source(name, content, f"{source.uri}/{quote(member.filename)}", alone)

    def _read(self, stream: IO[bytes], name: str) -> bytes:
        target = BytesIO()
        with stream:
            while chunk := stream.read(_CHUNK):
                self._left -= len(chunk)
                if self._left < 0:
                    cause = f"decompresses to over {self._limit >> 20:,} MiB; if that is right, decompress it first"
                    raise InputError(cause, name)
                target.write(chunk)
        return target.getvalue()
