"""Whether an object is present at a time, and where: the one rule, for the window and for stored history."""

import math
from bisect import bisect_left, bisect_right
from collections.abc import Iterable, Iterator, Mapping
from typing import Any

from hindtrack.revision import ANGLES, OF_WHOLE_TRACKS, Revision

Track = Mapping[str, Any]
Object = dict[str, Any]

_ONCE = ("id", "probability", *OF_WHOLE_TRACKS)
_OF_A_SCAN = ("time", "sensor", "detection", "score", "data")  # nothing of these lies between two points


def objects_at(tracks: Iterable[Track], at: float, predicted: Iterable[Object] = ()) -> list[Object]:
    """In order of id. A track is present if it has a point at this time, or one on each side of it.

    With scans, give only the points of the scan on each side, as a track that one of them lacks is absent.
    With reports, give each track's nearest points; `predicted` stands for those with none this late.
    A track may come in several pieces, in order of time.
    """
    before: dict[int, Object] = {}
    after: dict[int, Object] = {}
    heads: dict[int, Object] = {}
    for track in tracks:
        id, times = track["id"], track["time"]
        heads[id] = {name: track[name] for name in _ONCE if name in track}
        if count := bisect_right(times, at):
            before[id] = _point(track, count - 1)
        if id not in after and times[-1] >= at:
            after[id] = _point(track, bisect_left(times, at))
    found = {each["id"]: each for each in predicted if each["id"] not in after}
    for id in before.keys() & after.keys():
        found[id] = heads[id] | _placed(before[id], after[id], at)
    return [found[id] for id in sorted(found)]


def objects_in(window: Revision, at: float) -> list[Object]:
    """In a window of scans."""
    scans, times = [scan.time for scan in window.scans], window.points["time"]
    earlier = max((time for time in scans if time <= at), default=at)
    later = min((time for time in scans if time >= at), default=at)
    return objects_at(window.select((times == earlier) | (times == later))["tracks"], at)


class LastFinalPoints:
    """Of each track that goes on. A window of reports has often lost the one before a track's newest."""

    def __init__(self) -> None:
        self._holders: dict[int, Revision] = {}  # by id

    def apply(self, revision: Revision) -> None:
        if revision.final_through not in (None, revision.replace_after):
            final = revision.select(revision.points["time"] <= revision.final_through)
            self._holders |= dict.fromkeys(final.points["id"].tolist(), final)
        for id in revision.ended:
            self._holders.pop(id, None)

    def tracks(self) -> Iterator[Track]:
        for holder in {id(each): each for each in self._holders.values()}.values():
            yield from (track for track in holder["tracks"] if self._holders.get(track["id"]) is holder)


def _point(track: Track, row: int) -> Object:
    values = ((name, column[row]) for name, column in track.items() if name not in _ONCE)
    return {name: value for name, value in values if value is not None}


def _placed(before: Object, after: Object, at: float) -> Object:
    state = {name: value for name, value in before.items() if name in after and name not in _OF_A_SCAN}
    if before["time"] == at:
        sent = {name: before[name] for name in ("score", "data") if name in before}
        return state | {"detection": before.get("detection")} | sent
    share = (at - before["time"]) / (after["time"] - before["time"])
    between = {name: _between(value, after[name], share, ANGLES.get(name)) for name, value in state.items()}
    return between | {"detection": None}


def _between(one: Any, other: Any, share: float, turn: float | None = None) -> Any:
    """On the line from one number, or list of numbers, to another. An angle goes the short way round."""
    if turn:
        return math.remainder(one + share * math.remainder(other - one, turn), turn)
    if isinstance(one, list | tuple):
        return [_between(a, b, share) for a, b in zip(one, other, strict=True)]
    return one + share * (other - one)
