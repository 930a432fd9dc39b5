"""The parser's layer for group graph patterns."""

from abc import abstractmethod

from hybrid_rewriting.syntax.sparql import algebra as a
from hybrid_rewriting.syntax.sparql.inspect import in_scope
from hybrid_rewriting.syntax.sparql.parse_expressions import ExpressionParser
from hybrid_rewriting.syntax.sparql.parse_triples import TripleParser
from hybrid_rewriting.syntax.sparql.paths import Block
from hybrid_rewriting.syntax.terms import Term


class PatternParser(TripleParser, ExpressionParser):
    @abstractmethod
    def select(self) -> a.Select: ...

    def group(self) -> a.GraphPattern:
        return simplified(self._braces())

    def values(self) -> a.Values:
        start = self.next
        single = not self.accept("(")
        variables = [self.variable()] if single else []
        while not single and not self.accept(")"):
            variables.append(self.variable())
        if len(set(variables)) < len(variables):
            self.fail("VALUES lists a variable twice", start)
        self.expect("{")
        rows = []
        while not self.accept("}"):
            rows.append((self._value(),) if single else self._row(len(variables)))
        return a.Values(tuple(variables), tuple(rows))

    def _row(self, width: int) -> tuple[Term | None, ...]:
        start = self.expect("(", "'(' or '}'")
        row = []
        while not self.accept(")"):
            row.append(self._value())
        if len(row) != width:
            self.fail(f"each row of this VALUES needs {width} value{'s' * (width != 1)}, not {len(row)}", start)
        return tuple(row)

    def _value(self) -> Term | None:
        return None if self.accept("UNDEF") else self.constant("an IRI, a literal or UNDEF")

    def _braces(self) -> a.Group:
        self.expect("{")
        outer, self.aggregates = self.aggregates, None
        group = a.Group((self.select(),)) if self.at("SELECT") else self._steps()
        self.aggregates = outer
        self.expect("}")
        return group

    def _steps(self) -> a.Group:
        steps: list[a.Step] = []
        filters = []
        bound: set[Term] = set()
        while True:
            block = Block(self.hidden_variable)
            self.triples(block)
            while self.accept("FILTER"):
                filters.append(self.constraint())
                self.accept(".")
                self.triples(block)
            steps += block.patterns()
            if self.at("}"):
                return a.Group(tuple(steps), tuple(filters))
            bound.update(*map(in_scope, block.patterns()))
            steps.append(self._step(bound))
            bound.update(in_scope(steps[-1]))
            self.accept(".")

    def _step(self, bound: set[Term]) -> a.Step:
        if self.at("{"):
            branches = self.separated(self.group, "UNION")
            return branches[0] if len(branches) == 1 else a.Union(branches)
        if self.accept("OPTIONAL"):
            steps, filters = self._braces()
            return a.Optional(simplified(a.Group(steps)), filters)
        if self.accept("MINUS"):
            return a.Minus(self.group())
        if self.accept("GRAPH"):
            return a.Graph(self.variable_or_iri(), self.group())
        if self.accept("VALUES"):
            return self.values()
        if self.accept("BIND"):
            self.expect("(")
            expression = self.expression()
            self.expect("AS")
            start, variable = self.next, self.variable()
            if variable in bound:
                self.fail(f"BIND cannot set {variable}, which is already in use", start)
            self.expect(")")
            return a.Bind(variable, expression)
        if self.at("SERVICE"):
            self.fail("SERVICE is not supported: a query reads only the sources that it is run on")
        return self.expected("a triple pattern, a keyword such as FILTER or OPTIONAL, or '}'")


def simplified(group: a.Group) -> a.GraphPattern:
    """A group of just one pattern is that pattern."""
    if len(group.steps) == 1 and not group.filters and not isinstance(group.steps[0], a.Optional | a.Minus | a.Bind):
        return group.steps[0]
    return group
