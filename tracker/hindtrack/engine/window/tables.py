"""The window, as tables of records.

It is a list of scans, after scan 0, which stands for its edge. Scans of one time are an *instant*.
A track is a chain of *nodes* in rising scans, and the scans that it skips are its misses. A node is a
detection, a static birth, or a *survivor*: a track that comes from beyond the edge.
"""

from typing import Annotated, NamedTuple

import numpy as np

from hindtrack.models.detectability import Chances
from hindtrack.models.motion.base import Gait
from hindtrack.models.readings import Reading
from hindtrack.models.sensors.base import Viewpoint
from hindtrack.models.sight import Sight
from hindtrack.numeric.dense import MEAN
from hindtrack.numeric.gaussian import Gaussian, Measurement, State, Symmetric
from hindtrack.numeric.records import Floats, Ints, Pair, Record, Table, dtype_of, new_table, stacked

SURVIVOR, BIRTH, DETECTION = range(3)
NEAR_SCANS = 16  # after a node, for which the chance of its next detection is kept


class ScanRecord(Viewpoint, Chances):
    stamp: float  # the time as sent
    time: float  # from the stream's first scan
    since: float  # seconds from its sensor's scan before
    newcomers: float  # seconds of arrivals that this look is the first to find
    widest: float  # the largest variance of its detections' positions
    sensor: int
    outlook: int  # equal for scans that see the same ground
    start: int  # its nodes: static births from here,
    detections: int  # then detections from here, in order of x,
    stop: int  # to here
    closes: bool  # it is the last scan of its instant
    sight: Sight


class Node(Record):
    reading: Reading  # of a detection
    x: float  # where that lies
    y: float
    flow: Symmetric  # the covariance of a newcomer's velocity at its place
    shape: Symmetric  # of the sensor's noise at its place, with a trace of 2
    kind: int
    scan: int
    index: int  # among its scan's detections, or the static births
    id: int  # of the track with no final points that last held it
    shown: int  # the id under which it was last reported
    probability: float  # that was reported with that id
    is_tracked: bool  # it was on a track at the last revision,
    track: State  # which was then here
    pace: float  # how much that track's speed added to its process noise
    is_leaving: bool  # and whether that was about to take it out of view
    best_gain: float  # of any move from it, when they were last weighed
    cluster: int  # NONE until it has been weighed, as it is then the same in every hypothesis


class Prior(Record):
    """What is believed of an object whose track starts at a node. A survivor has one in each hypothesis."""

    start: Gaussian
    alive: float  # the weight of there being such an object
    absent: float  # the weight of there being none
    exit: float  # how many times likelier than usual it is to end where it was last seen
    gait: Gait  # by its size, its class and its speed
    unseen_for: float  # seconds from its last detection to the window's edge
    sensor: int  # that made that detection,
    outlook: int  # the ground that it saw,
    unseen: int  # and how often it has looked since
    id: int  # if it has final points
    probability: float  # the probability that was reported with those points
    key: int  # equal for priors whose differences no longer matter
    joint: int  # its group's density among the window's `joints`, if it is in a collision
    in_joint: int  # and its place in that group
    real: bool  # it has had two nodes, so it is a track
    newborn: bool  # it is a survivor that has had only one
    inside: bool  # its last detection lies where that sensor looks
    watched: bool  # some sensor looks at it now


class Factor(Prior):
    """A node's factor of the posterior, and its messages in the loaded hypothesis."""

    next: int  # its links
    previous: int
    node: int
    kind: int
    scan: int
    after: int  # the first scan in which its track can have another detection
    time: float
    member: int  # its track in the joint pass, if that interacts with another
    shown: int  # the id that it is to keep, where a switch has a cost

    position: Measurement  # a detection, linearised; for other nodes, just where they are
    delay: float  # its sensor's
    trust: float  # the weight of its kinematic evidence; 1 in the paper
    outliers: float  # the chance that it has far more noise
    gain: float  # `evidence`, with the normaliser of its likelihood

    # Messages are worked out when they are needed. Those that depend on the newest scan note how many
    # scans the window then had.
    has_forward: bool
    backward_at: int
    end_at: int
    reached: int  # how much of `reach` is known
    end: float  # log weights: of no detection after it,
    alone: float  # of its having no link,
    total: float  # and of its whole track; NaN until `renew_track`
    spliced: float  # the same, as found by joining its messages after it; NaN until that is needed
    forward: Gaussian  # its track filtered up to it
    backward: Gaussian  # and from the end down to it
    reach: Annotated[Floats, NEAR_SCANS]  # the chance that its next detection is in each scan from `after`
    smoothed: State
    stale: bool  # `smoothed` is out of date

    first_edge: int  # its candidate links, during a search
    stop_edge: int
    touched: int  # the number of the splice that last came near it

    z: Pair
    noise: Symmetric  # of `z`
    has_velocity: bool  # its reading measures that too
    own_noise: bool  # `noise` came with the reading
    evidence: float  # minus the log intensity of false detections
    swiftness: float  # how many times faster than usual a newcomer here is
    place: int  # its rows among the places
    district: int


class Hypothesis(Record):
    weight: float  # a probability within its cluster
    past: float  # the log weight of what has left the window


SCAN, NODE, PRIOR, FACTOR, HYPOTHESIS = map(dtype_of, (ScanRecord, Node, Prior, Factor, Hypothesis))


class Window(NamedTuple):
    """The posterior: a product of clusters. Row h holds hypothesis h of each, in its own columns.

    A belief starts with the chance of being hidden from each sensor. The traits' columns follow.
    """

    scans: Table[ScanRecord]
    nodes: Table[Node]  # the survivors first
    links: Ints  # (rows, nodes): the next node of the track
    priors: Table[Prior]  # (rows, survivors)
    hypotheses: Table[Hypothesis]  # cluster after cluster, the best of each first
    offsets: Ints  # (clusters + 1) into `hypotheses`
    beliefs: Floats  # (nodes, ·): what each detection says
    prior_beliefs: Floats  # (rows, survivors, ·): as of each survivor's last detection
    joints: Floats = np.zeros((0, MEAN + 1, MEAN))  # a window that is put together from parts has none


def empty_window(belief_width: int) -> Window:
    return Window(
        scans=new_table(1, SCAN),
        nodes=new_table(0, NODE),
        links=np.zeros((1, 0), np.int64),
        priors=new_table((1, 0), PRIOR),
        hypotheses=new_table(0, HYPOTHESIS),
        offsets=np.zeros(1, np.int64),
        beliefs=np.zeros((0, belief_width)),
        prior_beliefs=np.zeros((1, 0, belief_width)),
    )


def best_of(window: Window) -> Window:
    """The best hypothesis alone, as one cluster."""
    hypotheses, nodes = new_table(1, HYPOTHESIS), stacked(window.nodes)
    hypotheses["weight"], nodes["cluster"] = 1.0, 0
    rows = {name: getattr(window, name)[:1] for name in ("links", "priors", "prior_beliefs")}
    return window._replace(nodes=nodes, hypotheses=hypotheses, offsets=np.arange(2), **rows)
