"""Small self-contained problems for HermiT, which any worker on any machine can take."""

from dataclasses import dataclass
from typing import NamedTuple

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
