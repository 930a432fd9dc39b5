"""A bounded, thread-safe cache whose entries are found by a test, and dropped when least recently used."""

import threading
from collections.abc import Callable
from typing import Generic, TypeVar

Key = TypeVar("Key")
Value = TypeVar("Value")


class Shelf(Generic[Key, Value]):
    """The newest entry is kept whatever its size."""

    def __init__(self, max_entries: int, max_size: int) -> None:
        self._max_entries, self._max_size = max_entries, max_size
        self._entries: list[tuple[Key, Value, int]] = []
        self._lock = threading.Lock()

    def find(self, fits: Callable[[Key], bool]) -> tuple[Key, Value] | None:
        with self._lock:
            for position, (key, value, _) in enumerate(self._entries):
                if fits(key):
                    self._entries.insert(0, self._entries.pop(position))
                    return key, value
        return None

    def keep(self, key: Key, value: Value, size: int, replaces: Callable[[Key], bool]) -> None:
        with self._lock:
            kept = [(key, value, size), *(entry for entry in self._entries if not replaces(entry[0]))]
            del kept[self._max_entries :]
            while len(kept) > 1 and sum(entry[2] for entry in kept) > self._max_size:
                kept.pop()
            self._entries = kept

    def clear(self) -> None:
        with self._lock:
            self._entries = []
