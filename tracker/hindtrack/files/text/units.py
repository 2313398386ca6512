"""The units of columns: how many of each make one second, metre, radian or degree of latitude."""

from collections.abc import Mapping
from math import pi

from hindtrack.files.boxes import FORMS


def _spelt(*units: tuple[str, float | None]) -> dict[str, float | None]:
    return {name: count for names, count in units for name in names.split()}


DATE_ORDERS = ("dmy", "mdy")
FRAMES = ("frame", "frames")
PIXELS = ("px", "pix", "pixel", "pixels")
TIMES = _spelt(
    ("s sec secs second seconds", 1.0),
    ("ms msec millis millisec milliseconds", 1e3),
    ("us μs usec micros microseconds", 1e6),
    ("ns nsec nanos nanoseconds", 1e9),
    ("min mins minute minutes", 1 / 60),
    ("h hr hour hours", 1 / 3600),
    ("d day days", 1 / 86400),
    (" ".join(("utc iso unix", *DATE_ORDERS, *FRAMES)), None),
)
_LENGTHS = _spelt(
    ("m metre metres meter meters", 1.0),
    ("cm", 100.0),
    ("mm", 1e3),
    ("km", 1e-3),
    ("ft feet", 1 / 0.3048),
    ("yd yards", 1 / 0.9144),
    ("nmi", 1 / 1852),
)
_SPEEDS = _spelt(
    ("mps ms", 1.0),
    ("kmph kmh kph", 3.6),
    ("kn kt kts knot knots", 3600 / 1852),
    ("mph", 3600 / 1609.344),
)
MICROSCOPIC = ("um", "μm", "micron", "microns", "nm")
_AS_THEY_ARE = dict.fromkeys((*PIXELS, *MICROSCOPIC), 1.0)  # tracks stay in these

UNITS: dict[str, Mapping[str, float | None]] = {
    "time": TIMES,
    **{role: dict.fromkeys(PIXELS, 1.0) for form in FORMS for role in form},
    **dict.fromkeys(("x", "y", "z", "width", "height"), _LENGTHS | _AS_THEY_ARE),
    **dict.fromkeys(("altitude", "length"), _LENGTHS),
    "range": _LENGTHS | {"nm": _LENGTHS["nmi"]},
    **dict.fromkeys(("bearing", "yaw"), _spelt(("rad radians", 1.0), ("deg degree degrees", 180 / pi))),
    **dict.fromkeys(("speed", "range_rate", "vx", "vy"), _SPEEDS),
    **dict.fromkeys(("lat", "lon", "course"), _spelt(("deg degree degrees", 1.0), ("rad radians", pi / 180))),
}
