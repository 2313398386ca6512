"""The precision of final points.

Their last digits say nothing, and would be most of what a daemon stores. They are cut here, and not in
storage, so that the library, a subscriber and a query give the very same numbers.
"""

from dataclasses import replace

import numpy as np

from hindtrack.numeric.records import Floats
from hindtrack.revision import OF_WHOLE_TRACKS, POINT, Revision

_POSITION_BITS = 36  # significant ones: a quarter of a millimetre at the largest UTM northing
_OTHER_BITS = 25  # of a velocity or a covariance: as near as single precision
_BITS = dict.fromkeys(("x", "y"), _POSITION_BITS) | dict.fromkeys(("vx", "vy", "xx", "xy", "yy"), _OTHER_BITS)
_DOUBLE_BITS = 53
_POINT_MASK = np.array([-1 << _DOUBLE_BITS - _BITS.get(name, _DOUBLE_BITS) for name in POINT.names or ()])


def settled(revision: Revision) -> Revision:
    """With its final points cut, towards zero, so that no angle leaves its range."""
    if revision.final_through in (None, revision.replace_after):
        return revision
    points = revision.points.copy()
    final = np.flatnonzero(points["time"] <= revision.final_through)
    points.view(np.int64).reshape(-1, len(_POINT_MASK))[final] &= _POINT_MASK

    def cut(column: Floats) -> Floats:
        column = column.copy()
        column.view(np.int64)[final] &= -1 << _DOUBLE_BITS - _POSITION_BITS
        return column

    traits = {
        name: cut(column) if column.dtype == np.float64 and name not in OF_WHOLE_TRACKS else column
        for name, column in revision.traits.items()
    }
    return replace(revision, points=points, traits=traits)
