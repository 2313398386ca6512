"""The engine's step without the kernels that the commonest streams never reach, for a shorter first start.

An edition gives what the whole step gives. It is used only while no wider one has been compiled.
"""

from collections.abc import Callable
from functools import lru_cache

import numpy as np

from hindtrack.engine.algorithm_3_smoothing_while_filtering import Outcome, advance
from hindtrack.engine.learning.knowledge import Knowledge
from hindtrack.engine.window.scene import AFTER_UPDATE, CLIMB, PLAN

# None of these changes during a stream, which would then wait for the compiler again.
_USUAL = (
    ("plan.merging", False),
    ("plan.nonlinear", False),
    ("plan.closed", False),
    ("plan.fuses", False),
    ("plan.marginalise", AFTER_UPDATE),
    ("motion.steers", False),
)
_CLIMBING = (*_USUAL, ("plan.search", CLIMB), ("plan.force", False), ("plan.heavy_tails", True))

EDITIONS = (  # the widest first
    advance,
    advance.assuming("advance_usual", _USUAL),
    advance.assuming("advance_climbing", _CLIMBING),
)


def advance_for(known: Knowledge) -> Callable[..., Outcome]:
    return _edition(known.plans.tobytes(), bool(known.models["motion"]["steers"][0]))


@lru_cache
def _edition(plan: bytes, steers: bool) -> Callable[..., Outcome]:
    record = np.frombuffer(plan, PLAN)[0]
    facts = {f"plan.{name}": record[name] for name in PLAN.names} | {"motion.steers": steers}
    fitting = [each for each in EDITIONS if all(facts[name] == value for name, value in each.assumed)]
    return next((each for each in fitting if each.is_loaded or each.is_cached), fitting[-1])
