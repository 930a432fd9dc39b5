"""Order a join for a store that runs it as nested index lookups, from the shape of the scans alone."""

from collections.abc import Collection, Iterable

from rewriting.patterns import OBJECT, PREDICATE, SUBJECT, Choice, Scan
from rewriting.terms import Term
from rewriting.vocabulary import RDF


def order_choices(choices: Iterable[Choice], bound: Iterable[Term] = ()) -> list[Choice]:
    """Put next, each time, the choice that should give the fewest rows once the earlier ones have values."""
    waiting, known, ordered = list(choices), set(bound), []
    while waiting:
        best = min(waiting, key=lambda choice: _rank(choice, known))
        waiting.remove(best)
        ordered.append(best)
        known.update(best.variables)
    return ordered


def _rank(choice: Choice, known: Collection[Term]) -> tuple[int, int]:
    if all(variable in known for variable in choice.variables):
        return 0, len(choice.scans)
    return 1, sum(_guess_rows(scan, choice, known) for scan in choice.scans)


def _guess_rows(scan: Scan, choice: Choice, known: Collection[Term]) -> int:
    given = {position for position in (SUBJECT, PREDICATE, OBJECT) if scan[position] is not None}
    joined = {position for variable, position in zip(choice.variables, scan.columns, strict=True) if variable in known}
    if SUBJECT in given | joined:
        return 1 if PREDICATE in given | joined else 10
    if OBJECT in joined:
        return 1_000 if scan.predicate == RDF.type else 30
    if OBJECT in given:
        return 10_000 if scan.predicate == RDF.type else 100
    return 100_000 if PREDICATE in given | joined else 10_000_000
