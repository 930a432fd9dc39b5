"""What a run must remember of every record. It lies in a temporary database, so that memory stays flat."""

import sqlite3
from collections.abc import Iterable, Iterator
from contextlib import contextmanager
from typing import NamedTuple

from hybrid_rewriting.errors import HybridError
from hybrid_rewriting.syntax.terms import Triple


@contextmanager
def scratch_database() -> Iterator[sqlite3.Connection]:
    # SQLite deletes a database without a name, even when the process is killed.
    database = sqlite3.connect("", check_same_thread=False)
    try:
        database.execute("PRAGMA journal_mode = OFF")
        yield database
    except sqlite3.OperationalError as error:
        raise HybridError(f"cannot use the temporary folder (set TMPDIR to choose another): {error}") from None
    finally:
        database.close()


class Sighting(NamedTuple):
    # Hashes, which hold only within this process.
    content: int
    holder: int | None
    origin: str
    harvested_as: str


class Sightings:
    """Where each IRI was last seen, and with what content."""

    def __init__(self, database: sqlite3.Connection) -> None:
        self._database = database
        database.executescript(
            """CREATE TABLE seen (iri TEXT PRIMARY KEY, content, holder, origin, harvested_as) WITHOUT ROWID;
            CREATE INDEX harvested ON seen (harvested_as) WHERE harvested_as IS NOT NULL"""
        )

    def earlier(self, iri: str) -> Sighting | None:
        row = self._database.execute("SELECT * FROM seen WHERE iri = ?", (iri,)).fetchone()
        return None if row is None else Sighting(row[1], row[2], row[3].decode(), row[4] or "")

    def note(self, iri: str, sighting: Sighting) -> None:
        row = (iri, *sighting[:2], sighting.origin.encode(errors="replace"), sighting.harvested_as or None)
        self._database.execute("REPLACE INTO seen VALUES (?, ?, ?, ?, ?)", row)

    def forget(self, harvested_as: str) -> None:
        self._database.execute("DELETE FROM seen WHERE harvested_as = ?", (harvested_as,))


class Spool:
    """The records of a file to be written, while a later one may still replace or delete them."""

    def __init__(self, database: sqlite3.Connection) -> None:
        self._database = database
        database.executescript(
            """CREATE TABLE record (iri TEXT UNIQUE, harvested_as TEXT, lines BLOB);
            CREATE INDEX harvested ON record (harvested_as) WHERE harvested_as IS NOT NULL;
            CREATE TABLE context (line BLOB PRIMARY KEY) WITHOUT ROWID"""
        )

    def put(self, iri: str, harvested_as: str, triples: Iterable[Triple], context: Iterable[Triple]) -> None:
        self._database.execute("REPLACE INTO record VALUES (?, ?, ?)", (iri, harvested_as or None, _lines(triples)))
        self._database.executemany("INSERT OR IGNORE INTO context VALUES (?)", [(_lines([each]),) for each in context])

    def delete(self, harvested_as: str) -> None:
        self._database.execute("DELETE FROM record WHERE harvested_as = ?", (harvested_as,))

    def __iter__(self) -> Iterator[bytes]:
        for query in ("SELECT lines FROM record ORDER BY rowid", "SELECT line FROM context"):
            for (lines,) in self._database.execute(query):
                yield lines


def _lines(triples: Iterable[Triple]) -> bytes:
    return "".join([f"{s} {p} {o} .\n" for s, p, o in triples]).encode()
