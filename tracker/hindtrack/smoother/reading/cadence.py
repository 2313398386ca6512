"""When a sensor scans, and whether an empty scan looked at all.

Many feeds detect on every few frames, and send [] between.
"""

from statistics import median

# Judged.
CADENCE_RUNS = 8  # the latest runs of empty scans. They are regular
CADENCE_SLACK = 1.5  # if their median is at most this times the shortest


class Cadence:
    """The pattern of one sensor's scans."""

    def __init__(self) -> None:
        self.runs: list[int] = []  # the lengths of the latest runs of empty scans
        self.empty: int | None = None  # the length of the run under way
        self.skipped = 0  # scans that the detector skips between two looks
        self.time: float | None = None  # of its newest scan
        self.gap = 0.0  # the shortest that it has lately left between two

    def note_time(self, time: float) -> None:
        if self.time is None:
            self.time = time
        elif time > self.time:
            self.time, self.gap = time, min(time - self.time, 2 * self.gap or time - self.time)

    def is_blind(self, detections: int) -> bool:
        """Take the sensor's newest scan, and say whether the detector skipped it."""
        if not detections:
            if self.empty is None:
                return False
            self.empty += 1
            return self.empty % (self.skipped + 1) > 0
        if self.empty is not None:
            self.runs = [*self.runs, self.empty][-CADENCE_RUNS:]
            least = min(self.runs)
            regular = len(self.runs) > 1 and median(self.runs) <= CADENCE_SLACK * least
            self.skipped = least if regular else 0
        self.empty = 0
        return False
