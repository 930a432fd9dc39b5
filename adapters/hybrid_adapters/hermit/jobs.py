"""What passes between the pool and its workers: small problems that any worker on any machine can take."""

import hashlib
import pickle
from collections.abc import Iterable
from dataclasses import dataclass
from typing import Any, NamedTuple, TypeVar

from hybrid_rewriting.syntax.owl.model import Axiom
from hybrid_rewriting.syntax.terms import Term


class Membership(NamedTuple):
    """An individual in a named class."""

    name: Term
    individual: Term


class Question(NamedTuple):
    """Does the goal follow from the job's axioms and the assumptions?"""

    goal: Membership
    assuming: tuple[Membership, ...] = ()


@dataclass(frozen=True)
class Job:
    # Many jobs share one schema, which a worker parses once.
    schema: tuple[Axiom, ...]
    facts: tuple[Axiom, ...]
    questions: tuple[Question, ...] = ()
    # Settle questions without assumptions by reading pre-models: a goal derived with no choice holds, and one
    # that any pre-model lacks does not.
    use_premodel: bool = True


class Verdict(NamedTuple):
    consistent: bool
    # One for each question; empty if inconsistent.
    holds: tuple[bool, ...]
    # Entailment tests run, not counting the test of consistency.
    checks: int


class Failure(NamedTuple):
    """The job could not be decided, even on retry."""

    reason: str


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
