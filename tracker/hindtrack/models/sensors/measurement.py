"""A user's own sensor: a plain function of an object's state and the sensor's pose."""

import inspect
import math
from collections.abc import Callable, Sequence
from typing import Annotated, Any, ClassVar, Literal, Self

import numpy as np
from pydantic import Field, model_validator

from hindtrack.models.fitting.scores import ScoreRange
from hindtrack.models.reader import Guesses, Reader, Surroundings
from hindtrack.models.readings import Readings, plain_readings
from hindtrack.models.scan import Scan
from hindtrack.models.section import Count, WithFunctions
from hindtrack.models.sensors.base import Sensor
from hindtrack.models.sensors.linearising import linearised
from hindtrack.models.sensors.position import CARTESIAN
from hindtrack.numeric.foreign import Function
from hindtrack.numeric.gaussian import LOG_TAU
from hindtrack.numeric.records import Floats, fill

LEAST_REGION = 20.0  # deviations of noise, across a region that is learned. Judged
HOPELESS = 100.0  # in log weight: a detection that no state explains is charged no more in the search
_CREEP = 1e-3  # of a usual speed: a first guess at a velocity, as a function may divide by one


class Measurement(Sensor, WithFunctions):
    """Your own sensor, as one of a configuration's `sensors`.

    `function(state, pose)` gives up to three components, from arrays of x, y, vx, vy and of the sensor's x, y
    and heading. `noise` has each component's standard deviation, and `region` its `[low, high]`. `angles`
    lists those that wrap round. `locate(z, pose)` gives a position, from which a new track may start.
    Any other argument is a key of every sensor. numba compiles both functions here.
    """

    type: Literal["measurement"] = "measurement"
    function: Function
    locate: Function | None = None
    angles: tuple[Annotated[Count, Field(ge=0)], ...] = ()

    geometry: ClassVar = CARTESIAN
    refuses: ClassVar = frozenset(
        {"camera", "covariance", "size", "yaw", "resolution", "timing", "track_score", "delay", "offset"}
        | {"extent", "range_rate", "velocity"}
    )

    def __init__(
        self,
        function: Callable[[Floats, Floats], Any],
        noise: float | Sequence[float],
        region: Sequence[Sequence[float]] | None = None,
        angles: Sequence[int] = (),
        locate: Callable[..., Any] | None = None,
        **others: Any,
    ) -> None:
        measure = Function(function, (4, 3), None)
        plain = getattr(locate, "py_func", locate)
        takes_pose = inspect.isfunction(plain) and plain.__code__.co_argcount > 1
        self._take(
            function=measure,
            noise=noise if np.iterable(noise) else [noise] * measure.size,
            region=region,
            angles=angles,
            locate=None if locate is None else Function(locate, (measure.size, 3)[: 1 + takes_pose], 2),
            **others,
        )

    @property
    def numbers(self) -> tuple[int, ...]:  # type: ignore[override]
        return (self.function.size,)

    @property
    def places(self) -> bool:
        return self.locate is not None

    def ground_points(self, scan: Scan) -> Floats | None:
        return self.locate(scan.z, self._pose(scan)) if self.locate else None

    def reader(self, guesses: Guesses) -> Reader:
        return _OwnReader(self, guesses)

    def parameters(self) -> dict[str, Any]:
        """The fields of its `OwnSensor`."""
        size = self.function.size
        low, high = np.transpose(self.region or [(-math.inf, math.inf)] * size)
        columns = {
            "noise": self.noise,
            "low": low,
            "high": high,
            "wraps": [i in self.angles for i in range(size)],
        }
        padded = {name: np.resize(np.array(column, float), 3) for name, column in columns.items()}
        return {"function": self.function.handle, "size": size} | padded

    def _pose(self, scan: Scan) -> tuple[float, float, float]:
        pose = self.pose_in(scan)
        return *pose.position, math.remainder(pose.heading, math.tau)

    @model_validator(mode="after")
    def _check_shapes(self) -> Self:
        size, name = self.function.size, self.function.name
        for key in ("noise", "region"):
            if (value := getattr(self, key)) is not None and len(value) != size:
                raise ValueError(f"`{name}` returns {size} component(s), but {key} has {len(value)}")
        if max(self.angles, default=0) >= size:
            raise ValueError(f"angles counts from 0, and `{name}` returns {size} component(s)")
        if any(high - low < 1e-9 for low, high in self.region or ()):
            raise ValueError("region needs [low, high] with low below high")
        return self


class _Extent:
    """Of the detections so far, in each component."""

    def __init__(self, size: int) -> None:
        self.low, self.high = np.full(size, math.inf), np.full(size, -math.inf)


class _OwnReader(Reader):
    """To the engine it is a sensor of positions, whose region has an area of 1."""

    advice = "Check the function against a true state, and its `noise` and `angles`, or raise `motion.noise`."
    sensor: Measurement

    def __init__(self, sensor: Measurement, guesses: Guesses) -> None:
        super().__init__(sensor)
        self._speed, self._noise = guesses.speed, np.array(sensor.noise)
        self._range, self._extent = ScoreRange(), _Extent(sensor.function.size)

    def memory(self) -> dict[str, Any]:
        return {"range": self._range, "extent": self._extent}

    def learned(self) -> dict[str, Any]:
        return {"noise": self._noise.tolist(), "region": self._region().tolist()}

    def read(self, scan: Scan, around: Surroundings) -> Readings:
        table, pose = plain_readings(scan), self.sensor._pose(scan)
        if not len(scan):
            return Readings(table)
        z, extent = self._wrapped(scan.z.copy()), self._extent
        extent.low, extent.high = np.minimum(extent.low, z.min(0)), np.maximum(extent.high, z.max(0))

        def misfit(states: Floats) -> Floats:
            deviations: Floats = self._wrapped(z - self.sensor.function(states, pose)) / self._noise
            return deviations

        found = linearised(misfit, self._starts(scan, around, misfit), self._speed)
        cos, sin = math.cos(pose[2]), math.sin(pose[2])
        turn = np.array([[cos, -sin], [sin, cos]])  # to the sensor's axes
        covariance = turn @ found.covariance @ turn.T
        fill(table["covariance"], xx=covariance[:, 0, 0], xy=covariance[:, 0, 1], yy=covariance[:, 1, 1])
        stretch = found.peak.clip(min=-HOPELESS) + LOG_TAU + np.linalg.slogdet(covariance)[1] / 2
        stretch -= (np.log(self._noise) + LOG_TAU / 2).sum()
        evidence = stretch + np.log(np.diff(self._region())).sum()
        fill(table, z=found.position @ turn.T, stretch=stretch, evidence=evidence)
        table["entry"] = np.exp(-evidence) * self.sensor.places  # births are even over the region
        precision = found.precision
        fill(table["velocity"], x=found.velocity[:, 0], y=found.velocity[:, 1])
        fill(table["velocity"], xx=precision[:, 0, 0], xy=precision[:, 0, 1], yy=precision[:, 1, 1])
        table["velocity_gain"] = found.velocity_gain.clip(max=HOPELESS)
        table["sent"][:, : z.shape[1]] = z
        if scan.scores:
            table["score"] = self._range.log_odds(scan.scores)
        return Readings(table)

    def _starts(self, scan: Scan, around: Surroundings, misfit: Callable[[Floats], Floats]) -> Floats:
        """Where each detection is, or else the expected object that explains it best."""
        creep = np.array([0.0, 0.0, 0.6, 0.8]) * _CREEP * self._speed
        if (places := self.sensor.ground_points(scan)) is not None:
            return np.column_stack((places, np.tile(creep[2:], (len(places), 1))))
        suspects = around.suspects()[:, :4]
        if not len(suspects):
            suspects = np.array([[*self.sensor._pose(scan)[:2], 0.0, 0.0]]) + np.roll(creep, 2) / _CREEP
        starts: Floats = (suspects + creep)[(misfit(suspects[:, None] + creep) ** 2).sum(2).argmin(0)]
        return starts

    def _region(self) -> Floats:
        if self.sensor.region:
            return np.array(self.sensor.region)
        margin = np.maximum(LEAST_REGION * self._noise - (self._extent.high - self._extent.low), 0) / 2
        with np.errstate(invalid="ignore"):  # before any detection
            return np.column_stack((self._extent.low - margin, self._extent.high + margin))

    def _wrapped(self, z: Floats) -> Floats:
        for i in self.sensor.angles:
            z[..., i] = np.remainder(z[..., i] + math.pi, math.tau) - math.pi
        return z
