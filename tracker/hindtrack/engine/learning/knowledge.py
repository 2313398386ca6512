"""What a stream knows beside its window: its model, and the evidence that it has gathered."""

from typing import NamedTuple

from hindtrack.engine.window.scene import Model, Plan, SensorRecord
from hindtrack.numeric.gaussian import Gaussian, Symmetric
from hindtrack.numeric.hashing import Generator
from hindtrack.numeric.records import Pair, Record, Table, dtype_of

SETTLED, RECENT = range(2)  # the rows of tallies: of scans that have left the window, and of those in it


class Tally(Record):
    """Evidence on a sensor, from the reported tracks."""

    scans: float
    seconds: float  # of arrivals that its scans could find
    detections: float
    outside: float  # detections beyond its region
    false: float  # detections in no track
    plain: float  # detections with a plain link from the scan before
    broken: float  # those of them that continue no track
    births: float
    looks: float  # at an object that was there
    hits: float
    followed: float  # seconds between detections of one track
    occlusions: float
    hidden: float  # seconds that they took
    plainly_hidden: float  # the same, of those that cannot have been chance
    real_scores: float  # how many, and their sum, in tracks
    real_sum: float
    false_scores: float  # and out of them
    false_sum: float
    squares: float  # of all scores
    residual: Pair  # summed squares
    freedom: Pair  # their degrees of freedom


class Place(Record):
    """Evidence on a hashed cell of a sensor's readings. The first rows total each sensor's cells."""

    false: float
    births: float
    ends: float
    expected_ends: float
    residuals: float  # how many `scatter` sums
    scatter: Symmetric
    passages: float  # how many velocities `flow` sums
    flow: Symmetric


TALLY, PLACE = dtype_of(Tally), dtype_of(Place)


class Knowledge(NamedTuple):
    """Kernels update it in place."""

    plans: Table[Plan]  # one record
    models: Table[Model]  # one record
    sensors: Table[SensorRecord]
    tallies: Table[Tally]  # (2, sensors)
    places: Table[Place]
    births: Table[Gaussian]  # the static ones, weighted by their probabilities
    random: Table[Generator]  # one record
