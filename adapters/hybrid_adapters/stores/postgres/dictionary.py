"""Find the numbers of terms."""

import re
from collections.abc import Callable, Collection, Iterable, Sequence
from typing import Any

from hybrid_adapters.stores.postgres.schema import TERMS
from hybrid_rewriting.syntax.terms import Term

# Terms travel as lines of one string, which is far quicker to send than an array.
LINES = r"unnest(string_to_array(%s, E'\n'))"
_LOOK_UP = f"SELECT line, id FROM {LINES} line, LATERAL (SELECT id FROM {TERMS} WHERE term = line LIMIT 1) found"
_UNSTORABLE = re.compile("[\0\n\ud800-\udfff]")


def look_up(fetch: Callable[[str, Sequence[object]], list[Any]], terms: Collection[Term]) -> dict[Term, int]:
    """The numbers of those terms that the store knows."""
    lines = "\n".join(term for term in terms if not _UNSTORABLE.search(term))
    return dict(fetch(_LOOK_UP, [lines])) if lines else {}


def write_numbers(numbers: Iterable[int]) -> str:
    return f"'{{{','.join(map(str, sorted(numbers)))}}}'::bigint[]"


def write_text(column: str) -> str:
    return f"(SELECT term FROM {TERMS} WHERE id = {column})"
