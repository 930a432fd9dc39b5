"""Match patterns at the server, and here as far as blank nodes or the server's limits require."""

from collections.abc import Iterable, Iterator
from dataclasses import dataclass, replace

from adapters.stores.endpoint.blank_nodes import BlankNodes, Topic, topic_of
from adapters.stores.endpoint.connection import TooLarge
from adapters.stores.endpoint.lookups import match_lines, rows_of
from adapters.stores.endpoint.read_results import has_blanks, without_blanks
from adapters.stores.endpoint.whole_reply import Reader
from adapters.stores.local_join import local_join
from rewriting.patterns import OBJECT, PREDICATE, Pattern
from rewriting.terms import Row, Term, is_blank
from rewriting.vocabulary import RDF


@dataclass(frozen=True)
class Matcher:
    reader: Reader
    blanks: BlankNodes

    def match(self, pattern: Pattern) -> Iterator[list[Row]]:
        """Distinct rows. No variable may be listed twice among the pattern's own."""
        if pattern.limit == 0:
            return
        limit = pattern.limit if pattern.variables else 1
        seen: set[Row] = set()
        for rows in self._rows(pattern):
            fresh = [row for row in dict.fromkeys(rows) if row not in seen]
            if fresh := fresh if limit is None else fresh[: limit - len(seen)]:
                seen.update(fresh)
                yield fresh
            if len(seen) == limit:
                return

    def named_lines(self, pattern: Pattern, dropped: list[Pattern]) -> Iterator[bytes]:
        """The server's rows, less any with labels that do not last. If rows are missing, `dropped` gets the pattern."""
        noted = self._mentions_blanks(pattern)
        if noted:
            dropped.append(pattern)
        for lines in match_lines(self.reader, pattern):
            if not self.reader.dialect.names_blanks and has_blanks(lines):
                lines = without_blanks(lines)
                if not noted:
                    dropped.append(pattern)
                    noted = True
            if lines:
                yield lines

    def held_rows(self, pattern: Pattern) -> list[Row]:
        """The rows of a pattern of one choice that come from triples with a blank node."""
        self.cover([pattern])
        (choice,) = pattern.choices
        lists = [(c.variable, set(c.operands)) for c in pattern.conditions if c.operator == "in"]
        return [
            tuple(values[variable] for variable in pattern.variables)
            for values in self.blanks.matches(self.reader.graphs, choice)
            if all(values[variable] in operands for variable, operands in lists if variable in values)
        ]

    def cover(self, patterns: Iterable[Pattern]) -> None:
        """One request for all that the patterns need is cheaper than one for each."""
        self.blanks.cover(self.reader.graphs, [topic for pattern in patterns for topic in _topics(pattern)])

    def _rows(self, pattern: Pattern) -> Iterator[list[Row]]:
        if len(pattern.choices) != 1 and (not pattern.choices or not self.reader.dialect.joins):
            yield from local_join(pattern, self.match)
            return
        dropped: list[Pattern] = []
        try:
            for lines in self.named_lines(pattern, dropped):
                yield rows_of(lines) if pattern.variables else [()]
        except TooLarge:
            if len(pattern.choices) == 1:
                raise
            yield from local_join(pattern, self.match)
            return
        if dropped:
            yield from [self.held_rows(pattern)] if len(pattern.choices) == 1 else self._joined_on_blanks(pattern)

    def _joined_on_blanks(self, pattern: Pattern) -> Iterator[list[Row]]:
        """Each row that the server could not give has a held triple for some choice, so start from each of those."""
        self.cover([pattern])
        for choice in pattern.choices:
            columns = tuple(dict.fromkeys(choice.variables))
            start = self.held_rows(Pattern(columns, (choice,), pattern.conditions))
            others = tuple(other for other in pattern.choices if other != choice)
            yield from local_join(replace(pattern, choices=others), self.match, columns, start)

    def _mentions_blanks(self, pattern: Pattern) -> bool:
        terms = [term for choice in pattern.choices for scan in choice.scans for term in (scan.subject, scan.object)]
        terms += [term for condition in pattern.conditions for term in condition.operands]
        return any(self.blanks.has_label(term) for term in terms if term and is_blank(term))


def _topics(pattern: Pattern) -> Iterator[Topic]:
    lists = {c.variable: c.operands for c in pattern.conditions if c.operator == "in"}
    for choice in pattern.choices:
        for scan in choice.scans:
            listed = {
                position: lists[v] for v, position in zip(choice.variables, scan.columns, strict=True) if v in lists
            }
            predicates: Iterable[Term | None] = listed.get(PREDICATE, [scan.predicate])
            values: Iterable[Term | None] = listed.get(OBJECT, [scan.object])
            for predicate in predicates:
                yield from (topic_of(predicate, value) for value in (values if predicate == RDF.type else [None]))
