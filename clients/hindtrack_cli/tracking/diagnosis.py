"""The warnings of a run, and the likely cause if it found no track."""

from __future__ import annotations

import re
from collections.abc import Iterator
from typing import TYPE_CHECKING

from hindtrack_cli.console import counted

if TYPE_CHECKING:
    from hindtrack.scan import Scan
    from hindtrack.stream import StreamSmoother

SCANS_BETWEEN_LOOKS = 10  # a status costs about as much as a scan, and a warning lasts for many
FEWEST_SCANS = 10  # in fewer, an object is seldom told from clutter
_FIGURE = re.compile(r"(?<![\w'])\d[\d.,]*(?:e[+-]?\d+)?")


class Diagnosis:
    def __init__(self, smoother: StreamSmoother) -> None:
        self._smoother = smoother
        self.scans = self._detections = 0
        self.start = float("inf")
        # Each warning's last time and text, keyed by the text without its figures, which keep changing.
        self._seen: dict[str, tuple[float | None, str]] = {}

    def add(self, scan: Scan) -> None:
        """Takes each scan that the smoother took."""
        self.scans, self._detections = self.scans + 1, self._detections + len(scan)
        self.start = min(self.start, scan.time)
        if not self.scans % SCANS_BETWEEN_LOOKS:
            self._look()

    def warnings(self) -> list[str]:
        """Those that no longer apply, then those that still do."""
        standing = self._look()
        gone = (f"Until time {time}: {text}" for time, text in self._seen.values() if text not in standing)
        return [*gone, *standing]

    def why_no_track(self) -> str:
        return f"No track was found. {next(self._causes())}"

    def _look(self) -> list[str]:
        standing: list[str] = self._smoother.status()["warnings"]
        self._seen |= {_FIGURE.sub("", text): (self._smoother.time, text) for text in standing}
        return standing

    def _causes(self) -> Iterator[str]:
        if not self._detections:
            yield "The scans hold no detections."
        if self.scans < FEWEST_SCANS:
            yield (
                f"The likely cause is that the input has only {counted(self.scans, 'scan')}: "
                "an object must be seen several times."
            )
        if self._seen:
            yield "The likely cause is in the warnings above."
        gap = ((self._smoother.time or 0) - self.start) / (self.scans - 1)
        yield (
            f"The scans are {gap:.3g} s apart and hold {self._detections / self.scans:.3g} detections each, "
            f"and none move as {self._smoother.choice[0] or 'the configured objects'} would. "
            "Check the units of time and position, or choose another --preset."
        )
