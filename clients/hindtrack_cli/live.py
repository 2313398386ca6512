"""What was believed of each scan as it came, as track CSV."""

import math
from typing import TextIO

from hindtrack import Revision
from hindtrack.files import CSV_HEADER, csv_rows


class LiveWriter:
    """Writes each time once. With several sensors a time waits for the next, as more scans may share it."""

    def __init__(self, out: TextIO) -> None:
        self._out = out
        self._written_through = -math.inf
        self._waiting: Revision | None = None
        out.write(CSV_HEADER)

    def add(self, revision: Revision) -> None:
        if self._waiting is not None and self._waiting.time != revision.time:
            self.finish()
        self._waiting = revision
        if len(revision.sensor_names) == 1:
            self.finish()

    def finish(self) -> None:
        revision, self._waiting = self._waiting, None
        if revision is not None and revision.time is not None and revision.time > self._written_through:
            newest = revision.select(revision.points["time"] == revision.time)
            self._out.writelines(map(csv_rows, newest["tracks"]))
            self._out.flush()
            self._written_through = revision.time
