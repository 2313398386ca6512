"""`Tracker`: it takes scans and gives revisions."""

import math
from collections.abc import Mapping
from typing import Any, TypeVar

from hindtrack.config import Config, parse_config
from hindtrack.errors import HindtrackError
from hindtrack.presence import LastFinalPoints
from hindtrack.revision import Revision
from hindtrack.scan import read_scan
from hindtrack.smoother import Smoother
from hindtrack.stream import StreamSmoother
from hindtrack.stream.joining import joined

Result = TypeVar("Result")


class FunctionWatch:
    """Once one of a user's functions has failed, the tracks are wrong for good, so no more are given."""

    def __init__(self) -> None:
        self._failure: str | None = None

    def check(self, config: Config) -> None:
        for function in config.functions:
            failure = function.failure()
            self._failure = self._failure or failure
        if self._failure:
            raise HindtrackError(self._failure)


class Tracker:
    """Tracks the objects in one stream of scans. Use each tracker from one thread at a time.

    `config` is a stream configuration; without one, the first detections choose a preset.
    The first update on a machine compiles the engine, which takes a minute or two.
    """

    def __init__(self, config: Mapping[str, Any] | None = None) -> None:
        self._stream = StreamSmoother(parse_config(config))
        self._final, self._watch = LastFinalPoints(), FunctionWatch()

    @property
    def _smoother(self) -> Smoother:
        return self._stream.smoother

    @property
    def config(self) -> dict[str, Any]:
        """The configuration in full, with its preset applied."""
        return self._smoother.config.to_dict()

    def update(
        self,
        time: float,
        detections: Any,
        sensor: str | None = None,
        pose: Mapping[str, Any] | None = None,
        camera: Any = None,
    ) -> Revision:
        """Take a scan, and give the revised window. A refused one raises `ScanError` and changes nothing.

        A scan whose time is far from the rest is held until the next ones show that the clock has moved.
        """
        message = {"time": time, "detections": detections, "sensor": sensor, "pose": pose, "camera": camera}
        steps = self._checked(self._stream.take(read_scan(self._stream.config, message))).steps
        for step in steps if self._stream.config.has_reports else ():
            self._final.apply(step.revision)
        if len(steps) == 1:
            return steps[0].revision
        return joined([step.revision for step in steps]) if steps else self._stream.snapshot()

    def flush(self) -> Revision:
        """End every track, and make all points final. Later scans start new tracks."""
        self._final = LastFinalPoints()
        return joined([step.revision for step in self._checked(self._stream.finish()).steps])

    def objects(self, at: float | None = None) -> list[dict[str, Any]]:
        """Where everything is now, or at a time in the window or the near future."""
        if at is not None and not math.isfinite(at := float(at)):
            raise HindtrackError(f"at: must be a finite number of seconds, not {at}")
        return self._checked(self._stream.objects(at, self._final.tracks()))

    def posterior(self) -> dict[str, Any]:
        """The number of trajectories in the window, each one's existence, and the best alternatives."""
        return self._checked(self._smoother.posterior())

    def marginal_posterior(self) -> dict[str, Any]:
        """The window's posterior as a marginalised GLMB: one component for each set of trajectories."""
        return self._checked(self._smoother.marginal_posterior())

    def status(self) -> dict[str, Any]:
        """Counters, the sensor values in use, and warnings where the data contradict the configuration."""
        return self._stream.status()

    def _checked(self, result: Result) -> Result:
        self._watch.check(self._stream.config)
        return result
