"""What passes between the pool and its workers."""

import hashlib
import pickle
from collections.abc import Iterable
from typing import Any, NamedTuple, TypeVar

from hybrid_rewriting.syntax.owl.model import Axiom

_ONTOLOGIES_KEPT = 4
Kept = TypeVar("Kept")


class Packed(NamedTuple):
    """Axioms ready to send, with the key under which a worker keeps them."""

    key: bytes
    axioms: bytes


class Request(NamedTuple):
    key: bytes
    # None if the worker holds them already.
    axioms: bytes | None
    method: str
    arguments: tuple[Any, ...]


class Reply(NamedTuple):
    value: Any
    error: str | None = None


def pack(axioms: Iterable[Axiom]) -> Packed:
    content = pickle.dumps(tuple(axioms))
    return Packed(hashlib.sha256(content).digest(), content)


def remember(kept: dict[bytes, Kept], key: bytes, value: Kept) -> None:
    """Keep the last few ontologies used. Both ends do this after each success, and so agree on what is held."""
    kept.pop(key, None)
    kept[key] = value
    if len(kept) > _ONTOLOGIES_KEPT:
        del kept[next(iter(kept))]
