"""What the sensors of points share: scores, classes, solids and reports."""

import math
from typing import Any

import numpy as np

from hindtrack.models.fitting.fit import Fit
from hindtrack.models.fitting.scores import ScoreRange
from hindtrack.models.points.appraisal import JITTER_BY_NOISE, appraise
from hindtrack.models.points.solids import with_solids
from hindtrack.models.points.traffic import Traffic
from hindtrack.models.scan import Scan
from hindtrack.models.sensors.base import Guesses, Reader, Readings, Sensor, Surroundings, plain_readings
from hindtrack.numeric.records import Floats, fill

REPORT_OUTLIERS = 0.03  # the share of reports with far more than their noise. Source: reports

# A 3-D detector's errors. Source: lidar.
DETECTOR_TRUST = 0.85  # the weight of kinematic evidence
DETECTOR_OUTLIERS = 0.05
LEAST_NOISE = 0.1  # added to the noise that its jitter shows, against the first guess
VAGUEST_SOLID = 2.5  # in deviations of the usual noise: a missed object that is less sure gets no point
SOLID_STRIDE_SECONDS = 0.42  # between revisions of the whole window; 3-D boxes seldom hide each other


class PointReader(Reader):
    def __init__(self, sensor: Sensor, guesses: Guesses) -> None:
        super().__init__(sensor)
        self._guesses, self._range = guesses, ScoreRange()
        self._fit, self._traffic = Fit([JITTER_BY_NOISE * guesses.noise] * 4), Traffic()
        if sensor.timing == "reports":
            self.weighs_clutter, self.outliers, self.vaguest = True, REPORT_OUTLIERS, 0.0
        elif guesses.detector:
            self.trust, self.outliers = DETECTOR_TRUST, DETECTOR_OUTLIERS
            self.vaguest = (VAGUEST_SOLID * guesses.noise) ** 2
            self.stride_seconds = SOLID_STRIDE_SECONDS

    def measurements(self, scan: Scan, around: Surroundings) -> Floats:
        """The readings' `z`."""
        raise NotImplementedError

    def noise(self, scan: Scan, around: Surroundings) -> Floats:
        """A rough standard deviation of each detection's position."""
        return np.full(len(scan), max(around.noise))

    def memory(self) -> dict[str, Any]:
        return self._fit.memory() | {"range": self._range, "traffic": self._traffic}

    def read(self, scan: Scan, around: Surroundings) -> Readings:
        sensor, table = self.sensor, plain_readings(scan)
        table["z"], table["trust"] = self.measurements(scan, around), self.trust
        if scan.scores:
            table["score"] = self._range.log_odds(scan.scores)
        readings, noise = Readings(table), None
        if sensor.timing == "reports":
            readings = self._as_reports(scan, readings, around)
        elif self._is_appraised(scan) and not around.blind:
            readings, noise = self._appraised(scan, readings, around)
        if scan.z.shape[1] < 3 and not (scan.sizes or scan.yaws):
            return readings
        noise = self.noise(scan, around) if noise is None else noise
        return with_solids(readings, scan, sensor.pose_in(scan).heading, noise, self._guesses.noise)

    def _is_appraised(self, scan: Scan) -> bool:
        wanted = self._guesses.learns or self.sensor.track_score is not None
        return wanted and self.sensor.components == 2 and (self._range.is_known or self._guesses.detector)

    def _as_reports(self, scan: Scan, readings: Readings, around: Surroundings) -> Readings:
        density, false = self._traffic.weigh(self._ground_points(scan), self._guesses.speed)
        fill(readings.table, entry=density, evidence=-false)
        return Readings(readings.table, {"rhythmic": np.ones(len(scan))} if around.alone else {})

    def _appraised(self, scan: Scan, readings: Readings, around: Surroundings) -> tuple[Readings, Floats]:
        table, noise, measured = readings.table, self.noise(scan, around), {}
        look, places = self._fit.look(scan, around.blind), self._ground_points(scan)
        track_score = math.nan if self.sensor.track_score is None else self.sensor.track_score
        found, tracklets, samples = appraise(look, places, noise, self._guesses.speed, track_score)
        self._fit.keep(look, tracklets, samples)
        if scan.scores:
            measured = {"reality": found.reality}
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
