"""What an engine keeps between queries: ontologies, plans, derived facts and HermiT's workers."""

import threading
import time
from collections.abc import Hashable
from typing import TYPE_CHECKING

from hybrid.context import Run
from hybrid.reasoning.cache import Cache, Entries
from hybrid.reasoning.knowledge_base import Knowledge
from hybrid_adapters.stores.base import Snapshot

if TYPE_CHECKING:
    from hybrid_adapters.hermit.pool import ReasonerPool


class Reasoner:
    """Thread-safe. Work is reused only for the same version of a store, or for `reuse_seconds` if it has none."""

    def __init__(self, *, workers: int | None = None, scheduler: str | None = None, reuse_seconds: float = 0) -> None:
        self._workers, self._scheduler, self._reuse_seconds = workers, scheduler, reuse_seconds
        self._pool: ReasonerPool | None = None
        self._lock = threading.Lock()
        self._entries = Entries()
        self._period_start: float | None = None

    @property
    def pool(self) -> "ReasonerPool":
        from hybrid_adapters.hermit.pool import ReasonerPool

        with self._lock:
            if self._pool is None:
                self._pool = ReasonerPool(workers=self._workers, scheduler=self._scheduler)
            return self._pool

    def knowledge(self, snapshot: Snapshot, run: Run) -> Knowledge:
        is_exact = snapshot.version is not None
        return Knowledge(
            self, snapshot, run, Cache(self._entries, snapshot.version if is_exact else self._period(), is_exact)
        )

    def _period(self) -> Hashable | None:
        """Stands in for the version of a store that cannot tell whether it has changed."""
        if not self._reuse_seconds:
            return None
        with self._lock:
            if self._period_start is None or time.monotonic() - self._period_start > self._reuse_seconds:
                self._period_start = time.monotonic()
            return "period", self._period_start

    def forget(self) -> None:
        with self._lock:
            self._entries, self._period_start = Entries(), None

    def close(self) -> None:
        self.forget()
        with self._lock:
            pool, self._pool = self._pool, None
        if pool is not None:
            pool.close()
