"""Whole tracks' latitudes and longitudes, gathered compactly in one pass over the history."""

from array import array
from collections import defaultdict
from collections.abc import Iterator
from math import nan

from hindtrack.errors import HindtrackError
from hindtrack.files.writers.geojson import NO_LATITUDES
from hindtrack_server.history.frames import Track, head_of, points_in
from hindtrack_server.history.snapshot import Snapshot
from hindtrack_server.history.tracks import Selection
from hindtrack_server.limits import MAX_GEOJSON_POINTS, MAX_GEOJSON_TRACK

_COLUMNS = ("time", "lat", "lon", "altitude")
_TOO_LARGE = (
    f"GeoJSON is limited to {MAX_GEOJSON_POINTS:,} points, and {MAX_GEOJSON_TRACK:,} of one track. "
    "Select fewer with from and to, or use CSV or `hindtrack export`."
)


def paths(snapshot: Snapshot, selection: Selection, has_latitudes: bool) -> Iterator[Track]:
    """Those with latitudes, in order of id. Any refusal comes before the first."""
    rows: dict[int, array[float]] = defaultdict(lambda: array("d"))
    points = iter(selection.among(points_in(snapshot.frames(selection.start, selection.end))))
    if not has_latitudes and next(points, None):
        raise HindtrackError(NO_LATITUDES, "invalid_option")
    for count, point in enumerate(point for point in points if "lat" in (point.traits or ())):
        traits, own = point.traits or {}, rows[point.id]
        if count == MAX_GEOJSON_POINTS or len(own) == MAX_GEOJSON_TRACK * len(_COLUMNS):
            raise HindtrackError(_TOO_LARGE, "too_large")
        altitude = traits.get("altitude")
        own.extend((point.time, traits["lat"], traits["lon"], nan if altitude is None else altitude))
    for track, own in sorted(rows.items()):
        columns = {name: own[place :: len(_COLUMNS)].tolist() for place, name in enumerate(_COLUMNS)}
        for summary in snapshot.summaries(selection.start, selection.end, 1, track, track):
            yield head_of(summary) | columns
