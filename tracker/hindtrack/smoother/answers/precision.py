"""The precision of points.

Their last digits say nothing, and would be most of what a daemon stores. They are cut here, and not in
storage, so that the library, a subscriber and a query give the very same numbers.
"""

from collections.abc import Mapping
from typing import Any

import numpy as np
from numpy.typing import NDArray

from hindtrack.revision import OF_WHOLE_TRACKS, POINT

_POSITION_BITS = 36  # significant ones: a quarter of a millimetre at the largest UTM northing
_OTHER_BITS = 25  # of a velocity or a covariance: as near as single precision
_BITS = dict.fromkeys(("x", "y"), _POSITION_BITS) | dict.fromkeys(("vx", "vy", "xx", "xy", "yy"), _OTHER_BITS)
_DOUBLE_BITS = 53
_POINT_MASK = np.array([-1 << _DOUBLE_BITS - _BITS.get(name, _DOUBLE_BITS) for name in POINT.names or ()])
_TRAIT_MASK = -1 << _DOUBLE_BITS - _POSITION_BITS

Traits = Mapping[str, NDArray[Any]]


def shortened(points: NDArray[np.void], traits: Traits) -> tuple[NDArray[np.void], Traits]:
    """Cut towards zero, so that no angle leaves its range."""
    bits = points.view(np.int64).reshape(-1, len(_POINT_MASK)) & _POINT_MASK
    return bits.ravel().view(points.dtype), {
        name: (column.view(np.int64) & _TRAIT_MASK).view(np.float64)
        if column.dtype == np.float64 and name not in OF_WHOLE_TRACKS
        else column
        for name, column in traits.items()
    }
