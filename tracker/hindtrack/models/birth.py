"""Where new objects come from."""

import math
from typing import Annotated, Literal

from pydantic import Field

from hindtrack.models.section import Flag, Pair, Ratio, Section, Size
from hindtrack.numeric.gaussian import Gaussian, round_gaussian

MAX_COMPONENTS = 256


class AdaptiveBirth(Section):
    """Objects appear anywhere, and start from detections."""

    type: Literal["adaptive"] = "adaptive"
    rate: Size | None = None
    velocity_std: Size = 10.0
    fast_share: Annotated[float, Field(strict=True, ge=0, lt=1)] = 0.02
    fast_ratio: Ratio = 5.0


class BirthComponent(Section):
    probability: Annotated[float, Field(strict=True, gt=0, lt=1)]
    position: Pair
    velocity: Pair = (0.0, 0.0)
    position_std: Size
    velocity_std: Size

    def density(self) -> Gaussian:
        at_rest = round_gaussian(
            *self.position, self.position_std**2, self.velocity_std**2, math.log(self.probability)
        )
        return at_rest._replace(vx=self.velocity[0], vy=self.velocity[1])


class StaticBirth(Section):
    """Objects appear only at given states, as in the paper."""

    type: Literal["static"] = "static"
    components: Annotated[
        tuple[BirthComponent, ...], Field(min_length=1, max_length=MAX_COMPONENTS, fail_fast=True)
    ]
    first_scan_only: Flag = False
