"""An object's size: the logarithm of each dimension is a random walk."""

from typing import Any, ClassVar

import numpy as np

from hindtrack.models.traits.walk import RandomWalk
from hindtrack.numeric.records import Floats


class Size(RandomWalk):
    name: ClassVar = "log_size"

    def describe(self, beliefs: Floats) -> dict[str, Any]:
        return {"size": np.exp(self.means(beliefs))}


class Sides(RandomWalk):
    """A solid's. They are kept apart from a box's, as one stream may have both."""

    name: ClassVar = "log_sides"

    def describe(self, beliefs: Floats) -> dict[str, Any]:
        return {"sides": np.exp(self.means(beliefs))}
