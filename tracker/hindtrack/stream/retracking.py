"""Putting a new smoother in the place of one whose state is lost, with the same ids for the same objects.

The latest scans are tracked again, which also relearns the sensors. A new track is an earlier one if it takes
the same detections.
"""

from collections import Counter
from collections.abc import Iterable, Iterator, Sequence
from contextlib import suppress
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from hindtrack.config import Config
from hindtrack.errors import ScanError
from hindtrack.models.scan import Label, Scan
from hindtrack.models.sensors.base import Sensor
from hindtrack.revision import Revision
from hindtrack.scan import read_scan
from hindtrack.smoother import Smoother
from hindtrack.stream.handover import Handover


class Sighting(NamedTuple):
    """A track's detection."""

    id: int
    time: float
    sensor: str
    detection: Label


class Remains(NamedTuple):
    """What is known of the lost smoother."""

    final_through: float | None
    sightings: Iterable[Sighting]  # the last few of each track that has not ended
    open: set[int]  # the tracks that were shown and have not ended
    unplaced: Sequence[int] = ()  # ids that were given out, in order, and of which nothing more is known


def last_sightings(revision: Revision) -> list[Sighting]:
    """The last detection of each track that has one in the window."""
    points, through = revision.points, revision.final_through
    points = points[(points["detection"] >= 0) & (points["time"] > (-np.inf if through is None else through))]
    return list(_sightings(revision, points[np.diff(points["id"], append=-1) != 0]))


def as_chosen(config: Config, choice: tuple[str | None, float] | None, next_id: int) -> Smoother:
    """A new smoother with the lost one's preset and scale, which the latest scans may not show."""
    preset, scale = choice or (None, 1.0)
    if config.scale is not None or preset is None or (preset, scale) == (config.preset, 1.0):
        return Smoother.resume(config, None, next_id)
    smoother = Smoother.resume(config.adapted(preset, scale), None, next_id)
    smoother.config = config
    return smoother


def retrack(smoother: Smoother, log: Iterable[Scan | None], lost: Remains) -> tuple[Handover, list[Revision]]:
    """Feed a new smoother, whose ids must be unused, with scans and flushes (None).

    Also gives the revisions that made more final than the lost smoother had.
    """
    owners = {sighting[1:]: sighting.id for sighting in lost.sightings}
    votes: Counter[tuple[int, int]] = Counter()
    edge = -np.inf if lost.final_through is None else lost.final_through
    unended: set[int] = set()  # new tracks with final points up to the edge
    beyond: list[Revision] = []

    def vote(revision: Revision, points: NDArray[np.void]) -> None:
        seen = _sightings(revision, points[points["detection"] >= 0])
        votes.update((each.id, owners[each[1:]]) for each in seen if each[1:] in owners)

    for scan in log:
        with suppress(ScanError):  # an earlier release may have taken what this one refuses
            revision = smoother.flush() if scan is None else smoother.step(scan)
            if revision is None or (through := revision.final_through) in (None, revision.replace_after):
                continue
            final = revision.points[revision.points["time"] <= through]
            vote(revision, final)
            if through is not None and through > edge:
                beyond.append(revision)
            else:
                unended = (unended | set(final["id"].tolist())) - set(revision.ended)
    window = smoother.snapshot()
    vote(window, window.points)

    in_view = {track for each in (*beyond, window) for track in each.points["id"].tolist()}
    ids = _paired(votes, unended | in_view)
    unnamed = sorted(in_view - ids.keys())
    if len(unnamed) == len(lost.unplaced):  # both smoothers number their tracks as they appear
        ids |= dict(zip(unnamed, lost.unplaced, strict=True))
    handover = Handover(lost.final_through, ids, lost.open - {ids[new] for new in unended & ids.keys()})
    return handover, [handover.advance(revision) for revision in beyond]


def successor(
    config: Config, flushed: Revision, sensors: Sequence[Sensor], next_id: int
) -> tuple[Smoother, Handover]:
    """A smoother that has tracked the last window again, from those `sensors` that are unchanged."""
    scans = []
    for old in flushed.scans if sensors else ():
        with suppress(ScanError):
            scan = read_scan(config, old.to_dict())
            sensor = config.choices.get(scan.z.shape[1], config).sensors[scan.sensor]
            if _view(sensor) == _view(sensors[old.sensor]):
                scans.append(scan)
    smoother, edge = Smoother.resume(config, None, next_id), flushed.final_through
    seen = _sightings(flushed, flushed.points[flushed.points["detection"] >= 0])
    handover, _ = retrack(smoother, scans, Remains(edge, seen, set(flushed.ended)))
    if not handover.ids:
        return Smoother.resume(config, edge, next_id), Handover()
    handover.unclaimed &= set(handover.ids.values())
    return smoother, handover


def _view(sensor: Sensor) -> dict[str, Any]:
    """What decides where a detection lies."""
    return sensor.model_dump(include={"type", "pose", "homography", "projection", "lens", "origin"})


def _paired(votes: Counter[tuple[int, int]], alive: set[int]) -> dict[int, int]:
    ids: dict[int, int] = {}
    taken = set()
    for (new, old), _ in votes.most_common():
        if new in alive and new not in ids and old not in taken:
            ids[new] = old
            taken.add(old)
    return ids


def _sightings(revision: Revision, points: NDArray[np.void]) -> Iterator[Sighting]:
    for track, time, place, index in points[["id", "time", "scan", "detection"]].tolist():
        scan = revision.scans[place]
        yield Sighting(track, time, scan.sensor_name, scan.label(index))
