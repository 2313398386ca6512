"""A multi-object tracker that corrects itself with hindsight.

The names in `__all__` are the library's whole public surface. Its modules are private.
"""

from importlib import import_module
from typing import TYPE_CHECKING, Any

if TYPE_CHECKING:
    from hindtrack.box_tracker import BoxTracker
    from hindtrack.counting.counts import Counts
    from hindtrack.errors import ConfigError, HindtrackError, ScanError
    from hindtrack.models.motion.interaction import Interaction
    from hindtrack.models.sensors.measurement import Measurement
    from hindtrack.revision import Revision
    from hindtrack.scoring import score
    from hindtrack.tracker import Tracker
    from hindtrack.trajectories import Trajectories

__all__ = [
    "BoxTracker",
    "ConfigError",
    "Counts",
    "HindtrackError",
    "Interaction",
    "Measurement",
    "Revision",
    "ScanError",
    "Tracker",
    "Trajectories",
    "score",
]

# Loaded on first use, so that a client never pays for importing numba.
_HOMES = {
    "BoxTracker": "box_tracker",
    "ConfigError": "errors",
    "Counts": "counting.counts",
    "HindtrackError": "errors",
    "Interaction": "models.motion.interaction",
    "Measurement": "models.sensors.measurement",
    "ScanError": "errors",
    "Revision": "revision",
    "Tracker": "tracker",
    "Trajectories": "trajectories",
    "score": "scoring",
}


def __getattr__(name: str) -> Any:
    if name == "stonesoup":
        return import_module("hindtrack.stonesoup")
    if name not in _HOMES:
        raise AttributeError(f"module 'hindtrack' has no attribute {name!r}")
    return getattr(import_module(f"hindtrack.{_HOMES[name]}"), name)
