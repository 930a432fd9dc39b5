"""Classifications kept on disk. The cache only saves time: one that is damaged or cannot be written is ignored."""

import hashlib
import json
import os
import tempfile
from collections.abc import Callable, Iterable
from contextlib import suppress
from pathlib import Path
from typing import TypeAlias

import platformdirs

from rewriting.terms import Term

Edges: TypeAlias = dict[Term, list[Term]]

# Raise this when the same content may come to classify differently.
_FORMAT = 1
_FILES_KEPT = 256


def content_key(parts: Iterable[object]) -> str:
    """The same for the same axioms and names, in any order."""
    return _digest("\n".join(sorted(map(ascii, parts))))


def cached_edges(key: str, classify: Callable[[], Edges]) -> Edges:
    root = os.environ.get("HYBRID_CACHE_DIR") or platformdirs.user_cache_dir("hybrid-owl")
    path = Path(root, "classifications", f"{_FORMAT}-{key}")
    edges = _read(path)
    if edges is None:
        edges = classify()
        with suppress(OSError):
            _write(path, edges)
    return edges


def _digest(text: str) -> str:
    return hashlib.sha256(text.encode()).hexdigest()


def _read(path: Path) -> Edges | None:
    try:
        checksum, _, content = path.read_text("ascii").partition("\n")
    except (OSError, ValueError):
        return None
    if checksum != _digest(path.name + content):
        return None
    with suppress(OSError):
        path.touch()
    return dict(json.loads(content))


def _write(path: Path, edges: Edges) -> None:
    content = json.dumps(edges)
    path.parent.mkdir(parents=True, exist_ok=True)
    descriptor, name = tempfile.mkstemp(dir=path.parent)
    try:
        with os.fdopen(descriptor, "w", encoding="ascii") as draft:
            draft.write(f"{_digest(path.name + content)}\n{content}")
        Path(name).replace(path)
    finally:
        Path(name).unlink(missing_ok=True)
    for old in sorted(path.parent.glob("*-*"), key=lambda file: file.stat().st_mtime)[:-_FILES_KEPT]:
        old.unlink()
