"""The memory of a joint pass: the tracks of one hypothesis, and their densities slot by slot."""

from typing import NamedTuple

import numpy as np

from hindtrack.engine.dense import DENSITY, MEAN
from hindtrack.engine.gaussian import Gaussian
from hindtrack.engine.jit import allocating, inline, kernel
from hindtrack.engine.layout import GAUSSIAN, MAX_GROUP, Floats, Ints, Record, Table, record
from hindtrack.engine.tools import floats, fold, integers

FILTERED, PREDICTED, CROSS = range(3)
PAIRS_EACH = 8  # interacting pairs that are considered, for each track

# A track lasts from slot `first` to `until`. Its group is a list through `follower`.
MEMBER = record(ints="head last first until leader follower size", latest=GAUSSIAN)

# A track in one slot. `drift` is what the force added there, as a `gaussian.Drift`; a lane sums it.
STEP = record(floats="presence merged", ints="node shared leader follower", drift=7)


class Workspace(NamedTuple):
    members: Table
    steps: Table  # (tracks, slots)
    rows: Floats  # (3, depth, tracks, 4, 1 + 4 · group): a track's mean, and covariance with its group
    tags: Ints  # (3, depth, tracks, 2): the group in which those rows were stored, and the place in it
    digests: Ints  # (depth, tracks): a hash of each density that was placed or recalled
    matrices: Floats  # scratch densities
    vectors: Floats  # scratch states
    lists: Ints  # scratch, of MAX_GROUP each
    order: Ints  # (2, ·): of tracks and of pairs
    keys: Floats
    pairs: Ints
    ring: int  # a mask from slot to depth: filtering alone needs just the last two
    smoothing: bool


@allocating
def make_workspace(model: Record, tracks: int, slots: int, smoothing: bool) -> Workspace:
    depth, group = slots if smoothing else 2, MAX_GROUP if model.force or model.merging else 1
    tracks += 1
    return Workspace(
        np.empty(tracks, MEMBER),
        np.empty((tracks, slots), STEP),
        np.empty((3, depth, tracks, 4, 1 + 4 * group)),
        np.empty((3, depth, tracks, 2), np.int64),
        np.empty((depth, tracks), np.int64),
        np.empty((6, DENSITY[0], DENSITY[1])),
        np.empty((6, MEAN)),
        np.empty((3, MAX_GROUP), np.int64),
        np.empty((2, PAIRS_EACH * tracks), np.int64),
        floats(PAIRS_EACH * tracks),
        integers(PAIRS_EACH * tracks),
        -1 if smoothing else 1,
        smoothing,
    )


@inline
def gather(work: Workspace, layer: int, k: int, group: Ints, density: Floats) -> None:
    """The joint density of any tracks. Those stored apart are independent."""
    k &= work.ring
    rows, tags = work.rows[layer, k], work.tags[layer, k]
    for a in range(len(group)):
        t = group[a]
        for i in range(4):
            density[MEAN, 4 * a + i] = rows[t, i, 0]
        for b in range(len(group)):
            together, column = tags[t, 0] == tags[group[b], 0], 1 + 4 * tags[group[b], 1]
            for i in range(4):
                for j in range(4):
                    density[4 * a + i, 4 * b + j] = rows[t, i, column + j] if together else 0.0


@inline
def scatter(
    work: Workspace, layer: int, k: int, group: Ints, density: Floats, jointly: bool, tag: int
) -> None:
    """Store a joint density, or only its marginals. Groups stored with another `tag` stay apart."""
    k &= work.ring
    rows, tags = work.rows[layer, k], work.tags[layer, k]
    for a in range(len(group)):
        t = group[a]
        tags[t, 0], tags[t, 1] = 2 * (group[0] if jointly else t) + tag, a if jointly else 0
        start, width = (0, 4 * len(group)) if jointly else (4 * a, 4)
        for i in range(4):
            rows[t, i, 0] = density[MEAN, 4 * a + i]
            for j in range(width):
                rows[t, i, 1 + j] = density[4 * a + i, start + j]


@kernel
def marginal(work: Workspace, k: int, t: int) -> Gaussian:
    """One track's filtered, or after smoothing its smoothed, density."""
    k &= work.ring
    r, c = work.rows[FILTERED, k, t], 1 + 4 * work.tags[FILTERED, k, t, 1]
    return Gaussian(
        r[0, 0], r[1, 0], r[2, 0], r[3, 0], r[0, c], r[0, c + 1], r[1, c + 1],
        r[0, c + 2], r[0, c + 3], r[1, c + 2], r[1, c + 3], r[2, c + 2], r[2, c + 3], r[3, c + 3], 0.0,
    )  # fmt: skip


@kernel
def place(work: Workspace, k: int, t: int, g: Gaussian) -> None:
    """Store a density for a track by itself."""
    k &= work.ring
    r = work.rows[FILTERED, k, t]
    work.tags[FILTERED, k, t, 0], work.tags[FILTERED, k, t, 1] = 2 * t, 0
    digest = 0
    for i in range(GAUSSIAN - 1):
        digest = fold(digest, g[i])
    work.digests[k, t] = digest
    r[0, 0], r[0, 1], r[0, 2], r[0, 3], r[0, 4] = g.x, g.pxx, g.pxy, g.cxx, g.cxy
    r[1, 0], r[1, 1], r[1, 2], r[1, 3], r[1, 4] = g.y, g.pxy, g.pyy, g.cyx, g.cyy
    r[2, 0], r[2, 1], r[2, 2], r[2, 3], r[2, 4] = g.vx, g.cxx, g.cyx, g.vxx, g.vxy
    r[3, 0], r[3, 1], r[3, 2], r[3, 3], r[3, 4] = g.vy, g.cxy, g.cyy, g.vxy, g.vyy
