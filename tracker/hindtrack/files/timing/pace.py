"""How one sensor's rows fall into scans, and what is doubtful about their times."""

from collections import deque
from collections.abc import Iterator, Mapping
from itertools import islice
from operator import itemgetter
from typing import Any

from hindtrack.files.rows import Row, Rows
from hindtrack.files.text.lines import TextFile, shown
from hindtrack.files.timing import rhythm
from hindtrack.files.timing.spool import Spool
from hindtrack.files.timing.timeline import Gaps, bursts
from hindtrack.files.timing.unit import check_time_unit

MOST_ROWS_A_SCAN = 100_000


def one_scan(file: TextFile, rows: Iterator[Row]) -> Iterator[Row]:
    """Rows with one time, unless they are too many to hold."""
    yield from islice(rows, MOST_ROWS_A_SCAN)
    for row in rows:
        raise file.error(
            row.line, f"more than {MOST_ROWS_A_SCAN:,} rows have this time; is it the right column?"
        )


class Pace:
    """The timing of one sensor's rows. `sensor` is its section of the configuration."""

    def __init__(self, file: TextFile, table: Rows, spool: Spool, sensor: Mapping[str, Any]) -> None:
        self._file, self._table = file, table
        head = rhythm.head_of(spool)
        timing = sensor.get("timing") or ("reports" if table.sensor_type == "geodetic" else None)
        is_timed = not table.counts_frames and timing != "reports"
        self.gap_within_scans = rhythm.gap_within_scans(head) if is_timed else 0.0
        is_plain = is_timed and not self.gap_within_scans
        in_turn = is_plain and rhythm.takes_turns(head)
        self.takes_turns = in_turn and not (table.sensor or timing or sensor.get("type"))
        if in_turn and not self.takes_turns:
            file.warn(
                "each time has one object of several, and so counts as a miss of the others. Give a scan's "
                'rows one time, or if objects report one at a time, give the sensor "timing": "reports"'
            )
        self._reports = self.takes_turns or timing == "reports"
        gaps, first = Gaps(self._instants(spool)), next(iter(spool)).instant
        check_time_unit(file, table.plain_time, first, gaps.median(), self._reports)
        self.period = self._period(gaps)  # in frames or seconds, if empty scans are to be put back
        if is_plain and rhythm.shares_times(head):
            file.warn(
                "each time holds several scans, so every object is there many times and will get many "
                "tracks. Were the times rounded, as to whole seconds? Save them with their fractions, "
                "or use frame numbers with --columns frame=NAME and --fps"
            )
        if table.plain_xy and rhythm.may_be_degrees(head):
            x, y = table.plain_xy
            file.warn(
                f"{shown(x)} and {shown(y)} are taken as lengths, but look like longitude and latitude. "
                f"If they are, give --columns lon={x},lat={y}; if not, x_m={x},y_m={y}"
            )

    def _instants(self, spool: Spool) -> Iterator[float]:
        for instant, rows in bursts(spool, itemgetter(0), self.gap_within_scans):
            deque(one_scan(self._file, rows), maxlen=0)
            yield instant

    def _period(self, gaps: Gaps) -> float | None:
        table = self._table
        if table.first_frame is not None:
            return 1
        if self._reports:
            return None  # reports have no empty scans
        if not table.counts_frames:
            return 1 / table.fps if table.fps else gaps.period()
        # A few frames far apart are more likely a sparse scene than a subsampled one.
        return gaps.stride() if table.labelled_every or gaps.period() == gaps.stride() else 1
