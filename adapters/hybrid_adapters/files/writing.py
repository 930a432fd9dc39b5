"""Write an output file whole or not at all."""

import gzip
import os
import shutil
import sys
from collections.abc import Iterable
from pathlib import Path

from hybrid_adapters.files.opening import StrPath
from hybrid_rewriting.errors import InputError

STANDARD_OUTPUT = "-"


def check_writable(path: StrPath) -> None:
    """Fail before the work, not after it."""
    target = Path(path)
    if str(path) == STANDARD_OUTPUT:
        return
    if target.is_dir():
        raise InputError("is a folder; name a file to write", str(path))
    if not target.parent.is_dir():
        raise InputError("cannot be written: its folder does not exist", str(path))
    if not os.access(target if target.exists() else target.parent, os.W_OK):
        raise InputError("cannot be written: permission denied", str(path))


def write_whole(path: StrPath, chunks: Iterable[bytes]) -> None:
    target = Path(path)
    if str(path) == STANDARD_OUTPUT:
        sys.stdout.buffer.writelines(chunks)
    elif target.exists() and not target.is_file():
        with target.open("wb") as pipe:
            pipe.writelines(chunks)
    else:
        try:
            _replace(target.resolve(), chunks)
        except OSError as error:
            raise InputError(f"cannot be written: {error.strerror}", str(path)) from None


def _replace(target: Path, chunks: Iterable[bytes]) -> None:
    draft = target.with_name(f".{target.name}.{os.getpid()}.part")
    try:
        with gzip.open(draft, "wb", 6) if target.suffix.lower() == ".gz" else draft.open("wb") as file:
            file.writelines(chunks)
        if target.exists():
            shutil.copymode(target, draft)
        draft.replace(target)
    finally:
        draft.unlink(missing_ok=True)
