"""Results kept on disk under a hash of their input. A file that is damaged or cannot be written only costs time."""

import hashlib
import os
import pickle
import sys
import tempfile
from collections.abc import Callable, Iterable
from contextlib import suppress
from functools import cache
from pathlib import Path
from typing import Any, TypeVar, cast

import platformdirs

import hybrid_rewriting
from hybrid_rewriting.shortcuts import shortcut

Value = TypeVar("Value")

_FILES_KEPT = 256
_BYTES_KEPT = 256 << 20


def content_key(parts: Iterable[object]) -> str:
    """The same for the same parts, in any order."""
    return hashlib.sha256("\n".join(sorted(map(ascii, parts))).encode()).hexdigest()


def cached(folder: str, key: str, compute: Callable[[], Value], fits: Callable[[Value], bool] = bool) -> Value:
    """A value that does not pass `fits` is computed again."""
    root = os.environ.get("HYBRID_CACHE_DIR") or platformdirs.user_cache_dir("hybrid-owl")
    path = Path(root, folder, f"{_code_version()}-{key}")
    if (found := _read(path)) and fits(found[0]):
        return cast(Value, found[0])
    value = compute()
    with suppress(OSError):
        _write(path, value)
    return value


@cache
def _code_version() -> str:
    """Changes with any file of ours that may have computed a value, or that defines its classes."""
    folders = (Path(hybrid_rewriting.__file__).parent, Path(__file__).parent / "hermit")
    files = [(path.name, path.stat()) for folder in folders for path in folder.rglob("*.py")]
    return content_key([sys.version, *((name, stat.st_size, stat.st_mtime_ns) for name, stat in files)])[:12]


@shortcut
def _read(path: Path) -> list[Any]:
    """The value, if the file is whole and the user's own: loading one can run code."""
    try:
        with path.open("rb") as file:
            stat, checksum, content = os.fstat(file.fileno()), file.read(32), file.read()
    except OSError:
        return []
    if stat.st_uid != os.getuid() or stat.st_mode & 0o022 or checksum != _checksum(path, content):
        return []
    with suppress(OSError):
        path.touch()
    return [pickle.loads(content)]


def _checksum(path: Path, content: bytes) -> bytes:
    return hashlib.sha256(path.name.encode() + content).digest()


def _write(path: Path, value: object) -> None:
    content = pickle.dumps(value)
    path.parent.mkdir(mode=0o700, parents=True, exist_ok=True)
    descriptor, name = tempfile.mkstemp(dir=path.parent)
    try:
        with os.fdopen(descriptor, "wb") as draft:
            draft.write(_checksum(path, content) + content)
        Path(name).replace(path)
    finally:
        Path(name).unlink(missing_ok=True)
    size = 0
    for number, (stat, file) in enumerate(
        sorted(((f.stat(), f) for f in path.parent.glob("*-*")), key=lambda x: -x[0].st_mtime)
    ):
        size += stat.st_size
        if number and (number >= _FILES_KEPT or size > _BYTES_KEPT):
            file.unlink()
