"""First guesses for each kind of stream, which the stream refines. `models` explains the sources."""

from typing import Any, NamedTuple

_SEARCH = {"method": "joint-sfa-ua", "lag": 6.0, "max_hypotheses": 4, "weight_threshold": 0.02}
_DETECTOR_SEARCH = _SEARCH | {"lag": 2.0, "sweeps": 2, "max_hypotheses": 2}

# For streams of reports. The window is in scans, as one in seconds would grow with the number of objects.
REPORT_SEARCH = {"window": 12, "sweeps": 0, "max_hypotheses": 1}
REPORT_SURVIVAL = 0.9983  # for one second. Reports cannot teach it, as a silent object may still be there

PRESETS: dict[str, dict[str, Any]] = {
    # Source: crowds.
    "pedestrians": {
        "motion": {
            "type": "social_force",
            "noise": 0.23,
            "strength": 0.0,
            "companion_pull": 1.1,
            "companion_distance": 0.8,
            "companion_speed": 0.3,
            "manoeuvre_rate": None,
            "manoeuvre_speed": 1.2,
        },
        "survival_probability": None,
        "birth": {"type": "adaptive", "velocity_std": 1.15},
        "smoother": _SEARCH,
    },
    # Source: footage. Lengths are in heights of each box.
    "camera": {
        "sensors": [{"type": "box"}],
        "motion": {
            "type": "manoeuvring",
            "relative": True,
            "noise": 0.19,
            "persistence": 10.0,
            "sway": 0.073,
            "manoeuvre_rate": 0.013,
            "manoeuvre_speed": 0.8,
            "manoeuvre_jump": 0.09,
        },
        "survival_probability": None,
        "birth": {"type": "adaptive", "velocity_std": 0.85},
        "smoother": _DETECTOR_SEARCH | {"sweeps": 1, "max_hypotheses": 1},
    },
    # Source: lidar.
    "lidar": {
        "motion": {
            "type": "manoeuvring",
            "noise": 0.7,
            "standing_speed": 4.0,
            "persistence": 60.0,
            "sway": 0.07,
            "manoeuvre_rate": 0.1,
            "manoeuvre_speed": 0.6,
            "manoeuvre_jump": 0.2,
            "manoeuvre_range": 3.0,
        },
        "survival_probability": None,
        "birth": {"type": "adaptive", "velocity_std": 3.0, "fast_share": 0.1, "fast_ratio": 3.0},
        "smoother": _DETECTOR_SEARCH,
    },
    # Source: judged, from how hard cars brake and turn.
    "vehicles": {
        "motion": {
            "type": "manoeuvring",
            "noise": 0.7,
            "standing_speed": 15.0,
            "persistence": 300.0,
            "manoeuvre_rate": 0.1,
            "manoeuvre_speed": 2.0,
            "manoeuvre_range": 4.0,
        },
        "survival_probability": None,
        "birth": {"type": "adaptive", "velocity_std": 14.0},
        "smoother": _SEARCH,
    },
    # Source: reports. Most ships lie still, and a few go a hundred times as fast.
    "ships": {
        "sensors": [{"type": "geodetic"}],
        "motion": {
            "type": "manoeuvring",
            "noise": 0.0016,
            "standing_speed": 0.15,
            "persistence": 600.0,
            "sway": 0.05,
            "manoeuvre_rate": 0.007,
            "manoeuvre_speed": 0.085,
            "manoeuvre_jump": 0.5,
            "manoeuvre_range": 40.0,
        },
        "survival_probability": 0.9983,
        "birth": {"type": "adaptive", "velocity_std": 0.05, "fast_share": 0.55, "fast_ratio": 16.0},
        "smoother": _SEARCH | {"lag": 15.0},  # six turns of a radar
    },
    # Source: reports.
    "aircraft": {
        "sensors": [{"type": "geodetic"}],
        "motion": {
            "type": "manoeuvring",
            "noise": 0.7,
            "standing_speed": 100.0,
            "persistence": 1000.0,
            "sway": 3.0,
            "manoeuvre_rate": 0.02,
            "manoeuvre_speed": 5.0,
            "manoeuvre_jump": 30.0,
            "manoeuvre_range": 20.0,
        },
        "survival_probability": 0.993,
        "birth": {"type": "adaptive", "velocity_std": 130.0, "fast_ratio": 2.0},
        "smoother": _SEARCH,
    },
}

# In place of a preset's values, where no sensor sends reports. Source: a ferry's radar and lidar.
FOR_SCANS: dict[str, dict[str, Any]] = {
    "ships": {"survival_probability": 0.97, "birth": PRESETS["ships"]["birth"] | {"rate": 0.003}}
}

# The keys above that `scale` multiplies.
LENGTHS = frozenset(
    {"noise", "sway", "standing_speed", "manoeuvre_speed", "manoeuvre_jump", "velocity_std"}
    | {"companion_distance", "companion_speed"}
)


class Sensing(NamedTuple):
    """What a preset expects of a sensor of points."""

    noise: float  # metres: the first guess
    detector: bool = False  # its errors and its false detections persist, as a neural network's do
    velocity_noise: float = 0.3  # metres a second, of a measured velocity or range rate
    fastest: float = 400.0  # metres a second that no object exceeds
    spacing: float = 0.0  # metres within which two objects seldom come, if that is known,
    huddles: bool = False  # and whether pairs of them do all the same
    aspect_seconds: float = 0.0  # for which one shows a camera the same outline
    scanned_noise: float = 0.0  # the first guess for a sensor that scans, where it differs

    def scaled(self, scale: float) -> "Sensing":
        lengths = ("noise", "velocity_noise", "fastest", "spacing", "scanned_noise")
        return self._replace(**{name: scale * getattr(self, name) for name in lengths})


SENSING = {
    "pedestrians": Sensing(0.25, fastest=10.0, spacing=0.5, huddles=True),
    "camera": Sensing(0.25),
    "lidar": Sensing(0.12, detector=True, fastest=70.0, spacing=2.5, huddles=True),
    "vehicles": Sensing(0.5, velocity_noise=0.4, fastest=70.0, spacing=2.5),
    "ships": Sensing(
        1.3, velocity_noise=0.2, fastest=30.0, spacing=15.0, aspect_seconds=1.5, scanned_noise=8.0
    ),
    "aircraft": Sensing(20.0, velocity_noise=3.0),
}

# The preset that the length of a detection chooses, if none is given. The first is the default.
CHOICES = {2: "pedestrians", 3: "lidar", 4: "camera"}
# Unless the user named it, such a preset may give way to another once the objects' speeds are known.
TRIED = ("pedestrians", "ships")
