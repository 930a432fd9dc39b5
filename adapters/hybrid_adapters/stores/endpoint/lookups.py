"""Have the server match patterns, in requests of a size that it takes."""

from collections.abc import Callable, Iterable, Iterator, Sequence
from dataclasses import replace
from functools import cache

from hybrid_adapters.stores.endpoint.connection import TooLarge
from hybrid_adapters.stores.endpoint.whole_reply import Query, Reader
from hybrid_adapters.stores.endpoint.write_queries import is_list, write_plan, write_samples
from hybrid_adapters.stores.joins import Lookup, Plan, plan_pattern
from hybrid_rewriting.patterns import Choice, Condition, Pattern
from hybrid_rewriting.syntax.sparql.write_sparql import can_match
from hybrid_rewriting.syntax.terms import Row, Term, is_blank, literal_parts

# Choices larger than this count as equally large when joins are ordered.
_COUNT_CAP = 1000


def rows_of(lines: bytes) -> list[Row]:
    return [tuple(line.split("\t")) for line in lines.decode(errors="replace").split("\n")[:-1]]


def match_lines(reader: Reader, pattern: Pattern) -> Iterator[bytes]:
    """As `Reader.stream`. Blank nodes among the constants match nothing, unless the server has names for them.

    In a pattern of one choice the first list of terms drives the lookup. Only such a pattern is split if too large.
    """
    sendable = _sendable(reader, pattern)
    if all(choice.scans for choice in sendable.choices) and all(c.operands for c in sendable.conditions):
        if len(sendable.choices) == 1:
            yield from _in_parts(reader, sendable)
        else:
            yield from reader.stream(_write(reader, sendable))


def describe(reader: Reader, pattern: Pattern) -> str:
    query = _write(reader, _sendable(reader, pattern))
    return reader.dialect.finish(reader.dialect.write_query(query.columns, f"{{ {query.text} }}", reader.graphs))


def read_terms(reader: Reader, terms: Sequence[Term], write: Callable[[Sequence[Term]], Query]) -> set[Term]:
    """The one column of a query about some terms."""
    if not terms:
        return set()
    if len(terms) <= reader.dialect.most_scans:
        try:
            return {row[0] for lines in reader.stream(write(terms)) for row in rows_of(lines)}
        except TooLarge:
            if len(terms) == 1:
                raise
    half = len(terms) // 2
    return read_terms(reader, terms[:half], write) | read_terms(reader, terms[half:], write)


def _sendable(reader: Reader, pattern: Pattern) -> Pattern:
    pattern = reader.dialect.adapt(pattern)
    choices = tuple(choice._replace(scans=tuple(filter(can_match, choice.scans))) for choice in pattern.choices)
    conditions = [
        condition._replace(operands=tuple(term for term in dict.fromkeys(condition.operands) if not is_blank(term)))
        for condition in pattern.conditions
        if condition.variable in pattern.variables
        or (len(choices) == 1 and condition.variable in choices[0].variables and condition.operator == "in")
    ]
    lists = _one_list_each(filter(is_list, conditions))
    if len(choices) > 1:
        lists = [condition for condition in lists if len(condition.operands) <= reader.dialect.most_terms]
    return replace(pattern, choices=choices, conditions=(*lists, *(c for c in conditions if c.operator != "in")))


def _one_list_each(lists: Iterable[Condition]) -> list[Condition]:
    """Intersect the lists of each variable. Virtuoso 7.2.5 crashes on two that have no term in common."""
    merged: dict[Term, Condition] = {}
    for condition in lists:
        first, allowed = merged.get(condition.variable, condition), set(condition.operands)
        merged[condition.variable] = first._replace(operands=tuple(filter(allowed.__contains__, first.operands)))
    return list(merged.values())


def _in_parts(reader: Reader, pattern: Pattern) -> Iterator[bytes]:
    longest = max((len(condition.operands) for condition in pattern.conditions), default=0)
    scans = len(pattern.choices[0].scans)
    by_terms = longest > reader.dialect.most_terms
    if not by_terms and scans <= reader.dialect.most_scans:
        try:
            yield from reader.stream(_write(reader, pattern))
            return
        except TooLarge:
            if longest <= 1 and scans == 1:
                raise
            by_terms = longest > scans or scans == 1
    for half in _halve_terms(pattern) if by_terms else _halve_scans(pattern):
        yield from _in_parts(reader, half)


def _halve_terms(pattern: Pattern) -> Iterator[Pattern]:
    longest = max(pattern.conditions, key=lambda condition: len(condition.operands))
    middle = len(longest.operands) // 2
    for operands in (longest.operands[:middle], longest.operands[middle:]):
        conditions = (c._replace(operands=operands) if c is longest else c for c in pattern.conditions)
        yield replace(pattern, conditions=tuple(conditions))


def _halve_scans(pattern: Pattern) -> Iterator[Pattern]:
    (choice,) = pattern.choices
    middle = len(choice.scans) // 2
    for scans in (choice.scans[:middle], choice.scans[middle:]):
        yield replace(pattern, choices=(choice._replace(scans=scans),))


def _write(reader: Reader, pattern: Pattern) -> Query:
    return write_plan(pattern, _plan(reader, pattern), reader.dialect)


def _plan(reader: Reader, pattern: Pattern) -> Plan:
    if not reader.dialect.joins:
        return Plan(None, [Lookup(choice, frozenset(), ()) for choice in pattern.choices])
    if len(pattern.choices) == 1:
        seed = next(filter(is_list, pattern.conditions), None)
        return Plan(seed, [Lookup(pattern.choices[0], frozenset([seed.variable] if seed else []), pattern.variables)])

    @cache
    def counts(cap: int) -> dict[Choice, int]:
        rows = [
            row
            for lines in reader.stream(write_samples(pattern.choices, cap, reader.dialect))
            for row in rows_of(lines)
        ]
        return {pattern.choices[_number(number)]: _number(count) for number, count in rows}

    return plan_pattern(pattern, lambda choice, cap: counts(cap).get(choice, 0), _COUNT_CAP)


def _number(term: Term) -> int:
    return int(literal_parts(term).text)
