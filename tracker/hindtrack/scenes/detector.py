"""A simulated position sensor: noise, misses and clutter."""

from collections.abc import Sequence
from typing import Any

import numpy as np

from hindtrack.errors import HindtrackError
from hindtrack.scenes.truth import Frame, require

_DECIMALS = 4


class Detector:
    """Turns frames into scans. `miss_run` is the mean length of a run of misses, in scans.

    Without it misses are independent. Either way, `detection_probability` is the share that is seen.
    """

    def __init__(
        self,
        region: Sequence[Sequence[float]],
        noise: float = 0.15,
        detection_probability: float = 0.9,
        clutter_rate: float = 2.0,
        miss_run: float | None = None,
        seed: int = 0,
    ) -> None:
        require("the noise", noise, 0, 1e6)
        require("the detection probability", detection_probability, 0.001, 1)
        require("the clutter rate", clutter_rate, 0, 100_000)
        require("the seed", seed, 0, np.inf)
        self.region = [[float(low), float(high)] for low, high in region]
        self.noise, self.detection_probability, self.clutter_rate = noise, detection_probability, clutter_rate
        self._after_hit, self._after_miss = _chances_of_a_hit(detection_probability, miss_run)
        self._chance: dict[int, float] = {}
        self._random = np.random.default_rng([seed, 1])  # unlike a crowd's with the same seed

    def scan(self, frame: Frame) -> dict[str, Any]:
        random, ids = self._random, frame.ids.tolist()
        seen = random.random(len(ids)) < [self._chance.get(i, self.detection_probability) for i in ids]
        self._chance = dict(zip(ids, np.where(seen, self._after_hit, self._after_miss).tolist(), strict=True))
        real = random.normal(frame.positions[seen], self.noise)
        low, high = np.transpose(self.region)
        false = random.uniform(low, high, (random.poisson(self.clutter_rate), 2))
        detections = random.permutation(np.concatenate((real, false)))
        return {"time": frame.time, "detections": detections.round(_DECIMALS).tolist()}

    def config(self) -> dict[str, Any]:
        """The stream configuration that describes this sensor."""
        sensor = {
            "type": "position",
            "noise": max(self.noise, 10.0**-_DECIMALS),
            "detection_probability": self.detection_probability,
            "clutter_rate": self.clutter_rate,
            "region": self.region,
        }
        return {"preset": "pedestrians", "sensors": [sensor]}


def _chances_of_a_hit(probability: float, miss_run: float | None) -> tuple[float, float]:
    """After a hit and after a miss, in the two-state chain with this share of hits and length of runs."""
    if miss_run is None:
        return probability, probability
    require("the length of a run of misses", miss_run, 1, 1e6)
    shortest = (1 - probability) / probability
    if miss_run < shortest:
        raise HindtrackError(
            f"with a detection probability of {probability}, misses come in runs of at least "
            f"{shortest:.3g} scans on average, not {miss_run}"
        )
    return 1 - shortest / miss_run, 1 / miss_run
