"""Read the answers of query atoms off the workspace's states, and join them."""

from collections.abc import Iterable, Mapping, Sequence
from itertools import count
from typing import NamedTuple

from adapters.workspace.codes import FIRST_UNNAMED
from adapters.workspace.database import Connection, one_of, quote, read_lines, scratch_file, texts
from adapters.workspace.paths import related
from adapters.workspace.state import State
from adapters.workspace.workspace import Workspace
from rewriting.clauses.labels import IS_LITERAL
from rewriting.clauses.model import THING
from rewriting.conjunctions import Atom, arguments
from rewriting.owl.model import ClassAssertion, PropertyAssertion
from rewriting.terms import Row, Term, is_variable


class Table(NamedTuple):
    """A temporary table, whose columns c0, c1, … hold the spellings of these variables' values."""

    source: str
    variables: tuple[Term, ...]
    size: int


class Answers:
    """The tables of one query."""

    def __init__(self, workspace: Workspace, sql: Connection) -> None:
        self._workspace, self.sql = workspace, sql
        self._names = (f"t{number}" for number in count())
        self._atoms: dict[tuple[Atom, str, bool, frozenset[Term]], Table] = {}

    def forget_known(self) -> None:
        """Drop what was read from a known state that has since grown."""
        self._atoms.clear()

    def _keep(self, select: str, variables: tuple[Term, ...]) -> Table:
        name = next(self._names)
        return Table(name, variables, self.sql.scratch(name, select))

    def given(self, variables: tuple[Term, ...], rows: Iterable[Row]) -> Table:
        path = scratch_file()
        try:
            path.write_text("".join("\t".join((*row, "1\n")) for row in rows), encoding="utf-8", newline="")
            return self._keep(f"FROM {read_lines(path, [*_columns(variables), 'one'])}", variables)
        finally:
            path.unlink(missing_ok=True)

    def of_atom(
        self, atom: Atom, state: State, individuals: frozenset[Term], unnamed: frozenset[Term] = frozenset()
    ) -> Table:
        """The atom's matches in a state.

        The `individuals` match no literal. The `unnamed` variables range over the state's nodes in place of terms.
        """
        no_literal = isinstance(atom, PropertyAssertion) and atom.value in individuals
        key = (atom, state.name, no_literal, unnamed)
        if key not in self._atoms:
            self._atoms[key] = self._read_atom(atom, state, no_literal, unnamed)
        return self._atoms[key]

    def _read_atom(self, atom: Atom, state: State, no_literal: bool, unnamed: frozenset[Term]) -> Table:
        terms = arguments(atom)
        variables = tuple(dict.fromkeys(filter(is_variable, terms)))
        joins, tests, values = [], ["true"], {}
        for position, (term, column) in enumerate(zip(terms, "xy", strict=False)):
            if not is_variable(term):
                tests.append(f"m.{column} IN ({_node_of(state, term)})")
            elif term in values:
                tests.append("m.x = m.y")
            elif term in unnamed:
                values[term] = f"m.{column}::VARCHAR"
            else:
                joins.append(f"""JOIN {state.alias} a{position} ON a{position}.x = m.{column}
                    JOIN term t{position} ON t{position}.id = a{position}.id AND t{position}.visible""")
                values[term] = f"t{position}.text"
                if isinstance(atom, PropertyAssertion) and (no_literal or not position):
                    tests.append(f"NOT starts_with(t{position}.text, '\"')")
        selected = "".join(f"{values[variable]} AS c{n}, " for n, variable in enumerate(variables))
        nodes = _nodes(atom, state)
        select = f"SELECT DISTINCT {selected}1 AS one FROM ({nodes}) m {' '.join(joins)} WHERE {' AND '.join(tests)}"
        return self._keep(select, variables)

    def common(self, tables: Sequence[Table]) -> Table:
        """The rows that all these tables of the same variables have."""
        if len(tables) == 1:
            return tables[0]
        return self._keep(" INTERSECT ".join(f"FROM {table.source}" for table in tables), tables[0].variables)

    def minus(self, table: Table, other: Table) -> Table:
        return self._keep(f"FROM {table.source} EXCEPT FROM {other.source}", table.variables)

    def join(self, tables: Sequence[Table], variables: tuple[Term, ...]) -> Table:
        """The distinct values of the variables in the natural join."""
        if len(tables) == 1 and tables[0].variables == variables:
            return tables[0]
        columns, tests = _equate(tables)
        selected = "".join(f"{columns[variable]} AS c{n}, " for n, variable in enumerate(variables))
        sources = ", ".join(f"{table.source} j{n}" for n, table in enumerate(tables))
        return self._keep(f"SELECT DISTINCT {selected}1 AS one FROM {sources} WHERE {' AND '.join(tests)}", variables)

    def clusters(self, terms: Iterable[Term]) -> dict[Term, int]:
        """For each term, a number that it shares with those that have the same known classes."""
        known = self._workspace.known
        labelled = f"term JOIN {known.alias} USING (id) JOIN {known.node} USING (x)"
        return dict(self.sql.rows(f"SELECT text, label FROM {labelled} WHERE text IN ({texts(terms)})"))

    def rows(self, table: Table) -> list[Row]:
        if not table.variables or not table.size:
            return [()] * table.size
        return self.sql.rows(f"SELECT {','.join(_columns(table.variables))} FROM {table.source}")


def _columns(variables: Sequence[Term]) -> list[str]:
    return [f"c{n}" for n in range(len(variables))]


def _equate(tables: Sequence[Table]) -> tuple[Mapping[Term, str], list[str]]:
    columns: dict[Term, str] = {}
    tests = ["true"]
    for number, table in enumerate(tables):
        for variable, name in zip(table.variables, _columns(table.variables), strict=True):
            column = f"j{number}.{name}"
            if columns.setdefault(variable, column) != column:
                tests.append(f"{columns[variable]} = {column}")
    return columns, tests


def _node_of(state: State, term: Term) -> str:
    return f"SELECT x FROM {state.alias} JOIN term USING (id) WHERE text = {quote(term)}"


def _nodes(atom: Atom, state: State) -> str:
    """A query for the nodes x, or pairs (x, y), of which the atom's predicate holds."""
    if not isinstance(atom, PropertyAssertion):
        name = atom.expression if isinstance(atom, ClassAssertion) and isinstance(atom.expression, str) else THING
        return f"SELECT x, x AS y FROM {state.node} WHERE {one_of('label', state.labels_in(name))}"
    if not is_variable(atom.subject):
        pairs = related(state, atom.role, _node_of(state, atom.subject))
    elif not is_variable(atom.value) and not atom.role.data:
        pairs = f"SELECT y AS x, x AS y FROM ({related(state, atom.role.inverted(), _node_of(state, atom.value))})"
    else:
        pairs = related(state, atom.role)
    if atom.role.data and state.has_unnamed_values:
        literals = one_of("label", state.labels_where(lambda label: label.pos & IS_LITERAL))
        return f"""SELECT x, y FROM ({pairs}) UNION SELECT p.x, n.x FROM ({pairs}) p, {state.node} n
            WHERE p.y > {FIRST_UNNAMED} AND {literals}"""
    return pairs
