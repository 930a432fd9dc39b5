"""What an engine keeps between queries: ontologies, plans, derived facts and HermiT's workers."""

import threading
import time
from collections import OrderedDict
from collections.abc import Callable, Hashable
from typing import TYPE_CHECKING, Any, TypeVar, cast

from adapters.stores.base import Snapshot
from hybrid.reasoning.knowledge import Knowledge
from hybrid.run import Run

if TYPE_CHECKING:
    from adapters.hermit.pool import ReasonerPool

Value = TypeVar("Value")

_MAX_MEMOS = 512
_MAX_WORKSPACES = 32
# Over all workspaces. The newest is kept whatever its size.
_MAX_FACTS = 8_000_000


class Reasoner:
    """Thread-safe. Work is reused only for the same version of a store, or for `reuse_seconds` if it has none."""

    def __init__(self, *, workers: int | None = None, scheduler: str | None = None, reuse_seconds: float = 0) -> None:
        self._workers, self._scheduler, self._reuse_seconds = workers, scheduler, reuse_seconds
        self._pool: ReasonerPool | None = None
        self._lock = threading.Lock()
        self._memos: OrderedDict[Hashable, Any] = OrderedDict()
        self._workspaces: list[tuple[Any, int]] = []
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

    def find_workspace(self, serves: Callable[[Value], bool]) -> Value | None:
        with self._lock:
            for position, entry in enumerate(self._workspaces):
                if serves(entry[0]):
                    self._workspaces.insert(0, self._workspaces.pop(position))
                    return cast(Value, entry[0])
        return None

    def keep_workspace(self, workspace: Value, size: int, replaces: Callable[[Value], bool]) -> None:
        with self._lock:
            kept = [(workspace, size), *(entry for entry in self._workspaces if not replaces(entry[0]))]
            while len(kept) > _MAX_WORKSPACES or (len(kept) > 1 and sum(n for _, n in kept) > _MAX_FACTS):
                kept.pop()
            self._workspaces = kept

    def forget(self) -> None:
        with self._lock:
            self._memos.clear()
            self._workspaces, self._period_start = [], None

    def close(self) -> None:
        self.forget()
        with self._lock:
            pool, self._pool = self._pool, None
        if pool is not None:
            pool.close()
