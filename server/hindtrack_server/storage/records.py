"""What is stored for a stream."""

import math
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from typing import Any, Literal, NamedTuple, Self

from hindtrack.counting.events import Run
from hindtrack.revision import OF_WHOLE_TRACKS


class Description(NamedTuple):
    """A stream as it was created."""

    name: str
    config: dict[str, Any]  # in full, so that a later change of a preset leaves the stream alone
    given: dict[str, Any]  # the configuration as its user wrote it
    created: float  # Unix time


class Setup(NamedTuple):
    """A stream's configuration, from its creation or a replacement until the next."""

    after: float  # it holds for later times
    given: dict[str, Any]  # as in a description
    first: dict[str, Any]
    refined: dict[str, Any] | None = None  # in full, once the detections have chosen what was left open
    through: float = math.inf  # found when it is read


class Entry(NamedTuple):
    """One item of the log: a scan or, with nothing but its number, a flush."""

    number: int  # in order of arrival, from 1
    time: float | None = None
    sensor: int | None = None  # an index into the configuration's sensors
    message: bytes | None = None  # the scan, in MessagePack
    embeddings: bytes | None = None  # apart from it, as they are dropped long before it


class Point(NamedTuple):
    """One track at one time. It is stored as a list, so the order of its fields is part of the format."""

    id: int
    time: float
    x: float
    y: float
    vx: float
    vy: float
    xx: float  # xx, xy and yy are the covariance of the position
    xy: float
    yy: float
    probability: float  # that the track is a real object, as believed when the point was made
    detection: str | int | None = None  # its id, or its index in the scan. None for a miss
    sensor: str | None = None  # this and the next two came with the detection
    score: float | None = None
    data: bytes | None = None  # as JSON
    traits: Mapping[str, Any] | None = None  # by name, such as `box` and `class`


class Frame(NamedTuple):
    """The points of one time."""

    time: float
    points: Sequence[Point]  # in order of id
    ended: Sequence[int] = ()  # the tracks that ended when this time became final


class TrackSummary(NamedTuple):
    """What a query needs to know of a track before it reads the points."""

    id: int
    probability: float  # this and `traits` are as of its last point
    first: float  # the times of its first and last points
    last: float
    traits: Mapping[str, Any]  # those that a track has once, such as `class`

    @classmethod
    def ending_at(cls, point: Point, first: float) -> Self:
        traits = point.traits or {}
        whole = {name: traits[name] for name in OF_WHOLE_TRACKS if name in traits}
        return cls(point.id, point.probability, first, point.time, whole)


@dataclass
class Progress:
    """How far a stream has come."""

    entries: int = 0  # the number of the newest
    time: float | None = None  # of the newest scan
    final_through: float | None = None
    next_id: int = 0  # for the next new track
    scans: int = 0  # this and the next three count from the stream's creation
    detections: int = 0
    repeats: int = 0
    refused: dict[str, int] = field(default_factory=dict)  # by error code
    fed_at: float | None = None  # Unix time of the last scan's arrival
    heard_at: dict[str, float] = field(default_factory=dict)  # the same, by sensor
    traits: tuple[str, ...] = ()  # the names of all that its tracks have had
    clock: dict[str, Any] = field(default_factory=dict)  # with the scans that it holds back
    notices: dict[str, tuple[float, str]] = field(default_factory=dict)  # by kind: until when, and what
    lost_checkpoints: int = 0
    # What carries the ids on if the checkpoint cannot be used. Unlike it, these do not depend on the engine.
    open: Sequence[int] = ()  # the tracks with final points that have not ended
    sightings: Sequence[tuple[Any, ...]] = ()  # the last detection of each track in the window
    choice: tuple[str | None, float] | None = None  # the preset and scale in use
    unplaced: Sequence[int] = ()  # ids of which format 1 kept no detection


class Checkpoint(NamedTuple):
    """A smoother's state, which saves replaying the log up to there."""

    entries: int  # how many the smoother had taken
    state: bytes


class Runs(NamedTuple):
    """An area's final events, in place of any that are stored of a later time than `after`."""

    area: str
    after: float
    runs: Sequence[Run]


class Digest(NamedTuple):
    """A sum of final history, over the `size` seconds from `start`."""

    series: str
    size: int  # or MARK
    start: float
    content: bytes


class Digested(NamedTuple):
    kind: Literal["tracks", "events"]  # of history that a series sums, and is deleted with
    sizes: tuple[int, ...]  # each a multiple of the one before


MARK = 0  # the size of a row that says how far its series has been made
_SIZES = (60, 300, 900, 3600, 6 * 3600, 86_400, 4 * 86_400, 16 * 86_400)
DIGESTS = {
    "heat": Digested("tracks", _SIZES),
    "flows": Digested("events", _SIZES[2:]),
    "counts": Digested("events", (86_400,)),
}


class Commit(NamedTuple):
    """What is stored together, or not at all."""

    progress: Progress
    entries: Sequence[Entry] = ()
    frames: Sequence[Frame] = ()  # that have become final
    checkpoint: Checkpoint | None = None
    setups: Sequence[Setup] = ()  # each takes the place of one with the same `after`
    withdrawn: int = 0  # the entries up to this number are deleted


class Retention(NamedTuple):
    """The seconds for which each kind of history is kept."""

    scans: float = math.inf
    tracks: float = math.inf
    events: float = math.inf


class Usage(NamedTuple):
    """The room that a stream takes, and what a day of its feed adds before any is deleted."""

    bytes: int
    bytes_a_day: int
