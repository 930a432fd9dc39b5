"""The embedded store's data in memory."""

import threading
import uuid
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass, field

import pyoxigraph


@dataclass(eq=False)
class Generation:
    """The data between two writes."""

    data: pyoxigraph.Store
    name: str = field(default_factory=lambda: uuid.uuid4().hex)
    copied_from: str | None = None


class Memory:
    """A write fills a copy, so open snapshots and failed loads see no change. Load many documents in one call."""

    def __init__(self) -> None:
        self._current = Generation(pyoxigraph.Store())
        self._write_lock = threading.Lock()

    def current(self) -> Generation:
        return self._current

    @contextmanager
    def writing(self) -> Iterator[Generation]:
        with self._write_lock:
            draft = Generation(pyoxigraph.Store(), copied_from=self._current.name)
            draft.data.bulk_extend(self._current.data)
            yield draft
            self._current = draft

    def close(self) -> None:
        """Keep the data: freeing it takes time that a command about to exit need not spend."""
