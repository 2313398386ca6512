"""A stream's plan and model as the kernels see them, and all else that they consult during a step."""

from typing import Annotated, Any, NamedTuple

from hindtrack.engine.window.tables import Factor, Node, ScanRecord
from hindtrack.models.motion import MOTION
from hindtrack.models.motion.base import Motion
from hindtrack.models.traits.base import Trait
from hindtrack.numeric.records import Floats, Ints, Pair, Record, Table, dtype_of

# The searches. `hindtrack.plan` says which stream has which.
GIBBS, EXCHANGE, CLIMB_AND_EXCHANGE, CLIMB = range(4)
# When a group's joint density is cut into marginals: Corollary 1, Algorithm 2 and Algorithm 1.
AFTER_PREDICTION, AFTER_UPDATE, AT_EDGE = range(3)


class Plan(Record):
    """A stream's structure: what its model has, and how it is searched."""

    search: int
    sweeps: int
    chains: int
    max_hypotheses: int
    weight_threshold: float
    skips: bool  # the search may leave out what is not in doubt. The paper's leaves out nothing
    fuses: bool  # it tries to make one track of two that different sensors have made
    switch_cost: float  # in log weight: what the sampler is charged for joining two ids that were shown
    marginalise: int
    force: bool  # objects act on each other
    merging: bool  # objects may share a detection
    nonlinear: bool  # some sensor measures bearings, or is a user's own
    heavy_tails: bool  # a step may be a manoeuvre, or a detection an outlier
    adaptive: bool  # tracks start from detections
    closed: bool  # the same objects are there throughout
    reports: bool  # every sensor sends reports, so no object is ever missed
    reserves: bool  # dormant objects wait outside the window
    learns_survival: bool
    learns_places: bool
    full_covariance: bool  # an estimate's beliefs end with the covariances of its points' velocities


class Model(Record):
    """How objects appear, move and end."""

    motion: Annotated[Motion, MOTION]
    hazard: float  # the rate a second at which an object ends
    longest_absence: float  # seconds after which an unseen object is let go, however likely it is to survive
    given_births: float  # a second, or NaN to learn it
    velocity_variance: float  # of a newcomer
    fast_share: float  # the share of newcomers that are fast, where steps have heavy tails
    fast_variance: float  # what that adds to their velocity's variance
    cell: float  # the width of a place
    origin_x: float  # from which the engine counts positions
    origin_y: float


class OwnSensor(Record):
    """A user's measurement. The rest of its sensor's record describes the positions that it is read as."""

    function: int  # a handle
    size: int  # its components; 0 for any other sensor
    wraps: Annotated[Floats, 3]  # 1 for an angle
    noise: Annotated[Floats, 3]
    low: Annotated[Floats, 3]  # its region
    high: Annotated[Floats, 3]


class SensorRecord(Record):
    kind: int  # its geometry's place in the registry
    components: int
    angular: bool  # the first of them is an angle
    bounded: bool  # its region was given
    confined: bool  # it sees only its region: the given one, or among other sensors the learned one
    resolution: Pair  # 0 where objects never merge
    outliers: float  # the share of its detections with far more than their noise
    fill_variance: float  # a missed object gets a point while its variance is under this times its size²
    reports: bool  # each object is heard from at its own times
    weighs_clutter: bool  # its readings bring their own evidence
    # As configured; NaN where the value is to be learned.
    given_detection: float
    given_clutter: float
    given_run: float
    given_noise: Pair
    # First guesses.
    usual_noise: Pair
    usual_occlusions: float  # against those of pedestrians
    usual_births: float  # a second, for each detection in a scan
    lingering: float  # against the length of an occlusion; see `Chances`
    # What the engine now assumes.
    detection: float
    clutter: float  # false detections a scan
    doubt: float  # from 0 to 1, as more of the detections are false
    births: float  # a second
    run: float  # seconds of an occlusion
    hidden_share: float
    delay: float  # seconds by which its stamps are late
    offset: Pair  # that has been taken off its readings
    depth: float  # likewise: the widths by which a camera puts bodies too far away
    noise: Pair
    low: Pair  # its region
    high: Pair
    middle: Pair  # and that region as of the last revision, as a staged node's must not change
    half: Pair
    volume: float
    cell: Pair  # the size of a place
    score_real: float  # the mean log odds of real detections' scores
    score_false: float
    score_variance: float
    own: OwnSensor


PLAN, MODEL, SENSOR = map(dtype_of, (Plan, Model, SensorRecord))


class Beliefs(NamedTuple):
    """The traits' part of the nodes' messages."""

    traits: Table[Trait]  # those that the stream has
    messages: Floats  # (layers, nodes, ·); `weights.traits` names the layers


class Scene(NamedTuple):
    plan: Plan
    model: Model
    sensors: Table[SensorRecord]
    scans: Table[ScanRecord]
    nodes: Table[Node]
    factors: Table[Factor]
    beliefs: Beliefs
    links: Ints  # each node's `next` in the loaded hypothesis
    places: Floats  # (nodes, 2): where each detection lies, packed close for the search
    splices: Ints  # one number: how many have been made
    hidden: Floats  # scratch: for each sensor, the chance that the object at hand is out of its sight
    steps: Table[Any]  # (tracks, scans) of `Step`: what interaction does to a chain's tracks
    joints: Floats  # the window's
    memo: Table[Any]  # see `filtering.memo`
