"""The engine's data: tables of records, which kernels share without Python objects.

The window is a list of slots, one for each scan, after slot 0, which stands for its edge. A track is
a chain of nodes in rising slots; the slots that it skips are its misses. A node is a detection, a
static birth, or a seat: the place of a track that comes from beyond the edge.
"""

from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

Floats = NDArray[np.float64]
Ints = NDArray[Any]
Table = Any  # an array of records
Record = Any

NONE = -1
SEAT, BIRTH, DETECTION = range(3)
POSITION, BEARING_RANGE, BEARING = range(3)
GAUSSIAN = 15  # floats in a `gaussian.Gaussian`
MAX_GROUP = 6  # objects in one joint density


def record(floats: str = "", ints: str = "", flags: str = "", **vectors: int) -> np.dtype[np.void]:
    fields: list[Any] = [(name, np.float64) for name in floats.split()]
    fields += [(name, np.float64, (size,)) for name, size in vectors.items()]
    fields += [(name, np.int64) for name in ints.split()] + [(name, np.bool_) for name in flags.split()]
    return np.dtype(fields, align=True)


MODEL = record(
    floats="""diffusion hazard given_births velocity_variance cell weight_threshold
        strength reach lookahead cutoff distance_scale view_exponent
        companion_pull companion_distance companion_speed force_step origin_x origin_y""",
    ints="sweeps chains max_hypotheses",
    flags="adaptive exchange force merging nonlinear carry marginal_update learns_survival learns_places",
)

# `given_*` is NaN where the value is to be learned. The rest is what the engine now assumes.
SENSOR = record(
    floats="""given_detection given_clutter given_run usual_occlusions
        detection clutter run hidden_share births doubt volume score_real score_false score_variance""",
    ints="kind",
    flags="bounded",
    given_noise=2,
    usual_noise=2,
    noise=2,
    low=2,
    high=2,
    resolution=2,
    cell=2,
)

# `stamp` is the time as sent; all else counts from the stream's origin. Equal outlooks see the same ground.
SLOT = record(
    floats="stamp time x y cos sin newcomers death hide stay visible widest",
    ints="sensor outlook start detections stop",  # nodes: births from `start`, then the detections
    flags="closes",  # the last slot of its instant
)

NODE = record(
    floats="score range",  # a bearing is linearised at `range`
    ints="kind slot index id cluster",  # `id`: of the unfinalised track that last held it
    z=2,
    flow=3,  # the covariance of a newcomer's velocity at its place
    shape=3,  # of the sensor's noise at its place, with a trace of 2
    covariance=3,  # NaN for the sensor's own noise
)

# What one hypothesis believes of a seat. `alive` and `absent` weigh its being there or not.
_BELIEF = "alive absent hidden exit probability unseen_for"
ANCHOR = record(floats=_BELIEF, ints="id unseen key", flags="real inside", start=GAUSSIAN)

# A node at work: all that follows from the calibration and the loaded hypothesis.
SITE = record(
    floats=_BELIEF + " time x y lxx lxy lyy gain evidence end alone total",
    ints="id unseen key kind slot after next previous lane place district",
    flags="real inside stale own_noise",
    z=2,
    noise=3,
    smoothed=4,
    start=GAUSSIAN,
    forward=GAUSSIAN,
    backward=GAUSSIAN,
)

HYPOTHESIS = record(floats="weight past")  # a probability; the log weight of what left the window


class Window(NamedTuple):
    """The posterior: a product of clusters. Row h holds hypothesis h of each, in its own columns."""

    slots: Table
    nodes: Table
    links: Ints  # (rows, nodes): the next node of the track
    anchors: Table  # (rows, seats)
    hypotheses: Table  # cluster after cluster, the best of each first
    offsets: Ints  # (clusters + 1) into `hypotheses`


class Scene(NamedTuple):
    """What every kernel may consult during a step."""

    model: Record
    sensors: Table
    slots: Table
    sites: Table
    memo: Table


# Evidence on a sensor. Row SETTLED counts the scans that left the window, and RECENT those in it.
SETTLED, RECENT = range(2)
TALLY = record(
    floats="""scans seconds detections outside false births
        looks hits followed occlusions hidden plainly_hidden
        real_scores real_sum false_scores false_sum squares""",
    residual=2,
    freedom=2,
)

# Evidence on a place: a hashed cell of a sensor's readings. The first rows total each sensor's cells.
PLACE = record(floats="false births ends expected_ends residuals passages", scatter=3, flow=3)
PLACES = 8192


class Knowledge(NamedTuple):
    """The configuration, and what has been learned since. Kernels update it in place."""

    models: Table  # one record
    sensors: Table
    tallies: Table  # (2, sensors)
    places: Table
    births: Floats  # a Gaussian for each static birth, weighted by its probability
    random: Ints
