"""DuckDB connections that obey a deadline, and the spelling of values in their SQL."""

import shutil
import tempfile
import weakref
from collections.abc import Iterable, Sequence
from pathlib import Path
from typing import Any

import duckdb

from adapters.deadline import Deadline
from rewriting.errors import CutShort

# Beyond this DuckDB spills to the workspace's folder.
_MEMORY_LIMIT = "900MB"


class Database:
    """An in-memory database with a scratch folder. Both go when it is dropped."""

    def __init__(self) -> None:
        self.folder = Path(tempfile.mkdtemp(prefix="hybrid-"))
        weakref.finalize(self, shutil.rmtree, self.folder, ignore_errors=True)
        self._root = duckdb.connect(
            config={
                "memory_limit": _MEMORY_LIMIT,
                "temp_directory": str(self.folder / "spill"),
                "preserve_insertion_order": False,
                "autoinstall_known_extensions": False,
                "autoload_known_extensions": False,
            }
        )

    def connect(self, deadline: Deadline) -> "Connection":
        """A connection for one thread, with temporary tables of its own."""
        return Connection(self._root.cursor(), deadline)


class Connection:
    def __init__(self, cursor: duckdb.DuckDBPyConnection, deadline: Deadline) -> None:
        self._cursor, self.deadline = cursor, deadline

    def rows(self, sql: str) -> list[Any]:
        try:
            with self.deadline.guard(self._cursor.interrupt):
                return self._cursor.execute(sql).fetchall()
        except (duckdb.OutOfMemoryException, duckdb.IOException) as error:
            raise CutShort(f"the rule engine ran out of room: {str(error).splitlines()[0]}") from error
        except RuntimeError as error:
            # DuckDB catches Ctrl-C itself and reports it this way.
            if "interrupted" in str(error).lower():
                raise KeyboardInterrupt from error
            raise

    def run(self, sql: str) -> int:
        """Run statements, and return how many rows the last one wrote."""
        result = self.rows(sql)
        return int(result[0][0]) if result else 0

    def scratch(self, name: str, select: str) -> int:
        """Keep the rows of a query in a temporary table, and count them."""
        return self.run(f"CREATE OR REPLACE TEMP TABLE {name} AS {select}")


def quote(text: str) -> str:
    return "'" + text.replace("'", "''") + "'"


def one_of(column: str, numbers: Iterable[int]) -> str:
    listed = ",".join(map(str, numbers))
    return f"{column} IN ({listed})" if listed else "false"


def texts(terms: Iterable[str]) -> str:
    """A query for a list of terms. One string is parsed much faster than VALUES, and no term holds a newline."""
    joined = "\n".join(terms)
    return f"SELECT unnest(string_split({quote(joined)}, chr(10))) AS text" + ("" if joined else " WHERE false")


def numbers(columns: str, rows: Iterable[Sequence[int]]) -> str:
    """A subquery for a table of integers with these comma-separated column names."""
    lists = list(zip(*rows, strict=True))
    names = columns.split(",")
    if not lists:
        return f"(SELECT {','.join(f'0::BIGINT AS {name}' for name in names)} WHERE false)"
    parts = (
        f"unnest('[{','.join(map(str, values))}]'::BIGINT[]) AS {name}"
        for name, values in zip(names, lists, strict=True)
    )
    return f"(SELECT {','.join(parts)})"


def union(selects: Iterable[str]) -> str:
    return " UNION ALL ".join(f"({select})" for select in selects)


def read_lines(path: Path, columns: Sequence[str]) -> str:
    """A table function for a file of tab-separated terms, in which an empty field is NULL."""
    longest = min(path.stat().st_size + 1024, 1 << 25)
    types = ",".join(f"{name}: 'VARCHAR'" for name in columns)
    return (
        f"read_csv({quote(str(path))}, delim='\t', quote='', escape='', comment='', header=false, auto_detect=false,"
        f" new_line='\\n', columns={{{types}}}, max_line_size={longest}, buffer_size={longest + 1024})"
    )
