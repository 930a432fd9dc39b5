"""See through the SQL of a logical table, so that the keys of the tables under it can be used.

Only `SELECT columns FROM tables [inner joins] WHERE comparisons` is understood. Any other query is run as written.
"""

import re
from collections.abc import Iterator
from typing import NamedTuple

from hybrid_rewriting.mapping.branches import Among, Branch, Present, Test, Verbatim, sql_equal
from hybrid_rewriting.mapping.model import LogicalTable
from hybrid_rewriting.mapping.recipes import Cell, Slot, join_pieces
from hybrid_rewriting.mapping.schema import BINARY, Catalog, Table
from hybrid_rewriting.mapping.sql_text import identifier_name, is_identifier, qualified_name, single_query, sql_tokens

_OPERATORS = "( ) , = <> != < <= > >= - AND OR NOT IS NULL IN LIKE ILIKE BETWEEN TRUE FALSE"
_OTHER_KEYWORDS = """ALL AS CROSS CURRENT_CATALOG CURRENT_DATE CURRENT_ROLE CURRENT_SCHEMA CURRENT_TIME
    CURRENT_TIMESTAMP CURRENT_USER DISTINCT EXCEPT FETCH FOR FROM FULL GROUP HAVING INNER INTERSECT ISNULL JOIN LATERAL
    LEFT LIMIT LOCALTIME LOCALTIMESTAMP NATURAL NOTNULL OFFSET ON ONLY ORDER OUTER RIGHT SESSION_USER SYSTEM_USER
    TABLESAMPLE UNION USER USING WHERE WINDOW"""
_RESERVED = frozenset(f"{_OPERATORS} {_OTHER_KEYWORDS}".split())
_CONSTANT = re.compile(r"'.*'|\d+(\.\d+)?", re.DOTALL)
_READS_CLOCK = re.compile(r"\b(now|today|tomorrow|yesterday)\b", re.IGNORECASE)


class View(NamedTuple):
    body: Branch
    columns: dict[str, Cell]


class _NotSimple(Exception):
    pass


def read_view(logical_table: LogicalTable, catalog: Catalog) -> View:
    if not logical_table.is_query:
        return _whole(catalog.table(qualified_name(logical_table.sql)))
    sql = single_query(logical_table.sql)
    opaque = catalog.query(sql)
    try:
        view = _Select(sql_tokens(sql), catalog).view()
    except _NotSimple:
        return _whole(opaque)
    return view if list(view.columns) == list(opaque.columns) else _whole(opaque)


def _whole(table: Table) -> View:
    body = Branch((table,))
    return View(body, {column: body.cell(0, column) for column in table.columns})


class _Select:
    """Reads a query that the database has already accepted."""

    def __init__(self, tokens: list[str], catalog: Catalog) -> None:
        self._tokens = tokens
        self._catalog = catalog
        self._tables: list[Table] = []
        self._aliases: list[str] = []

    def view(self) -> View:
        if not self._accept("SELECT"):
            raise _NotSimple
        # A graph is a set, so repeated rows make no difference.
        self._accept("DISTINCT")
        select_list = self._until("FROM")
        conditions = []
        while self._accept("FROM") or self._accept(",") or self._accept("JOIN") or self._accept("INNER", "JOIN"):
            self._read_table()
            if self._accept("ON"):
                conditions.append(self._until("WHERE", "JOIN", "INNER"))
        if self._accept("WHERE"):
            conditions.append(self._until())
        if self._tokens or not self._tables:
            raise _NotSimple
        tests = [_test(part) for tokens in conditions for part in _conjuncts(list(self._resolved(tokens)))]
        self._tokens = select_list
        return View(Branch(tuple(self._tables), tuple(tests)), dict(self._outputs()))

    def _read_table(self) -> None:
        path = self._path()
        if "*" in path or self._accept("("):
            raise _NotSimple
        self._tables.append(self._catalog.table(qualified_name(".".join(path))))
        self._aliases.append(self._alias() or identifier_name(path[-1]))

    def _outputs(self) -> Iterator[tuple[str, Cell]]:
        while self._tokens:
            path = self._path()
            if path[-1] == "*":
                yield from ((cell.column, cell) for cell in self._cells(path))
            else:
                cell = self._cell(path)
                yield self._alias() or cell.column, cell
            if self._tokens and not self._accept(","):
                raise _NotSimple

    def _resolved(self, tokens: list[str]) -> Iterator[str | Cell]:
        self._tokens = tokens
        while self._tokens:
            token = self._tokens[0]
            if token.upper() in _OPERATORS.split():
                yield self._tokens.pop(0).upper()
            elif _CONSTANT.fullmatch(token) and not _READS_CLOCK.search(token):
                yield self._tokens.pop(0)
            else:
                yield self._cell(self._path())
                if self._tokens and (self._tokens[0] == "(" or _CONSTANT.fullmatch(self._tokens[0])):
                    raise _NotSimple  # Not a column after all, but a function or a type of the same name.

    def _cells(self, path: list[str]) -> list[Cell]:
        return [
            Cell(alias, column, column_type)
            for alias, table in enumerate(self._tables)
            if [identifier_name(part) for part in path[:-1]] in ([], [self._aliases[alias]])
            for column, column_type in table.columns.items()
        ]

    def _cell(self, path: list[str]) -> Cell:
        found = [cell for cell in self._cells(path) if cell.column == identifier_name(path[-1])]
        if len(found) != 1:
            raise _NotSimple
        return found[0]

    def _path(self) -> list[str]:
        path: list[str] = []
        while not path or self._accept("."):
            if not self._at_name() and self._tokens[:1] != ["*"]:
                raise _NotSimple
            path.append(self._tokens.pop(0))
        return path

    def _alias(self) -> str | None:
        return identifier_name(self._tokens.pop(0)) if self._accept("AS") or self._at_name() else None

    def _at_name(self) -> bool:
        return bool(self._tokens) and is_identifier(self._tokens[0]) and self._tokens[0].upper() not in _RESERVED

    def _accept(self, *words: str) -> bool:
        found = tuple(token.upper() for token in self._tokens[: len(words)]) == words
        if found:
            del self._tokens[: len(words)]
        return found

    def _until(self, *words: str) -> list[str]:
        taken = []
        while self._tokens and self._tokens[0].upper() not in words:
            taken.append(self._tokens.pop(0))
        return taken


def _conjuncts(items: list[str | Cell]) -> list[list[str | Cell]]:
    conjuncts: list[list[str | Cell]] = [[]]
    depth = 0
    for item in items:
        depth += (item == "(") - (item == ")")
        if depth == 0 and item == ",":
            raise _NotSimple
        if depth == 0 and item in ("OR", "BETWEEN"):
            return [items]
        if depth == 0 and item == "AND":
            conjuncts.append([])
        else:
            conjuncts[-1].append(item)
    return conjuncts


def _test(items: list[str | Cell]) -> Test:
    match items:
        case [Cell() as cell, "IS", "NOT", "NULL"] if cell.type.is_native:
            return Present(cell)
        case [Cell() as left, "=", Cell() as right]:
            return sql_equal(left, right)
        case [Cell() as cell, "=", constant] if among := _among(cell, [constant]):
            return among
        case [Cell() as cell, "IN", "(", *rest, ")"] if set(rest[1::2]) <= {","} and (among := _among(cell, rest[::2])):
            return among
    pieces = (piece for item in items for piece in (" ", Slot(item) if isinstance(item, Cell) else item))
    return Verbatim(join_pieces(list(pieces)[1:]))


def _among(cell: Cell, constants: list[str | Cell]) -> Among | None:
    """The test, if each constant is written in the canonical form of the column's type."""
    rows = set()
    for constant in constants:
        if isinstance(constant, Cell) or not (_CONSTANT.fullmatch(constant) or constant in ("TRUE", "FALSE")):
            return None
        text = constant[1:-1].replace("''", "'") if constant[0] == "'" else constant.lower()
        if not cell.type.is_native or cell.type is BINARY or cell.type.constant(text) is None:
            return None
        rows.add((text,))
    return Among((cell,), frozenset(rows))
