"""What was believed of each scan as it came."""

import math

from hindtrack import Revision
from hindtrack.files import LiveFile


class LiveWriter:
    """Writes each time once. With several sensors a time waits for the next, as more scans may share it."""

    def __init__(self, out: LiveFile) -> None:
        self._out = out
        self._written_through = -math.inf
        self._waiting: Revision | None = None

    def add(self, revision: Revision) -> None:
        if self._waiting is not None and self._waiting.time != revision.time:
            self._write_waiting()
        self._waiting = revision
        if len(revision.sensor_names) == 1:
            self._write_waiting()

    def close(self) -> None:
        self._write_waiting()
        self._out.close()

    def _write_waiting(self) -> None:
        revision, self._waiting = self._waiting, None
        # The time goes back only when the first scans turn out to be strays, and the stream starts again.
        if revision is not None and revision.time is not None and revision.time != self._written_through:
            newest = revision.select(revision.points["time"] == revision.time)
            self._out.write(revision.time, newest["tracks"])
            self._written_through = revision.time
