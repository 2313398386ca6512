"""The changes that wait for a stream, and how far they leave it behind its feed.

Only so many can wait here; the rest wait in the feeder. So the delay is also reckoned from the scans' times:
while a stream is never idle, it falls behind by the seconds that pass less the seconds that it tracks.
"""

import time
from collections import deque


class Backlog:
    def __init__(self) -> None:
        self._arrivals: deque[float] = deque()  # on the monotonic clock
        self._lost = 0.0  # seconds, as of `_mark`
        self._mark = time.monotonic()  # of the last commit, or the end of a rest
        self._spent = 0.0  # seconds, on the last commit
        self._time: float | None = None  # of the newest scan at the last commit

    def __len__(self) -> int:
        return len(self._arrivals)

    @property
    def behind(self) -> float:
        if not self._arrivals:
            return 0.0
        now = time.monotonic()
        return max(now - self._arrivals[0], self._lost + now - self._mark)

    def add(self) -> None:
        now = time.monotonic()
        # A feeder that awaits each reply leaves short pauses, however far behind it is.
        if not self._arrivals and now - self._mark > self._spent:
            self._lost, self._mark = 0.0, now
        self._arrivals.append(now)

    def drop(self, count: int) -> None:
        for _ in range(count):
            self._arrivals.pop()

    def commit(self, count: int, newest: float | None, has_tracked: bool) -> None:
        """The oldest changes are done, and `newest` is now the stream's time."""
        now = time.monotonic()
        self._spent = now - max(self._mark, self._arrivals[0]) if count else 0.0
        if has_tracked and newest is not None and self._time is not None:
            self._lost = max(self._lost + (now - self._mark) - max(newest - self._time, 0.0), 0.0)
        self._mark, self._time = now, newest
        for _ in range(count):
            self._arrivals.popleft()
