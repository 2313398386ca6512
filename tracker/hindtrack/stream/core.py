"""A smoother behind its feed's clock."""

from __future__ import annotations

from collections.abc import Callable, Iterable
from dataclasses import dataclass, field, replace
from operator import attrgetter, itemgetter
from typing import Any, NamedTuple

from hindtrack.config import Config
from hindtrack.errors import ScanError
from hindtrack.presence import Object, Track, objects_at
from hindtrack.revision import Revision
from hindtrack.scan import Scan
from hindtrack.smoother import Smoother
from hindtrack.smoother.core import conflict
from hindtrack.stream.attendance import attended, verdicts
from hindtrack.stream.clock import LASTING_JUMP, LASTING_RESET, Clock, times_in
from hindtrack.stream.handover import Handover
from hindtrack.stream.retracking import successor

Archive = Callable[[Scan], Scan | None]  # gives the scan that was tracked under the same sensor and time


class Step(NamedTuple):
    scan: Scan | None  # with the stream's time. None for a flush
    revision: Revision


@dataclass
class Outcome:
    """What came of a scan: no step if it is held or a repeat, and several if it frees those held."""

    steps: list[Step] = field(default_factory=list)
    repeat: bool = False
    restarted: bool = False  # all that was tracked before these steps had stray times, and is withdrawn


class StreamSmoother:
    def __init__(self, config: Config, archive: Archive = lambda _: None) -> None:
        self.smoother, self.clock, self.handover = Smoother(config), Clock(), Handover()
        self._first_config, self._archive = config, archive

    @property
    def config(self) -> Config:
        return self.smoother.config

    @property
    def time(self) -> float | None:
        return self.handover.or_later(self.smoother.time)

    @property
    def final_through(self) -> float | None:
        return self.handover.or_later(self.smoother.final_through)

    @property
    def choice(self) -> tuple[str | None, float]:
        """The preset and scale in use."""
        return self.smoother.preset, self.smoother.core.config.scale or 1.0

    def take(self, scan: Scan) -> Outcome:
        """Take a scan with the feed's time. A `ScanError` leaves the tracks as they were."""
        outcome = Outcome()
        self._admit(scan, outcome)
        self._release(outcome, is_last=False)
        return outcome

    def finish(self) -> Outcome:
        """Flush. With no more scans to come, two that agree are believed; a lone one stays held."""
        outcome = Outcome()
        self._release(outcome, is_last=True)
        outcome.steps.append(Step(None, self.flush()))
        return outcome

    def reconfigure(self, config: Config) -> Outcome:
        """Flush, and go on under another configuration. Tracks that it also finds keep their ids."""
        outcome = self.finish()
        last = outcome.steps.pop().revision
        # Earlier scans may choose the new preset only if the earlier configuration left it open too.
        sensors = () if config.is_open and not self._first_config.is_open else self.config.sensors
        anchored = config
        if config.is_geodetic and (origin := self.smoother.origin):  # x and y go on counting from it
            anchored = config.about(origin)
        self.smoother, self.handover = successor(anchored, last, sensors, self.smoother.next_id)
        self._first_config, self.clock = config, Clock.from_dict(config, self.clock.to_dict())
        self.clock.sensors = {name: each._replace(view=()) for name, each in self.clock.sensors.items()}
        ended = sorted(set(last.ended) - set(self.handover.ids.values()))
        outcome.steps.append(Step(None, replace(last, ended=ended)))
        return outcome

    def step(self, scan: Scan) -> Revision | None:
        """Track a scan whose time is already the stream's, and trusted."""
        revision = self.smoother.step(scan)
        return None if revision is None else self.handover.advance(revision)

    def flush(self) -> Revision:
        return self.handover.advance(self.smoother.flush(), flushed=True)

    def snapshot(self) -> Revision:
        return self.handover.present(self.smoother.snapshot())

    def objects(self, at: float | None = None, final: Iterable[Track] = ()) -> list[Object]:
        """`final` has the tracks' last final points, which place reports in the early part of the window."""
        found, through = self.handover.renamed(self.smoother.objects(at)), self.final_through
        at = self.time if at is None else at
        if at is None or not self.config.has_reports or (through is not None and at <= through):
            return sorted(found, key=itemgetter("id"))
        placed = objects_at([*final, *self.snapshot()["tracks"]], at, predicted=found)
        if len(self.config.sensors) == 1:
            return placed
        seen = {each["id"]: each["sensors"] for each in found}
        return [each | {"sensors": seen.get(each["id"], [])} for each in placed]

    def posterior(self) -> dict[str, Any]:
        return self.handover.renamed(self.smoother.posterior())

    def status(self) -> dict[str, Any]:
        status, clock = self.smoother.status(), self.clock
        shift = {"clock_shift": clock.shift} if clock.shift or self.config.clock_reset == "continue" else {}
        sensors = list(verdicts(clock.sensors, self.config, self.time))
        for sensor, learned in zip(sensors, status["learned"]["sensors"], strict=True):
            if not sensor.scans:  # its values are only the others' guesses
                learned |= dict.fromkeys(learned.keys() - {"name"})
        return (
            status
            | shift
            | {
                "stray_scans": clock.strays,
                "sensors": [sensor.status() for sensor in sensors],
                "warnings": [
                    *clock.warnings(),
                    *(s.warning for s in sensors if s.warning),
                    *status["warnings"],
                ],
            }
        )

    def checkpoint(self) -> bytes:
        """The state without the clock, which can change without a step and is stored apart."""
        return self.handover.to_line() + self.smoother.checkpoint()

    def restore(self, blob: bytes) -> None:
        """Raises `StaleCheckpoint`."""
        line, _, rest = blob.partition(b"\n")
        self.handover, self.smoother = Handover.from_line(line), Smoother.restore(self._first_config, rest)

    def __getstate__(self) -> tuple[Config, bytes, dict[str, Any]]:
        return self._first_config, self.checkpoint(), self.clock.to_dict()

    def __setstate__(self, state: tuple[Config, bytes, dict[str, Any]]) -> None:
        StreamSmoother.__init__(self, state[0])
        self.restore(state[1])
        self.clock = Clock.from_dict(self.config, state[2])

    def _admit(self, sent: Scan, outcome: Outcome) -> None:
        clock, newest = self.clock, self.time
        scan = clock.shifted(sent)
        if clock.earlier_shifts and self._may_be_old(sent, scan) and self._is_repeat(sent):
            outcome.repeat = True
            return
        is_ahead = newest is not None and scan.time - newest > clock.longest_gap(self.config)
        is_behind = self._is_behind(scan.time)
        if not is_ahead and not is_behind:
            try:
                return self._track(scan, outcome)
            except ScanError as error:
                if error.code != "conflict":  # a conflict may mean that the clock went back a little
                    raise
        if clock.knows(sent) or self._is_repeat(sent):
            outcome.repeat = True
        elif is_ahead:
            clock.ahead.append(sent)
        elif self._is_backlog(scan):
            raise self._refusal(scan)
        elif self.config.clock_reset == "continue" or (is_behind and self._is_unproven()):
            clock.hold_behind(self.config, sent)
        else:
            clock.refused_behind += 1
            raise self._refusal(scan)

    def _track(self, scan: Scan, outcome: Outcome) -> None:
        newest = self.time
        if (revision := self.step(scan)) is None:
            outcome.repeat = True
            return
        outcome.steps.append(Step(scan, revision))
        clock = self.clock
        clock.sensors = attended(clock.sensors, self.config, scan, revision)
        if newest is None:
            clock.first_time = scan.time
        elif scan.time > newest:
            clock.moved_on(scan.time - newest)

    def _release(self, outcome: Outcome, is_last: bool) -> None:
        """Once enough held scans agree, track the earliest, and judge the others against it."""
        while held := self._believed(outcome, is_last):
            for scan in held:
                try:
                    if scan is held[0]:
                        self._track(self.clock.shifted(scan), outcome)
                    else:
                        self._admit(scan, outcome)
                except ScanError as error:  # too late to refuse it
                    self.clock.leave_out(scan, f"held, and then found unusable ({error})")

    def _believed(self, outcome: Outcome, is_last: bool) -> list[Scan]:
        clock, newest, held = self.clock, self.time, []
        if newest is None or not clock.held:
            return []
        if clock.has_jumped(self.config, newest) or (is_last and times_in(clock.ahead) > 1):
            held, clock.ahead = sorted(clock.ahead, key=attrgetter("time")), []
        elif times_in(clock.behind) >= self._enough_behind(is_last):
            held, clock.behind = sorted(clock.behind, key=attrgetter("time")), []
            if self._is_unproven():
                self._restart(outcome)
            else:
                clock.follow_on(held[0], newest)
        return held

    def _enough_behind(self, is_last: bool) -> int:
        return 2 if is_last else LASTING_JUMP if self._is_unproven() else LASTING_RESET

    def _restart(self, outcome: Outcome) -> None:
        for stray in self.smoother.core.reported:
            self.clock.leave_out(stray, "far ahead of the rest")
        self.smoother = Smoother.resume(self._first_config, None, self.smoother.next_id)
        self.clock.gaps, self.clock.sensors, outcome.restarted = [], {}, True

    def _is_unproven(self) -> bool:
        """Whether the stream has so few scans that they may be the strays."""
        return self.final_through is None and times_in(self.smoother.core.reported) < LASTING_JUMP

    def _is_behind(self, time: float) -> bool:
        """Whether a time is already final, or is far before the whole window."""
        newest, final_through = self.time, self.final_through
        if final_through is not None and time <= final_through:
            return True
        if newest is None or time >= newest:
            return False
        times = (scan.time for scan in self.smoother.core.reported)
        first = next((each for each in times if final_through is None or each > final_through), time)
        return time < first - self.clock.longest_gap(self.config, backwards=True)

    def _is_backlog(self, scan: Scan) -> bool:
        """Whether it is only behind the other sensors. Its own clock has then not gone back."""
        own = self.clock.sensors.get(scan.sensor_name)
        is_in_order = own is not None and (scan.time > own.time or not own.scans)
        return len(self.config.sensors) > 1 and is_in_order and not self._is_unproven()

    def _may_be_old(self, sent: Scan, scan: Scan) -> bool:
        """Whether a scan may be from before a shift, though its time would pass for a new one."""
        clock = self.clock
        own = clock.sensors.get(scan.sensor_name)
        is_in_order = own is None or scan.time > own.time
        return clock.repeated_shift is not None or sent.time == clock.first_time or not is_in_order

    def _is_repeat(self, sent: Scan) -> bool:
        """A feeder that lost its replies, or a file that is replayed, sends scans from before a shift."""
        clock = self.clock
        likeliest = clock.shift if clock.repeated_shift is None else clock.repeated_shift
        clock.repeated_shift = None
        for shift in dict.fromkeys((likeliest, clock.shift, *clock.earlier_shifts)):
            tracked = self._tracked(clock.shifted(sent, shift))
            if tracked is not None and tracked.digest == sent.digest:
                clock.repeated_shift = None if shift == clock.shift else shift
                return True
        return False

    def _tracked(self, scan: Scan) -> Scan | None:
        for other in (*self.smoother.core.reported, *self.smoother.core.late):
            if (other.time, other.sensor_name) == (scan.time, scan.sensor_name):
                return other
        return self._archive(scan)

    def _refusal(self, scan: Scan) -> ScanError:
        if self._tracked(scan) is not None:
            error = conflict(scan)
        else:
            through = self.final_through
            edge = (
                f"the stream is at {self.time}" if through is None else f"tracks are final through {through}"
            )
            error = ScanError(f"time: {scan.time} is too late; {edge}", "too_late")
        if self.clock.refused_behind < LASTING_JUMP:
            return error
        return ScanError(f'{error}. If the clock has restarted, set "clock_reset": "continue"', error.code)
