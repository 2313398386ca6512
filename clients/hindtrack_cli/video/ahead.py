"""An iterator that runs ahead of its reader, on a thread of its own."""

import threading
from collections.abc import Iterable, Iterator
from contextlib import suppress
from queue import Empty, Queue
from typing import Generic, TypeVar

Item = TypeVar("Item")


class Ahead(Generic[Item]):
    """It starts at once, and waits when `most` items are unread. Its errors are raised in the reader."""

    def __init__(self, items: Iterable[Item], most: int) -> None:
        self._queue: Queue[tuple[Item] | Exception | None] = Queue(most)
        self._is_closed = False
        self._thread = threading.Thread(target=self._run, args=(items,), daemon=True)
        self._thread.start()

    def __iter__(self) -> Iterator[Item]:
        while (entry := self._queue.get()) is not None:
            if isinstance(entry, Exception):
                raise entry
            yield entry[0]

    def close(self) -> None:
        """Waits for the item that is being made."""
        self._is_closed = True
        while self._thread.is_alive():
            with suppress(Empty):
                self._queue.get(timeout=0.01)

    def _run(self, items: Iterable[Item]) -> None:
        try:
            for item in items:
                self._queue.put((item,))
                if self._is_closed:
                    return
        except Exception as error:
            self._queue.put(error)
        else:
            self._queue.put(None)
