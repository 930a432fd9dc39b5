"""What a store is asked: a join of unions of triple lookups, or a selection of facts in bulk."""

from dataclasses import dataclass
from typing import Literal, NamedTuple

from hybrid_rewriting.syntax.terms import Term, Triple, is_variable

SUBJECT, PREDICATE, OBJECT = range(3)


class Scan(NamedTuple):
    """The triples that have the given terms, where None stands for any."""

    subject: Term | None
    predicate: Term | None
    object: Term | None
    # For each variable of the enclosing Choice, the free position that gives its value. Positions may repeat.
    columns: tuple[int, ...]
    # Set where the object is read as an individual, as for a range or an inverse.
    skip_literals: bool = False


class Choice(NamedTuple):
    """A union of scans. A variable that is listed twice has the same value in both columns.

    `?x a :Person`, where the range of :author is :Person:

        Choice(("?x",), (Scan(None, type, Person, (SUBJECT,)), Scan(None, author, None, (OBJECT,), True)))
    """

    variables: tuple[Term, ...]
    scans: tuple[Scan, ...]


class Condition(NamedTuple):
    """A test that the caller applies again, so a store may use it to drop rows early, or ignore it.

    `in` compares terms with any of the operands. The others compare values with one, as SPARQL does.
    """

    variable: Term
    operator: Literal["in", "=", "<", "<=", ">", ">="]
    operands: tuple[Term, ...]


@dataclass(frozen=True)
class Pattern:
    """The distinct values of `variables` in the join of `choices`. Without choices there is one empty row."""

    variables: tuple[Term, ...]
    choices: tuple[Choice, ...]
    conditions: tuple[Condition, ...] = ()
    # No more rows than this will be read. Never set together with conditions.
    limit: int | None = None


@dataclass(frozen=True)
class Selection:
    """Facts to fetch in bulk, as (subject, predicate, object) lines."""

    # rdf:type triples with these objects.
    classes: frozenset[Term] = frozenset()
    # Triples with these predicates.
    properties: frozenset[Term] = frozenset()
    # Predicates of which only the subjects matter; the object field is left empty.
    subjects_of: frozenset[Term] = frozenset()
    # Predicates of which only the objects that are not literals matter; the subject field is left empty.
    objects_of: frozenset[Term] = frozenset()
    # If set, only triples with one of these subjects, or objects, are needed. A store may give more.
    subjects: frozenset[Term] | None = None
    objects: frozenset[Term] | None = None


class Vocabulary(NamedTuple):
    """Objects of rdf:type that are IRIs, and predicates."""

    classes: frozenset[Term]
    properties: frozenset[Term]


def stated(triple: Triple) -> Choice:
    """Match a triple pattern with no reasoning."""
    free = tuple(position for position, term in enumerate(triple) if is_variable(term))
    subject, predicate, value = (None if is_variable(term) else term for term in triple)
    return Choice(tuple(triple[position] for position in free), (Scan(subject, predicate, value, free),))
