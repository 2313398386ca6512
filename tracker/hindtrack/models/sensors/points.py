"""What the sensors of points share: scores, classes, solids, returns, velocities and reports."""

import math
from collections.abc import Sequence
from dataclasses import replace
from typing import Any

import numpy as np

from hindtrack.models.fitting.fit import Fit
from hindtrack.models.fitting.scores import ScoreRange
from hindtrack.models.points.appraisal import JITTER_BY_NOISE, appraise
from hindtrack.models.points.bodies import Bodies, Group, Returns, doubt_returns
from hindtrack.models.points.extent import Extent
from hindtrack.models.points.solids import whole_solids, with_solids
from hindtrack.models.points.traffic import Traffic, doubt_newcomers
from hindtrack.models.points.transmitters import Transmitters
from hindtrack.models.points.velocities import Platform, measure_rates, measure_velocities
from hindtrack.models.reader import Guesses, Reader, Surroundings
from hindtrack.models.readings import Readings, plain_readings
from hindtrack.models.scan import Scan
from hindtrack.models.sensors.base import Sensor
from hindtrack.numeric.records import Floats, fill

REPORT_OUTLIERS = 0.03  # the share of reports with far more than their noise. Source: reports
PLAIN_SCATTER = 2.0  # times the sensor's variance, past which a body's scatter is allowed for. Judged
# Points with scores come from a detector, whose errors persist as far as its detections do. Source: crowds.
SCORED_DISCOUNT = 0.35  # of kinematic evidence

# A 3-D detector's errors. Source: lidar.
DETECTOR_TRUST = 0.85  # the weight of kinematic evidence
DETECTOR_OUTLIERS = 0.05
LEAST_NOISE = 0.1  # added to the noise that its jitter shows, against the first guess
SOLID_FILL_SPREAD = 2.5  # in deviations of the usual noise: a missed object that is less sure gets no point
SOLID_STRIDE_SECONDS = 0.42  # between revisions of the whole window; 3-D boxes seldom hide each other


class PointReader(Reader):
    has_receivers = False  # several may each pass on one report, with a time of their own

    def __init__(self, sensor: Sensor, guesses: Guesses) -> None:
        super().__init__(sensor)
        self._guesses, self._range = guesses, ScoreRange()
        self._fit, self._traffic = Fit([JITTER_BY_NOISE * guesses.noise] * 4), Traffic()
        self._transmitters, self._platform, self._bodies = Transmitters(guesses.noise), Platform(), Bodies()
        self._extent = Extent(sensor.extent or 0.0)
        self._learns_extent = guesses.learns and sensor.extent is None and not sensor.resolution
        if sensor.timing == "reports":
            self.weighs_clutter, self.outliers, self.fill_variance = True, REPORT_OUTLIERS, 0.0
        elif guesses.detector:
            self.trust, self.outliers = DETECTOR_TRUST, DETECTOR_OUTLIERS
            self.fill_variance = (SOLID_FILL_SPREAD * guesses.noise) ** 2
            self.stride_seconds = SOLID_STRIDE_SECONDS

    def measurements(self, scan: Scan, around: Surroundings) -> Floats:
        """The readings' `z`."""
        raise NotImplementedError

    def noise(self, scan: Scan, around: Surroundings) -> Floats:
        """A rough standard deviation of each detection's position."""
        return np.full(len(scan), max(around.noise))

    def headings(self, scan: Scan) -> Floats:
        """For each detection, the direction of the y of its `velocity`, clockwise from the frame's."""
        return np.full(len(scan), self.sensor.pose_in(scan).heading)

    def middle(self, z: Floats) -> Floats:
        """Of one object's returns."""
        middle: Floats = z.mean(axis=0)
        return middle

    def variances(self, z: Floats, variance: float) -> Floats:
        """Those of a measurement's components, where a position has this one along each axis."""
        return np.full(2, variance)

    def memory(self) -> dict[str, Any]:
        reports = {"traffic": self._traffic, "transmitters": self._transmitters}
        returns = {"extent": self._extent, "bodies": self._bodies, "platform": self._platform}
        return self._fit.memory() | {"range": self._range} | reports | returns

    def learned(self) -> dict[str, Any]:
        return {"extent": self._extent.metres}

    def read(self, scan: Scan, around: Surroundings) -> Readings:
        if scan.range_rates or self._platform.last:
            self._platform.follow(scan.time, *self.sensor.pose_in(scan).position)
        had_extent = self._extent.metres
        scan, fields = self._one_each(scan, around)
        sensor, table = self.sensor, plain_readings(scan)
        table["z"], table["trust"] = self.measurements(scan, around), self.trust
        fill(table, **fields)
        if scan.scores:
            table["score"] = self._range.log_odds(scan.scores)
        if scan.velocities or scan.range_rates:
            self._measure_motion(scan, table, around)
        readings, noise = Readings(table), None
        if sensor.timing == "reports":
            readings = self._as_reports(scan, readings, around)
        elif self._is_appraised(scan) and not around.blind:
            readings, noise = self._appraised(scan, readings, around)
        if self._extent.metres and not had_extent:
            readings = readings._replace(reweigh=doubt_returns)
        if scan.z.shape[1] < 3 and not (scan.sizes or scan.yaws):
            return readings
        noise = self.noise(scan, around) if noise is None else noise
        return with_solids(readings, scan, sensor.pose_in(scan).heading, noise, self._guesses.noise)

    def _one_each(self, scan: Scan, around: Surroundings) -> tuple[Scan, dict[str, Any]]:
        """The scan with one detection for each object, and fields of their readings."""
        sensor, rows = self.sensor, range(len(scan))
        kept: Sequence[int] = rows
        if sensor.components == 1:
            return scan, {}
        if sensor.timing == "reports":
            places = self._ground_points(scan)
            kept = self._transmitters.news(scan, places, max(around.noise), self.has_receivers)
        elif scan.sizes and self._learns_extent and not sensor.geometry.angular:
            kept = whole_solids(scan)
        elif self._learns_extent and self._guesses.bulk.spacing and not scan.identities:
            self._extent.learn(scan.time, self._ground_points(scan), self._guesses.bulk)
        if self._extent.metres and len(scan):
            return self._gathered(scan, around)
        return (scan, {}) if len(kept) == len(rows) else (scan.only(kept), {"index": kept})

    def _gathered(self, scan: Scan, around: Surroundings) -> tuple[Scan, dict[str, Any]]:
        """Each object's returns as one at their middle, which has the rest of its strongest one."""
        returns, guesses = self._returns(scan), self._guesses
        lengths = self._extent.metres, guesses.bulk.spacing, guesses.speed
        groups = self._bodies.share(returns, around.suspects(), *lengths)
        rows = [_foremost(scan, returns.places, group) for group in groups]
        one = scan.only(rows)
        z = np.array([self.middle(scan.z[group.rows]) for group in groups])
        covariances = list(one.covariances or [None] * len(rows))
        for row, (_, variance, _) in enumerate(groups):
            spread, usual = self.variances(z[row], variance), np.square(around.noise)
            if (spread > PLAIN_SCATTER * usual).any():
                covariances[row] = np.diag(spread + usual).tolist()
        rates = [[scan.range_rates[row] for row in own] for own, *_ in groups] if scan.range_rates else []
        entries = [group.entry for group in groups]
        medians = [_median([rate for rate in own if rate is not None]) for own in rates]
        gathered = replace(one, z=z, covariances=covariances, range_rates=medians)
        return gathered, {"index": rows, "entry": entries}

    def _returns(self, scan: Scan) -> Returns:
        pose, places = self.sensor.pose_in(scan), self.sensor.ground_points(scan)
        if places is None:
            places = self.sensor.in_fixed_frame(scan, np.hstack((np.sin(scan.z), np.cos(scan.z))))
        sights = places - pose.position
        sights /= np.maximum(np.linalg.norm(sights, axis=1), 1e-9)[:, None]
        rates = np.array(scan.range_rates or [None] * len(scan), float)
        return Returns(places, sights, rates + sights @ self._platform.velocity)

    def _measure_motion(self, scan: Scan, table: Any, around: Surroundings) -> None:
        noise, usual = self._guesses.velocity_noise, self._guesses.speed
        if scan.range_rates:
            places, sights, rates = self._returns(scan)
            ranges = np.linalg.norm(places - self.sensor.pose_in(scan).position, axis=1)
            # An error in the line of sight lets in some of the speed across it.
            askew = np.minimum(self.noise(scan, around) / np.maximum(ranges, 1e-9), 1.0)
            askew = askew if self.sensor.components == 2 else np.full(len(scan), around.noise[0])
            measure_rates(table, rates, sights, np.hypot(noise, usual * askew), usual)
        if scan.velocities:
            measure_velocities(table, scan.velocities, self.headings(scan), noise, usual)

    def _is_appraised(self, scan: Scan) -> bool:
        wanted = self._guesses.learns or self.sensor.track_score is not None
        return wanted and self.sensor.components == 2 and (self._range.is_known or self._guesses.detector)

    def _as_reports(self, scan: Scan, readings: Readings, around: Surroundings) -> Readings:
        places, noise, guesses = self._ground_points(scan), max(around.noise), self._guesses
        measured = {"rhythmic": np.ones(len(scan))} if around.alone else {}
        astray = np.zeros(len(scan))
        for row, name in enumerate(scan.identities):
            if name is not None:
                x, y = places[row].tolist()
                astray[row] = self._transmitters.is_astray(name, scan.time, x, y, noise, guesses.fastest)
        was_brisk = self._traffic.is_brisk
        density, false = self._traffic.weigh(scan.time, places, astray, noise, guesses.speed)
        fill(readings.table, entry=density, evidence=-false)
        reweigh = doubt_newcomers if self._traffic.is_brisk and not was_brisk else None
        return Readings(readings.table, measured | {"astray": astray}, reweigh=reweigh)

    def _appraised(self, scan: Scan, readings: Readings, around: Surroundings) -> tuple[Readings, Floats]:
        table, noise, measured = readings.table, self.noise(scan, around), {}
        look, places = self._fit.look(scan, around.blind), self._ground_points(scan)
        track_score = math.nan if self.sensor.track_score is None else self.sensor.track_score
        found, tracklets, samples = appraise(look, places, noise, self._guesses.speed, track_score)
        self._fit.keep(look, tracklets, samples)
        if scan.scores:
            measured = {"reality": found.reality}
            if self._guesses.learns and not self._guesses.detector:
                table["trust"] = 1 - SCORED_DISCOUNT * look.curves.best_lasting**2
        if self._guesses.detector and self._guesses.learns:
            fill(table["gait"], scale=found.swiftness)
            table["swiftness"] = found.swiftness
            if not (self.sensor.noise or self.sensor.geometry.angular):
                noise = found.noise + LEAST_NOISE * self._guesses.noise
                covariance, variance = table["covariance"], noise**2
                unsaid = np.isnan(covariance["xx"])
                for name, value in (("xx", variance), ("xy", 0.0), ("yy", variance)):
                    np.putmask(covariance[name], unsaid, value)
        return Readings(table, measured), noise

    def _ground_points(self, scan: Scan) -> Floats:
        points = self.sensor.ground_points(scan)
        assert points is not None  # a sensor of bearings alone neither reports nor is appraised
        return points


def _foremost(scan: Scan, places: Floats, group: Group) -> int:
    """The strongest of an object's returns, or else the most central. One that names it comes first."""
    off_centre = np.linalg.norm(places[group.rows] - places[group.rows].mean(axis=0), axis=1).tolist()

    def rank(row: int, distance: float) -> tuple[bool, float, float, int]:
        score = scan.scores[row] if scan.scores else None
        is_named = bool(scan.identities and scan.identities[row])
        return is_named, -math.inf if score is None else score, -distance, row

    return max(map(rank, group.rows.tolist(), off_centre))[-1]


def _median(values: list[float]) -> float | None:
    return float(np.median(values)) if values else None
