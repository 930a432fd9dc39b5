"""Make a query stoppable while it finds no row.

Oxigraph cannot be interrupted, and it takes a function's error for an unbound value. But a SERVICE whose name is
unbound fails the whole query, with no use of the network. A checkpoint passes each row on, and for one row in ten
thousand, since a call needs Python's lock, asks whether to run into such a failure.
"""

import re
from collections.abc import Callable

from pyoxigraph import Literal, NamedNode

_ABANDONED = NamedNode("urn:x-hybrid:abandoned")
_ASK = f"FILTER(RAND() < 1e-4 && {_ABANDONED}())"
_CHECKPOINT = "\nLATERAL { {} UNION { { " + _ASK + " } LATERAL { SERVICE ?nowhere {} } } }"
# `write_plan` starts a line for each further step and for the end, and a term holds no line break.
_AFTER_STEP = re.compile(r"\n(?:LATERAL|FILTER EXISTS \{|\})")


def with_checkpoints(query: str) -> str:
    """A single scan, with or without tests of its rows, takes linear time and is left as it is."""
    if "\nLATERAL" not in query:
        return query
    first = _AFTER_STEP.search(query)
    assert first
    return query[: first.end()] + _AFTER_STEP.sub(_checked, query[first.end() :])


def checkpoint_functions(abandoned: Callable[[], bool]) -> dict[NamedNode, Callable[[], Literal]]:
    return {_ABANDONED: lambda: Literal(abandoned())}


def _checked(step: re.Match[str]) -> str:
    # Unless it names the checkpoint's variable, a filter is moved before the checkpoint, which then sees no row.
    return _CHECKPOINT + step[0] + (" FILTER(!BOUND(?nowhere))" if "EXISTS" in step[0] else "")
