"""What an engine keeps between queries: ontologies, plans, derived facts and HermiT's workers."""

import threading
import time
from collections import OrderedDict
from collections.abc import Callable, Hashable
from typing import TYPE_CHECKING, Any, TypeVar, cast

from adapters.stores.base import Snapshot
from hybrid.matching import Stage
from hybrid.reasoning.knowledge import Knowledge
from hybrid.reasoning.shelf import Shelf
from hybrid.run import Run
from rewriting.terms import Row

if TYPE_CHECKING:
    from adapters.hermit.pool import ReasonerPool
    from adapters.workspace.workspace import Workspace
    from hybrid.reasoning.workspaces import Need

Value = TypeVar("Value")

_MAX_MEMOS = 512


class Reasoner:
    """Thread-safe. Work is reused only for the same version of a store, or for `reuse_seconds` if it has none."""

    def __init__(self, *, workers: int | None = None, scheduler: str | None = None, reuse_seconds: float = 0) -> None:
        self._workers, self._scheduler, self._reuse_seconds = workers, scheduler, reuse_seconds
        self._pool: ReasonerPool | None = None
        self._lock = threading.Lock()
        self._memos: OrderedDict[Hashable, Any] = OrderedDict()
        # Sizes are counted in facts, and in rows.
        self.workspaces: Shelf[Need, Workspace] = Shelf(max_entries=32, max_size=8_000_000)
        self.later_rows: Shelf[object, dict[Stage, list[Row]]] = Shelf(max_entries=256, max_size=500_000)
        self._period_start: float | None = None

    @property
    def pool(self) -> "ReasonerPool":
        from adapters.hermit.pool import ReasonerPool

        with self._lock:
            if self._pool is None:
                self._pool = ReasonerPool(workers=self._workers, scheduler=self._scheduler)
            return self._pool

    def knowledge(self, snapshot: Snapshot, run: Run) -> Knowledge:
        return Knowledge(self, snapshot, run, snapshot.version if snapshot.version is not None else self._period())

    def _period(self) -> Hashable | None:
        """Stands in for the version of a store that cannot tell whether it has changed."""
        if not self._reuse_seconds:
            return None
        with self._lock:
            if self._period_start is None or time.monotonic() - self._period_start > self._reuse_seconds:
                self._period_start = time.monotonic()
            return "period", self._period_start

    def memo(self, key: Hashable, compute: Callable[[], Value]) -> Value:
        with self._lock:
            if key in self._memos:
                self._memos.move_to_end(key)
                return cast(Value, self._memos[key])
        value = compute()
        with self._lock:
            value = self._memos.setdefault(key, value)
            if len(self._memos) > _MAX_MEMOS:
                self._memos.popitem(last=False)
        return value

    def forget(self) -> None:
        with self._lock:
            self._memos.clear()
            self._period_start = None
        self.workspaces.clear()
        self.later_rows.clear()

    def close(self) -> None:
        self.forget()
        with self._lock:
            pool, self._pool = self._pool, None
        if pool is not None:
            pool.close()
