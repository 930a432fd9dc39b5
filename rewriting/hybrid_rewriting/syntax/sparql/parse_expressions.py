"""The parser's layer for expressions."""

import sys
from abc import ABC, abstractmethod

from hybrid_rewriting.syntax.sparql import algebra as a
from hybrid_rewriting.syntax.sparql.parse_terms import IRIS, NUMBERS, TermParser, Token
from hybrid_rewriting.syntax.terms import Term, is_iri
from hybrid_rewriting.syntax.vocabulary import XSD

_ARITIES = {
    name: arity
    for arity, names in {
        (0, 0): "RAND NOW UUID STRUUID",
        (0, 1): "BNODE",
        (0, sys.maxsize): "CONCAT COALESCE",
        (1, 1): """STR LANG DATATYPE IRI URI ABS CEIL FLOOR ROUND STRLEN UCASE LCASE ENCODE_FOR_URI YEAR MONTH DAY HOURS
            MINUTES SECONDS TIMEZONE TZ MD5 SHA1 SHA256 SHA384 SHA512 ISIRI ISURI ISBLANK ISLITERAL ISNUMERIC BOUND""",
        (2, 2): "LANGMATCHES CONTAINS STRSTARTS STRENDS STRBEFORE STRAFTER STRLANG STRDT SAMETERM",
        (2, 3): "SUBSTR REGEX",
        (3, 3): "IF",
        (3, 4): "REPLACE",
    }.items()
    for name in names.split()
}
_AGGREGATES = ("COUNT", "SUM", "MIN", "MAX", "AVG", "SAMPLE", "GROUP_CONCAT")
_COMPARISONS = ("=", "!=", "<", "<=", ">", ">=")

CONSTRAINT_STARTS = frozenset({"(", "EXISTS", "NOT", *IRIS, *_ARITIES, *_AGGREGATES})


class ExpressionParser(TermParser, ABC):
    # Collects the aggregates of the query being read, each replaced by its variable. None where they are not allowed.
    aggregates: list[a.Aggregate] | None = None

    @abstractmethod
    def group(self) -> a.GraphPattern: ...

    def expression(self) -> a.Expression:
        operands = self.separated(self._conjunction, "||")
        return operands[0] if len(operands) == 1 else a.Call("||", operands)

    def constraint(self) -> a.Expression:
        """An expression in brackets, or a call."""
        start = self.next
        if start.kind not in CONSTRAINT_STARTS:
            self.expected("an expression in brackets or a function call")
        expression = self._primary()
        if start.kind in IRIS and isinstance(expression, str):
            self.expected("'('")
        return expression

    def _conjunction(self) -> a.Expression:
        operands = self.separated(self._comparison, "&&")
        return operands[0] if len(operands) == 1 else a.Call("&&", operands)

    def _comparison(self) -> a.Expression:
        left = self._sum()
        if self.at(*_COMPARISONS):
            return a.Call(self.take().kind, (left, self._sum()))
        if not self.at("IN", "NOT"):
            return left
        negated = self.accept("NOT")
        self.expect("IN")
        membership = a.Call("IN", (left, *self._arguments()))
        return a.Call("!", (membership,)) if negated else membership

    def _sum(self) -> a.Expression:
        operands, operators = [self._product()], []
        # In `?x -1` the sign is part of the number's token.
        while self.at("+", "-") or (self.at(*NUMBERS) and self.next.text[0] in "+-"):
            operators.append("+" if self.at(*NUMBERS) else self.take().kind)
            operands.append(self._product())
        return a.Arithmetic(tuple(operands), tuple(operators)) if operators else operands[0]

    def _product(self) -> a.Expression:
        operands, operators = [self._unary()], []
        while self.at("*", "/"):
            operators.append(self.take().kind)
            operands.append(self._unary())
        return a.Arithmetic(tuple(operands), tuple(operators)) if operators else operands[0]

    def _unary(self) -> a.Expression:
        return a.Call(self.take().kind, (self._primary(),)) if self.at("!", "+", "-") else self._primary()

    def _primary(self) -> a.Expression:
        start = self.next
        if self.accept("("):
            expression = self.expression()
            self.expect(")")
            return expression
        if self.at("variable"):
            return self.variable()
        if start.kind in _ARITIES:
            return self._builtin(self.take(), self._arguments())
        if self.at(*_AGGREGATES):
            return self._aggregate()
        if self.at("EXISTS", "NOT"):
            negated = self.accept("NOT")
            self.expect("EXISTS")
            exists = a.Exists(self.group())
            return a.Call("!", (exists,)) if negated else exists
        term = self.constant("an expression")
        if not (is_iri(term) and self.at("(")):
            return term
        call = a.Call(term, self._arguments())
        if term in XSD and len(call.arguments) != 1:
            self.fail("a cast takes 1 argument", start)
        return call

    def _arguments(self) -> tuple[a.Expression, ...]:
        self.expect("(")
        arguments = () if self.at(")") else self.separated(self.expression, ",")
        self.expect(")", "',' or ')'")
        return arguments

    def _builtin(self, name: Token, arguments: tuple[a.Expression, ...]) -> a.Call:
        least, most = _ARITIES[name.kind]
        if not least <= len(arguments) <= most:
            wanted = f"{least} or {most}" if least < most else least
            self.fail(f"{name.kind} takes {wanted} argument{'s' * (most != 1)}, not {len(arguments)}", name)
        if name.kind == "BOUND" and not (isinstance(arguments[0], str) and arguments[0].startswith("?")):
            self.fail("BOUND takes a variable", name)
        return a.Call(name.kind, arguments)

    def _aggregate(self) -> Term:
        collected, self.aggregates = self.aggregates, None
        if collected is None:
            self.fail(f"{self.next.kind} is allowed only in SELECT, HAVING and ORDER BY, and not in another aggregate")
        function = self.take().kind
        self.expect("(")
        distinct = self.accept("DISTINCT")
        argument = None if function == "COUNT" and self.accept("*") else self.expression()
        separator = " "
        if function == "GROUP_CONCAT" and self.accept(";"):
            self.expect("SEPARATOR")
            self.expect("=")
            separator = self.string()
        self.expect(")")
        collected.append(a.Aggregate(self.hidden_variable(), function, argument, distinct, separator))
        self.aggregates = collected
        return collected[-1].variable
