"""A smoother with a settled configuration: a scan into the window, and a revision out."""

from __future__ import annotations

import math
from bisect import bisect_left, insort
from dataclasses import replace

from hindtrack.config import Config
from hindtrack.engine.engine import Engine
from hindtrack.engine.estimate.covariances import CARRIED, widen
from hindtrack.engine.estimate.steadiness import NOTHING_SHOWN, judge
from hindtrack.engine.estimate.tracks import TRACK, Estimate, followed_by
from hindtrack.engine.window.admission import Arrival
from hindtrack.errors import ScanError
from hindtrack.models.scan import Scan
from hindtrack.numeric.records import new_table, own_type
from hindtrack.plan import first_knowledge, replan
from hindtrack.presence import Object, objects_at, objects_in
from hindtrack.revision import POINT, Revision
from hindtrack.smoother.answers import prediction
from hindtrack.smoother.answers.precision import shortened
from hindtrack.smoother.answers.presentation import Presentation
from hindtrack.smoother.reading.intake import Intake, scan_key
from hindtrack.smoother.revising.alignment import Alignment
from hindtrack.smoother.revising.collisions import lag_for
from hindtrack.smoother.revising.recognition import Recognition
from hindtrack.smoother.revising.sliding import Stride, leaving, next_stride, through_last_detections

REPLANNING_SCANS = 8  # after which the plan is suited to the scene again


class Core:
    """Its state is a function of the scans and flushes that it was given, in that order.

    A checkpoint holds its public attributes.
    """

    def __init__(self, config: Config, final_through: float | None = None, next_id: int = 1) -> None:
        self.intake = Intake(config)
        self.engine = Engine(first_knowledge(config, self.intake.readers), max(next_id, 1))
        self.time = self.final_through = final_through
        self.reported: list[Scan] = []  # by time and sensor: the window, after the scans that have just left
        self.left = 0  # how many of those there are
        self.late: list[Scan] = []  # that wait for the next revision: one for each would cost too much
        self.stride = Stride()
        self.alignment, self.recognition = Alignment(config), Recognition(config.memory)
        # The points of the last revision, and then those of each scan since.
        self.estimates = [Estimate(new_table(0, TRACK), new_table(0, POINT), self.engine.window.beliefs[:0])]
        self.shown, self.carried = NOTHING_SHOWN, new_table(0, CARRIED)
        self.ending: list[int] = []  # ids that have ended, to be announced when more is next made final
        self.taken = self.degraded = self.last_degraded = 0
        self._presentation = Presentation(self.intake)
        self._latest: Revision | None = None  # for the next scan to add its points to

    @property
    def config(self) -> Config:
        return self.intake.config

    @property
    def scans(self) -> list[Scan]:
        """Those in the window."""
        return self.reported[self.left :]

    def step(self, scan: Scan, through: float | None = None) -> Revision | None:
        """Take a scan. `through` is a time up to which all is to be final, in place of the usual rule."""
        place = len(self.reported)
        if self.time is not None and scan.time <= self.time:
            if self.holds(scan):
                return None
            place = bisect_left(self.reported, scan_key(scan), key=scan_key)
        if self.final_through is not None and scan.time <= self.final_through:
            cause = f"tracks are final through {self.final_through}"
            raise ScanError(f"time: {scan.time} is too late; {cause}", "too_late")
        is_newest = place == len(self.reported)
        has_room = self.engine.unrevised + len(self.late) + 1 < self.stride.scans
        if has_room and not is_newest and through is None and self.stride.scans > len(self.config.sensors):
            return self._put_off(scan)
        new, upsets = self.intake.arrival(scan, self.engine, place - self.left + 1, self.objects)
        self.taken += 1
        is_usual = is_newest and through is None and not upsets and scan.time < self.stride.until
        if is_usual and has_room:
            earlier = self.snapshot() if self._latest is None else self._latest
            found = self.engine.extend(self.intake.traits.table, new, self.stride.scans)
            revision = self._extended(earlier, scan, found)
        else:
            if not is_newest:
                self.engine.restage()
            is_due, scans = is_usual and self.stride.scans > 1 and not self.late, self._with_late()
            scans.insert(place := bisect_left(scans, scan_key(scan), key=scan_key), scan)
            revision = self._revise(scans, new._replace(at=place + 1), through, is_due)
        if self.engine.capped:
            self.degraded, self.last_degraded = self.degraded + 1, self.taken
        return revision

    def flush(self) -> Revision:
        """End every track at its last detection, and make all final."""
        if self.engine.unrevised or self.late or len(self.shown.withheld):
            scans = self._with_late()
            found, ended = self.engine.revise(self.intake.traits.table, None, 0)
            self.reported, self.estimates, self.ending = scans, [found], [*self.ending, *ended]
            widen(found, self.carried, -math.inf)
        self.shown, self.carried = NOTHING_SHOWN, self.carried[:0]
        revision = self.snapshot()
        keep = through_last_detections(revision.points) | bool(self.config.population)
        ended = self.unended().union(revision.points["id"][keep].tolist())
        self.engine.clear()
        self.intake.looked.clear()
        self.intake.to_enter = self.config.population or 0
        self.recognition.forget()
        self.final_through, self.left, self.ending, self.stride = self.time, len(self.reported), [], Stride()
        tracks, points, beliefs, _ = self.estimates[0]
        self.estimates = [Estimate(tracks[:0], points[:0], beliefs[:0])]
        return replace(revision.select(keep), final_through=self.time, ended=sorted(ended))

    def holds(self, scan: Scan) -> bool:
        """Whether this scan has just been taken. Other content under its key is a conflict."""
        for scans in (self.reported, self.late):
            place = bisect_left(scans, scan_key(scan), key=scan_key)
            if place < len(scans) and scan_key(scans[place]) == scan_key(scan):
                if scans[place].digest != scan.digest:
                    raise conflict(scan)
                return True
        return False

    def unended(self) -> set[int]:
        """The ids with final points whose end has not been announced."""
        return self.engine.unended().union(self.ending, self.recognition.unended())

    def snapshot(self) -> Revision:
        """The window as it stands."""
        revision = self._revision(self.estimate(), self.final_through)
        edge = self.final_through
        return revision if edge is None else revision.select(revision.points["time"] > edge)

    def estimate(self) -> Estimate:
        first, *later = self.estimates
        return followed_by(first, later, self.reported[-self.engine.unrevised].time) if later else first

    def objects(self, at: float | None = None) -> list[Object]:
        if self.time is None:
            return []
        at, found = self.time if at is None else at, self.estimate()
        if self.config.has_reports:
            waiting = prediction.waiting(self.engine, self.intake)
            found = prediction.silent(self.config, found, self.reported, waiting, at)
            return objects_at(self._revision(found, None)["tracks"], at)
        if at > self.time:
            at, found = self.time, prediction.predicted(self.config, found, self.time, at)
        return objects_in(self._revision(found, None), at)

    def _put_off(self, scan: Scan) -> Revision:
        self.intake.admit(scan)
        insort(self.late, scan, key=scan_key)
        self.taken += 1
        if self._latest is None or not self._latest.parts:  # what it made final must not be sent twice
            self._latest = self.snapshot()
        return self._latest

    def _with_late(self) -> list[Scan]:
        """Put the late scans into the engine's window, and give all of its scans."""
        scans, late, self.late = self.scans, self.late, []
        for scan in late:
            place = bisect_left(scans, scan_key(scan), key=scan_key)
            self.engine.insert(self.intake.arrival(scan, self.engine, place + 1, self.objects)[0])
            scans.insert(place, scan)
        return scans

    def _revise(self, scans: list[Scan], new: Arrival, through: float | None, is_due: bool) -> Revision:
        engine, intake, replace_after = self.engine, self.intake, self.final_through
        lag = lag_for(self.config, engine.known, self.estimates[0].points, scans[-1].time)
        cut, crowded = leaving(self.config, scans, intake.elapsed, engine.window, intake.awaited(), lag)
        if through is not None:
            cut = sum(each.time <= through for each in scans)
        ends_stride = engine.unrevised > 0
        if not ends_stride and self.taken % REPLANNING_SCANS == 1:
            replan(self.config, engine.known, scans)
        found, ended = engine.revise(self.intake.traits.table, new, cut, is_due)
        if ends_stride:  # not before, as the stride's scans were staged under the old plan
            replan(self.config, engine.known, scans)
        engine.capped |= crowded
        self.alignment.learn(engine)
        traits = self.intake.traits
        if traits.looks or (traits.names and not self.config.has_reports):  # a silent sender is kept anyway
            found, ended = self.recognition.revised(engine, found, ended, traits, scans, cut)
        self.reported, self.left, self.time = scans, cut, scans[-1].time
        self.stride = (
            Stride() if through is not None else next_stride(self.config, scans, self.intake.readers)
        )
        self.ending, announced = [*self.ending, *ended], []
        if cut:
            self.final_through, self.ending, announced = scans[cut - 1].time, [], sorted(set(self.ending))
        # Ids are judged first, as wider covariances would hide their moves.
        if engine.known.plans["switch_cost"][0] and self.final_through != self.time:
            self.shown = judge(found.points, scans[0].time, self.time, own_type(self.shown.points, POINT))
        else:
            self.shown = NOTHING_SHOWN
        self.carried = widen(found, self.carried, scans[cut - 1].time if cut else -math.inf)
        self.estimates = [self.shown.without_withheld(found)]
        self._latest = self._revision(self.estimates[0], replace_after)
        self._latest.ended = announced
        return self._latest

    def _extended(self, earlier: Revision, scan: Scan, found: Estimate) -> Revision:
        """The last revision, with the newest instant's points."""
        found.points["scan"][:] += self.left
        self.reported.append(scan)
        self.estimates = [*self.estimates[: len(self.estimates) - (scan.time == self.time) or 1], found]
        self.time = scan.time
        self._latest = earlier.extended(self._revision(found, self.final_through))
        return self._latest

    def _revision(self, found: Estimate, replace_after: float | None) -> Revision:
        scans, names = tuple(self.reported), self.config.sensor_names
        points, traits = shortened(*self._presentation.of(scans, found, self.engine.known))
        return Revision(self.time, replace_after, self.final_through, [], points, scans, names, traits)


def conflict(scan: Scan) -> ScanError:
    return ScanError(f"time: this sensor has already sent another scan for {scan.time}", "conflict")
