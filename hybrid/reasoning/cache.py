"""Work that later queries may reuse, and the one rule that says when they may."""

import math
import threading
import time
from collections import OrderedDict
from collections.abc import Callable, Hashable, Sequence
from enum import Enum
from typing import Any, TypeVar, cast

from hybrid.matching import Stage
from hybrid.reasoning.stage import Left, Rows
from hybrid_rewriting.shortcuts import shortcut
from hybrid_rewriting.syntax.terms import Row

Value = TypeVar("Value")


class Section(Enum):
    """What is kept, with the most entries and their greatest total size. The newest stays whatever its size."""

    PLANS = (512, 0)
    # Sizes are counted in facts, and in rows.
    WORKSPACES = (32, 8_000_000)
    ROWS = (256, 500_000)


class Entries:
    """Thread-safe. The entries that were used least recently are dropped first."""

    def __init__(self) -> None:
        self._sections: dict[Section, OrderedDict[Hashable, tuple[Any, int]]] = {s: OrderedDict() for s in Section}
        self._lock = threading.Lock()

    def get(self, section: Section, key: Hashable) -> list[Any]:
        with self._lock:
            if key not in (entries := self._sections[section]):
                return []
            entries.move_to_end(key)
            return [entries[key][0]]

    def keys(self, section: Section) -> list[Any]:
        with self._lock:
            return list(reversed(self._sections[section]))

    def put(self, section: Section, key: Hashable, value: object, size: int) -> None:
        most_entries, most_size = section.value
        with self._lock:
            entries = self._sections[section]
            entries[key] = value, size
            while len(entries) > most_entries or (
                most_size and len(entries) > 1 and sum(size for _, size in entries.values()) > most_size
            ):
                entries.popitem(last=False)


class Cache:
    """One query's view of what is kept for one graph and ontology. A key must hold all else that a value needs."""

    def __init__(self, shared: Entries, version: Hashable | None, is_exact: bool) -> None:
        """`is_exact` is false if the version is only a period for which the user takes the store to be unchanged."""
        self._shared, self._own = shared, Entries()
        self.version, self._is_exact = version, is_exact

    def scoped(self, scope: Hashable | None) -> "Cache":
        """For other graphs of the same store; or with None, for an ontology that no other query has."""
        return Cache(self._shared, None if None in (self.version, scope) else (self.version, scope), self._is_exact)

    def may_share(self, needs_same_snapshot: bool) -> bool:
        """The rule: work is shared between queries only if they see the same version of the same graph and ontology.

        A period will not do for work that names blank nodes, whose labels may last for one snapshot, or for rows
        that are added to what is read afresh.
        """
        return self.version is not None and (self._is_exact or not needs_same_snapshot)

    def keep(self, section: Section, key: Hashable, value: object, size: int = 0, *, needs_same_snapshot: bool) -> None:
        entries = self._shared if self.may_share(needs_same_snapshot) else self._own
        entries.put(section, (self.version, key), value, size)

    def get(self, section: Section, key: Hashable) -> list[Any]:
        """The value, in a list that is empty if there is none."""
        return self._own.get(section, (self.version, key)) or self._shared.get(section, (self.version, key))

    def keys(self, section: Section) -> list[Any]:
        """The most recently used first."""
        keys = (*self._own.keys(section), *self._shared.keys(section))
        return [key for version, key in keys if version == self.version]

    def memo(self, key: Hashable, compute: Callable[[], Value], needs_same_snapshot: bool = False) -> Value:
        if found := self._planned(key):
            return cast(Value, found[0])
        value = compute()
        self.keep(Section.PLANS, key, value, needs_same_snapshot=needs_same_snapshot)
        return value

    @shortcut
    def _planned(self, key: Hashable) -> list[Any]:
        """See `may_share`."""
        return self.get(Section.PLANS, key)


class SharedCache:
    """What an engine keeps between its queries. Thread-safe."""

    def __init__(self, reuse_seconds: float = 0) -> None:
        """`reuse_seconds` is how long a store that cannot tell whether it has changed is taken to be unchanged."""
        self._reuse_seconds, self._lock = reuse_seconds, threading.Lock()
        self._entries, self._period_start = Entries(), -math.inf

    def for_version(self, version: Hashable | None) -> Cache:
        with self._lock:
            if version is not None or not self._reuse_seconds:
                return Cache(self._entries, version, is_exact=True)
            if time.monotonic() - self._period_start > self._reuse_seconds:
                self._period_start = time.monotonic()
            return Cache(self._entries, ("period", self._period_start), is_exact=False)

    def clear(self) -> None:
        with self._lock:
            self._entries, self._period_start = Entries(), -math.inf


class KeptRows:
    """What the stages after `rewrite` added when the very same was last asked, if they left nothing open."""

    def __init__(self, cache: Cache, key: Hashable | None) -> None:
        self._cache, self._key = cache, key
        self._recorded: dict[Stage, tuple[list[Row], Sequence[str]]] = {}
        self._kept = self._find()

    @shortcut
    def _find(self) -> dict[Stage, tuple[list[Row], Sequence[str]]]:
        """The key holds the queries and all options that bear on their rows, and `Cache.may_share` sees to the rest."""
        found = [] if self._key is None else self._cache.get(Section.ROWS, self._key)
        return found[0] if found else {}

    def rows(self, stage: Stage, find: Callable[[], Rows[Any]]) -> Rows[Any]:
        """The kept rows of the stage, or else those that it finds."""
        if stage in self._kept:
            rows, doubts = self._kept[stage]
            yield from [list(rows)] if rows else ()
            return Left(doubts, None)
        if stage is Stage.REWRITE or self._key is None:
            return (yield from find())
        rows, batches = [], find()
        try:
            while True:
                rows += (batch := next(batches))
                yield batch
        except StopIteration as end:
            left: Left[Any] = end.value
        self._recorded[stage] = rows, left.doubts
        if not left.doubts:
            size = sum(len(rows) for rows, _ in self._recorded.values())
            self._cache.keep(Section.ROWS, self._key, self._recorded, size, needs_same_snapshot=True)
        return left
