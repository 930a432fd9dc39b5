"""Our tables: their names, the revision that this release reads, and the dictionary that numbers the terms.

`hybrid_migrations` defines them.
"""

import io
import re
import threading
from collections.abc import Callable, Collection, Iterable, Sequence
from importlib.resources import files
from typing import Any

from hybrid_rewriting.errors import StoreError
from hybrid_rewriting.syntax.terms import Term

SCHEMA = "hybrid_store"
TERMS, QUADS, STATE = (f"{SCHEMA}.{table}" for table in ("terms", "quads", "state"))
REVISION = "0001"
DEFAULT_GRAPH = 0
# The planner's count, which is -1 before the first ANALYZE.
ESTIMATE_QUADS = f"SELECT reltuples FROM pg_class WHERE oid = '{QUADS}'::regclass"

# Runs a statement and gives its rows.
Fetch = Callable[[str], list[tuple[Any, ...]]]

# Alembic keeps the migration in progress in globals.
_ALEMBIC_LOCK = threading.Lock()
# Terms travel as lines of one string, which is far quicker to send than an array.
LINES = r"unnest(string_to_array(%s, E'\n'))"
_LOOK_UP = f"SELECT line, id FROM {LINES} line, LATERAL (SELECT id FROM {TERMS} WHERE term = line LIMIT 1) found"
_UNSTORABLE = re.compile("[\0\n\ud800-\udfff]")


def read_revision(fetch: Fetch, store_name: str) -> str | None:
    """None if the database has no store yet. Refuses a revision from the future."""
    if not fetch(f"SELECT FROM pg_tables WHERE schemaname = '{SCHEMA}' AND tablename = 'alembic_version'"):
        return None
    revision: str | None = fetch(f"SELECT max(version_num) FROM {SCHEMA}.alembic_version")[0][0]
    if revision is not None and revision > REVISION:
        raise StoreError(f"{store_name}: written by a newer release of hybrid (schema {revision}); upgrade to open it")
    return revision


def write_upgrade(revision: str | None) -> str:
    """The SQL that brings the schema from a revision to ours."""
    from alembic import command
    from alembic.config import Config

    script = io.StringIO()
    config = Config(output_buffer=script)
    config.set_main_option("script_location", str(files("hybrid_migrations")).replace("%", "%%"))
    with _ALEMBIC_LOCK:
        command.upgrade(config, f"{revision or 'base'}:{REVISION}", sql=True)
    return script.getvalue()


def look_up(fetch: Callable[[str, Sequence[object]], list[Any]], terms: Collection[Term]) -> dict[Term, int]:
    """The numbers of those terms that the store knows."""
    lines = "\n".join(term for term in terms if not _UNSTORABLE.search(term))
    return dict(fetch(_LOOK_UP, [lines])) if lines else {}


def write_numbers(numbers: Iterable[int]) -> str:
    return f"'{{{','.join(map(str, sorted(numbers)))}}}'::bigint[]"


def write_text(column: str) -> str:
    return f"(SELECT term FROM {TERMS} WHERE id = {column})"
