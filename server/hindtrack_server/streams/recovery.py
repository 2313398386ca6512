"""Rebuilding a stream's smoother from its log, in a time that does not grow with the log."""

import logging
import math
import time
from collections import deque
from collections.abc import Iterator
from contextlib import suppress

from hindtrack.config import Config
from hindtrack.errors import ScanError, StaleCheckpoint
from hindtrack.scan import Scan
from hindtrack.stream import StreamSmoother
from hindtrack.stream.clock import Clock
from hindtrack.stream.core import Archive
from hindtrack.stream.retracking import Remains, Sighting, as_chosen, last_sightings, retrack
from hindtrack_server.errors import StorageError
from hindtrack_server.history.detections import first_config, latest_config
from hindtrack_server.history.frames import final_summaries, or_earliest
from hindtrack_server.limits import MAX_ID
from hindtrack_server.storage.interface import Log
from hindtrack_server.storage.records import Checkpoint, Progress, Setup
from hindtrack_server.storage.scans import stored_scan
from hindtrack_server.streams.draft import Draft

logger = logging.getLogger(__name__)

# How much before the window is tracked again if the checkpoint is lost: enough to learn a sensor, in seconds.
_LEAST_SCANS, _MOST_SCANS, _DETECTIONS = 20, 1000, 50_000
_MOST_REPORTS = 10_000  # scans of them, as an object that has none among these cannot keep its id
_MOST_SCANS_SINCE_BIRTH = 100_000
_NOTICE_SECONDS = 3600


def recover(log: Log, draft: Draft, archive: Archive) -> StreamSmoother:
    """The smoother as of the log's end. If the checkpoint is lost, the draft gets what to store."""
    try:
        smoother = StreamSmoother(first_config(draft.setup), archive)
        _replay(smoother, log, draft.progress, latest_config(draft.setup))
    except StorageError:
        raise
    except Exception as error:
        smoother = StreamSmoother(first_config(draft.setup), archive)
        notice = f"The checkpoint could not be used ({error}), so the latest scans were tracked afresh. "
        notice += _track_afresh(smoother, log, draft)
        logger.warning("Stream %r: %s", log.description.name, notice)
        draft.progress.lost_checkpoints += 1
        draft.progress.notices = draft.progress.notices | {
            "checkpoint": (time.time() + _NOTICE_SECONDS, notice)
        }
    progress, (name, *others) = draft.progress, smoother.config.sensor_names
    if progress.scans and not others and "sensors" not in progress.clock:  # an earlier release kept none
        own = progress.time, progress.scans, progress.detections
        progress.clock = progress.clock | {"sensors": {name: own}}
    smoother.clock = Clock.from_dict(smoother.config, progress.clock)
    return smoother


def _replay(smoother: StreamSmoother, log: Log, progress: Progress, config: Config) -> None:
    if checkpoint := log.checkpoint():
        smoother.restore(checkpoint.state)
    for entry in log.entries(checkpoint.entries if checkpoint else 0):
        if entry.message is None:
            smoother.flush()
        else:
            smoother.step(stored_scan(config, entry))
    found = smoother.smoother.next_id, smoother.final_through, last_sightings(smoother.snapshot())
    if progress.entries and found != (progress.next_id, progress.final_through, list(progress.sightings)):
        raise StaleCheckpoint("this release tracks the same scans differently")


def _track_afresh(smoother: StreamSmoother, log: Log, draft: Draft) -> str:
    """Says what became of the ids."""
    progress, config = draft.progress, latest_config(draft.setup)
    window = log.scans(math.nextafter(or_earliest(progress.final_through), math.inf))
    needed = min((entry.number for entry in window), default=progress.entries + 1)
    earlier = _DETECTIONS * progress.scans // max(progress.detections, 1)
    most = _MOST_REPORTS if config.takes_reports else _MOST_SCANS
    first = _readable(log, needed - min(max(earlier, _LEAST_SCANS), most), needed)
    lost = _remains(log, progress, first)
    if config.birth.type == "static":  # an object is found only from where it was born
        born = max(_birth_entry(log, lost), progress.entries - _MOST_SCANS_SINCE_BIRTH)
        first = _readable(log, min(born, first), first)
    smoother.smoother = as_chosen(config, progress.choice, progress.next_id)
    scans = _scans_from(log, config, draft.setup, first)
    smoother.handover, revisions = retrack(smoother.smoother, scans, lost)
    kept = len(lost.open & set(smoother.handover.ids.values()))
    progress.open = sorted(lost.open)
    for revision in revisions:
        draft.note(revision)
    draft.reach(smoother)
    draft.checkpoint = Checkpoint(progress.entries, smoother.checkpoint())
    return f"All final points are kept. Tracks that keep their ids: {kept:,} of {len(lost.open):,}."


def _readable(log: Log, wanted: int, needed: int) -> int:
    """The number of the entry to start from. Damage in old history must not stop the stream."""
    try:
        deque(log.entries(wanted - 1), maxlen=0)
    except StorageError:
        return needed
    return wanted


def _remains(log: Log, progress: Progress, first_entry: int) -> Remains:
    sightings = [Sighting(*each) for each in progress.sightings]
    shown, ended = {*progress.open, *progress.unplaced, *(each.id for each in sightings)}, set[int]()
    start = next((entry.time for entry in log.entries(first_entry - 1) if entry.time is not None), math.inf)
    with suppress(StorageError):  # the last sightings alone will do
        for frame in log.frames(start, or_earliest(progress.final_through)):
            ended.update(frame.ended)
            for point in frame.points:
                shown.add(point.id)
                if point.sensor is not None and point.detection is not None:
                    sightings.append(Sighting(point.id, point.time, point.sensor, point.detection))
    going_on = [each for each in sightings if each.id not in ended]
    return Remains(progress.final_through, going_on, shown - ended, progress.unplaced)


def _birth_entry(log: Log, lost: Remains) -> int:
    """The number of the scan at which the oldest of these tracks began."""
    born = min((track.first for track in final_summaries(log, lost.open).values()), default=math.inf)
    return next((entry.number for entry in log.scans(born)), MAX_ID)


def _scans_from(log: Log, config: Config, setup: Setup, first: int) -> Iterator[Scan | None]:
    for entry in log.entries(first - 1):
        if entry.time is None:
            yield None
        elif entry.time > setup.after:
            with suppress(ScanError):  # an earlier release may have taken what this one refuses
                yield stored_scan(config, entry)
