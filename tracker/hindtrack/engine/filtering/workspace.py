"""The memory of a joint pass: the tracks of one hypothesis, and their densities scan by scan."""

from typing import Annotated, Any, NamedTuple

import numpy as np

from hindtrack.engine.window.scene import AT_EDGE, Plan
from hindtrack.models.motion.base import Gait
from hindtrack.numeric.dense import MAX_GROUP, MEAN, Density, Vector
from hindtrack.numeric.gaussian import Gaussian
from hindtrack.numeric.hashing import fold
from hindtrack.numeric.jit import allocating, inline, kernel
from hindtrack.numeric.records import Floats, Ints, Record, Table, blank_table, dtype_of
from hindtrack.numeric.sets import floats, integers

PAIRS_EACH = 8  # the most interacting pairs that are considered, for each track
ACTING = 0.5  # the presence above which a coasting track exerts and feels the force. Judged

# Layers of stored densities. Smoothing overwrites the first, and the last keeps an earlier pass's result.
FILTERED, PREDICTED, CROSS, SMOOTHED = range(4)

Group = Annotated[Ints, MAX_GROUP]


class Member(Record):
    """A track in the pass."""

    head: int  # its first and last nodes
    last: int
    first: int  # the scans through which it is followed
    until: int
    leader: int  # its group in the scan at hand, which is a list through `follower`
    follower: int
    size: int
    latest: Gaussian  # its density before that scan


class Drift(Record):
    """What a force added to a track's mean, and to its process noise."""

    x: float
    y: float
    vx: float
    vy: float
    p: float
    c: float
    v: float


class Step(Record):
    """A track in one scan."""

    presence: float  # the chance that the object is there
    merged: float  # the chance that it shares its detection
    gait: Gait  # of the track's last node before this scan
    since: float  # seconds from that node
    newborn: bool  # that node is its birth or first detection
    node: int  # its detection
    shared: int  # another track's detection that it probably shares
    leader: int
    follower: int
    drift: Drift  # in this scan; the sampler sums it from the first


class Scratch(Record):
    """For the group at hand."""

    prior: Density
    predicted: Density  # and then updated
    cross: Density  # the covariance of the prior with the prediction
    first: Density  # for any kernel's own use
    second: Density
    third: Density
    centre: Vector  # sigma points
    above: Vector
    below: Vector
    middle: Vector  # for a motion model's own use
    push: Vector
    row: Vector  # of a measurement matrix
    gain: Vector
    travel: Vector  # each object's transition by itself
    keep: Vector
    sharpness: Vector  # the factor on each detection's precision, under 1 if it may be an outlier
    group: Group
    acting: Group  # offsets of the objects that take part in the force
    leaders: Group  # a partition: the first object of each one's block
    block: Group
    bent: bool  # somewhere in this pass, the force was far from linear over a group's density
    relinearising: bool  # this pass linearises the force about the `SMOOTHED` layer


class Line(Record):
    """A component of an object's measurement, linearised: x · its x + y · its y + offset."""

    x: float
    y: float
    offset: float
    error: float  # the variance of what that leaves out


class Storing(Record):
    """How a track's density was stored."""

    group: int  # equal for tracks whose covariances with each other were kept
    place: int  # its position in that group


MEMBER, STEP, SCRATCH, LINE, STORING = map(dtype_of, (Member, Step, Scratch, Line, Storing))


class Workspace(NamedTuple):
    members: Table[Member]
    steps: Table[Step]  # (tracks, scans)
    rows: Floats  # (layers, depth, tracks, 4, 1 + 4 · group): a track's mean, and covariance with its group
    storing: Any  # (layers, depth, tracks) of `Storing`
    digests: Ints  # (depth, tracks): a hash of each density that was placed or recalled
    scratch: Table[Scratch]  # one record
    lines: Table[Line]  # (group, components)
    by_x: Ints  # the tracks, sorted
    by_strength: Ints  # the interacting pairs, sorted
    keys: Floats  # for either sort
    pairs: Ints
    ring: int  # a mask from scan to depth: filtering alone needs just the last two
    smoothing: bool


@allocating
def make_workspace(plan: Plan, tracks: int, scans: int, smoothing: bool) -> Workspace:
    smoothing = smoothing or (
        plan.marginalise == AT_EDGE and plan.force
    )  # so that the force can be linearised again
    depth, group = scans if smoothing else 2, MAX_GROUP if plan.force or plan.merging else 1
    tracks += 1
    return Workspace(
        blank_table(tracks, MEMBER),
        blank_table((tracks, scans), STEP),
        np.empty((SMOOTHED + 1, depth, tracks, 4, 1 + 4 * group)),
        blank_table((SMOOTHED + 1, depth, tracks), STORING),
        np.empty((depth, tracks), np.int64),
        blank_table(1, SCRATCH),
        blank_table((MAX_GROUP, 2), LINE),
        integers(tracks),
        integers(PAIRS_EACH * tracks),
        floats(PAIRS_EACH * tracks),
        integers(PAIRS_EACH * tracks),
        -1 if smoothing else 1,
        smoothing,
    )


@inline
def gather(work: Workspace, layer: int, k: int, group: Ints, density: Floats) -> None:
    """The joint density of any tracks. Those stored apart are independent."""
    k &= work.ring
    rows, storing = work.rows[layer, k], work.storing[layer, k]
    for a in range(len(group)):
        t = group[a]
        for i in range(4):
            density[MEAN, 4 * a + i] = rows[t, i, 0]
        for b in range(len(group)):
            together, column = storing[t].group == storing[group[b]].group, 1 + 4 * storing[group[b]].place
            for i in range(4):
                for j in range(4):
                    density[4 * a + i, 4 * b + j] = rows[t, i, column + j] if together else 0.0


@inline
def scatter(
    work: Workspace, layer: int, k: int, group: Ints, density: Floats, jointly: bool, smoothed: bool
) -> None:
    """Store a joint density, or only its marginals. Smoothed groups stay apart from filtered ones."""
    k &= work.ring
    rows, storing = work.rows[layer, k], work.storing[layer, k]
    for a in range(len(group)):
        t = group[a]
        storing[t].group, storing[t].place = 2 * (group[0] if jointly else t) + smoothed, a if jointly else 0
        start, width = (0, 4 * len(group)) if jointly else (4 * a, 4)
        for i in range(4):
            rows[t, i, 0] = density[MEAN, 4 * a + i]
            for j in range(width):
                rows[t, i, 1 + j] = density[4 * a + i, start + j]


@kernel
def marginal(work: Workspace, k: int, t: int) -> Gaussian:
    """One track's filtered, or after smoothing its smoothed, density."""
    k &= work.ring
    r, c = work.rows[FILTERED, k, t], 1 + 4 * work.storing[FILTERED, k, t].place
    return Gaussian(
        r[0, 0], r[1, 0], r[2, 0], r[3, 0], r[0, c], r[0, c + 1], r[1, c + 1],
        r[0, c + 2], r[0, c + 3], r[1, c + 2], r[1, c + 3], r[2, c + 2], r[2, c + 3], r[3, c + 3], 0.0,
    )  # fmt: skip


@kernel
def place(work: Workspace, k: int, t: int, g: Gaussian) -> None:
    """Store a density for a track by itself."""
    k &= work.ring
    r, storing = work.rows[FILTERED, k, t], work.storing[FILTERED, k, t]
    storing.group, storing.place = 2 * t, 0
    digest = 0
    for i in range(len(g) - 1):  # all but the weight
        digest = fold(digest, g[i])
    work.digests[k, t] = digest
    r[0, 0], r[0, 1], r[0, 2], r[0, 3], r[0, 4] = g.x, g.pxx, g.pxy, g.cxx, g.cxy
    r[1, 0], r[1, 1], r[1, 2], r[1, 3], r[1, 4] = g.y, g.pxy, g.pyy, g.cyx, g.cyy
    r[2, 0], r[2, 1], r[2, 2], r[2, 3], r[2, 4] = g.vx, g.cxx, g.cyx, g.vxx, g.vxy
    r[3, 0], r[3, 1], r[3, 2], r[3, 3], r[3, 4] = g.vy, g.cxy, g.cyy, g.vxy, g.vyy
