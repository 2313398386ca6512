"""A local copy of the tracks, kept current by applying revisions."""

import math
from bisect import bisect_right
from collections.abc import Collection, Iterable, Iterator, Mapping, Sequence
from itertools import chain
from typing import TYPE_CHECKING, Any

from hindtrack.revision import OF_WHOLE_TRACKS, Revision

if TYPE_CHECKING:
    import pandas

Track = dict[str, Any]
POINT_COLUMNS = (
    *("time", "id", "x", "y", "vx", "vy", "probability", "xx", "xy", "yy"),
    *("detection", "sensor", "score", "data"),
)
# The columns that follow those, in a stream that has the trait.
TRAIT_COLUMNS = {
    "box": ("left", "top", "right", "bottom"),
    "z": ("z",),
    "size": ("length", "width", "height"),
    "yaw": ("yaw",),
    "lat": ("lat",),
    "lon": ("lon",),
    "altitude": ("altitude",),
    "class": ("class",),
    "class_probability": ("class_probability",),
    "identity": ("identity",),
    "height": ("height",),  # shares its column with a size's, which comes first where a point has both
}
ONCE_A_TRACK = ("id", "probability", *OF_WHOLE_TRACKS)
_WHERE_SENT = ("score", "data")
_NOT_NUMBERS = ("detection", "sensor", "data", "class", "identity")


def traits_of(tracks: Iterable[Mapping[str, Any]]) -> set[str]:
    """The names of the traits that any of these tracks has."""
    return {name for track in tracks for name in TRAIT_COLUMNS if name in track}


def once_a_track(track: Mapping[str, Any]) -> Track:
    """Its id, probability, class and identity."""
    return {name: track[name] for name in ONCE_A_TRACK if name in track}


def point_columns(traits: Collection[str] = ()) -> tuple[str, ...]:
    """The columns of a table of points with these traits."""
    added = chain(*(columns for name, columns in TRAIT_COLUMNS.items() if name in traits))
    return (*POINT_COLUMNS, *dict.fromkeys(added))


def points_of(track: Mapping[str, Any], traits: Collection[str] = ()) -> Iterator[tuple[Any, ...]]:
    """A track's points, each as the values of `point_columns(traits)`."""
    columns = [column_of(track, name) for name in ("time", "id", "x", "y", "vx", "vy", "probability")]
    columns += _spread(track, "covariance", 3)
    columns += [column_of(track, name) for name in ("detection", "sensor", "score", "data")]
    added: dict[str, Sequence[Any]] = {}
    for name, parts in TRAIT_COLUMNS.items():
        if name in traits:
            own = _spread(track, name, len(parts)) if len(parts) > 1 else [column_of(track, name)]
            for part, column in zip(parts, own, strict=True):
                added[part] = list(map(_first_known, added[part], column)) if part in added else column
    return zip(*columns, *added.values(), strict=True)


def column_of(track: Mapping[str, Any], name: str) -> Sequence[Any]:
    """A value for each point. An unknown value is None, even where the track has NaN."""
    values: Any = track.get(name)
    if values is None or name in ONCE_A_TRACK:
        return [values] * len(track["time"])
    return list(map(_known, values)) if name in TRAIT_COLUMNS else values


def _spread(track: Mapping[str, Any], name: str, width: int) -> list[Sequence[Any]]:
    """Split a column of short lists, such as boxes, into one column for each element."""
    values = column_of(track, name)
    return [[None if value is None else _known(value[place]) for value in values] for place in range(width)]


def _known(value: Any) -> Any:
    return value if value == value else None


def _first_known(one: Any, other: Any) -> Any:
    return other if one is None else one


def _describe(track: Track, values: Track) -> None:
    """Replace what a track has once. It loses its class with the only detections that gave one."""
    for name in set(OF_WHOLE_TRACKS) - values.keys():
        track.pop(name, None)
    track |= values


class Trajectories(Mapping[int, Track]):
    """Tracks by id, each in the shape that a revision gives it."""

    def __init__(self) -> None:
        self.time: float | None = None
        self.final_through: float | None = None
        self._tracks: dict[int, Track] = {}
        self._revisable: set[int] = set()
        self._when_final: dict[int, Track] = {}  # probability and class, as of each one's last final point
        self._basis: object = None

    def apply(self, revision: Mapping[str, Any]) -> None:
        """Drop every point later than the revision's `replace_after`, and add its points."""
        basis, self._basis = self._basis, revision.basis if isinstance(revision, Revision) else None
        if isinstance(revision, Revision) and revision.basis is basis and self.time < revision.time:  # type: ignore[operator]
            # Other sensors may since have reported on the last instant that was applied.
            last = math.nextafter(self.time, -math.inf) if len(revision.sensor_names) > 1 else self.time  # type: ignore[arg-type]
            revision = revision.later_than(last)  # type: ignore[arg-type]
        cut = revision["replace_after"]
        keeps_final = cut is not None and self.final_through is not None and cut >= self.final_through
        touched = set(self._revisable if keeps_final else self._tracks)
        for track_id in touched:
            self._cut(track_id, cut)
        self.time, self.final_through = revision["time"], revision["final_through"]
        final = float("-inf") if self.final_through is None else self.final_through
        for track in revision["tracks"]:
            self._extend(track)
            touched.add(track["id"])
            if track["time"][0] <= final:
                self._when_final[track["id"]] = once_a_track(track)
        self._when_final |= {values["id"]: values for values in revision.get("when_final", ())}
        self._revisable = {i for i in touched if i in self._tracks and self._tracks[i]["time"][-1] > final}

    def to_list(self) -> list[Track]:
        """Every track in order of id, as the daemon's `tracks` route gives them."""
        return list(self.values())

    def to_dataframe(self) -> "pandas.DataFrame":
        """A row for each point, in order of id and time, with the columns of the track CSV."""
        try:
            import pandas
        except ImportError as error:
            raise ImportError("to_dataframe needs pandas: pip install pandas") from error
        traits = traits_of(self.values())
        points = [point for track in self.values() for point in points_of(track, traits)]
        # As objects at first, or one missed point would turn the detections' whole numbers into floats.
        table = pandas.DataFrame(points, columns=point_columns(traits), dtype=object)
        numbers = [name for name in table.columns if name not in _NOT_NUMBERS]
        return table.astype(dict.fromkeys(numbers, "float64") | {"id": "int64"})

    def _cut(self, track_id: int, after: float | None) -> None:
        held = self._tracks[track_id]
        kept = 0 if after is None else bisect_right(held["time"], after)
        if not kept:
            del self._tracks[track_id]
            self._when_final.pop(track_id, None)
            return
        if kept < len(held["time"]) and track_id in self._when_final:
            _describe(held, self._when_final[track_id])
        for name in held.keys() - ONCE_A_TRACK:
            del held[name][kept:]
        for name in held.keys() & _WHERE_SENT:
            if all(value is None for value in reversed(held[name])):
                del held[name]

    def _extend(self, track: Track) -> None:
        held = self._tracks.setdefault(track["id"], {"id": track["id"], "probability": 0.0, "time": []})
        _describe(held, once_a_track(track))
        before, added = len(held["time"]), len(track["time"])
        for name in held | track:
            if name not in ONCE_A_TRACK:
                if name not in held:
                    held[name] = [None] * before
                held[name].extend(track.get(name) or [None] * added)

    def __getitem__(self, track_id: int) -> Track:
        return self._tracks[track_id]

    def __iter__(self) -> Iterator[int]:
        return iter(sorted(self._tracks))

    def __len__(self) -> int:
        return len(self._tracks)
