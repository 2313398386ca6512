"""Tracks with latitudes as GeoJSON (RFC 7946): a feature for each."""

from collections.abc import Iterable, Iterator, Mapping
from itertools import groupby, pairwise
from math import copysign
from operator import itemgetter
from typing import Any

import orjson

from hindtrack.errors import HindtrackError
from hindtrack.trajectories import ONCE_A_TRACK, column_of

Vertex = tuple[float, ...]  # time, longitude, latitude and any altitude
NO_LATITUDES = (
    "GeoJSON needs latitudes and longitudes, and these tracks have none: "
    "only a stream with a geodetic sensor or an origin has them. Use CSV instead."
)
_OPENING = '{"type":"FeatureCollection","features":['


def geojson_chunks(tracks: Iterable[Mapping[str, Any]]) -> Iterator[str]:
    """The text of one FeatureCollection. Consecutive pieces with one id are one track.

    Tracks with no latitudes raise `HindtrackError` before the first chunk.
    """
    before = _OPENING
    for _, pieces in groupby(tracks, itemgetter("id")):
        yield f"{before}\n{orjson.dumps(_feature(pieces)).decode()}"
        before = ","
    yield before.removesuffix(",") + "\n]}\n"


def _feature(pieces: Iterable[Mapping[str, Any]]) -> dict[str, Any]:
    properties, path = dict[str, Any](), list[Vertex]()
    for piece in pieces:
        properties |= {name: piece[name] for name in ONCE_A_TRACK if name in piece}
        path += zip(*(column_of(piece, name) for name in ("time", "lon", "lat", "altitude")), strict=True)
    if any(None in vertex[:3] for vertex in path):
        raise HindtrackError(NO_LATITUDES)
    if any(None in vertex for vertex in path):  # readers refuse a line that is partly 3-D
        path = [vertex[:3] for vertex in path]
    lines = _cut_at_the_date_line(path)
    coordinates: Any = [[vertex[1:] for vertex in line] for line in lines]
    times: Any = [[vertex[0] for vertex in line] for line in lines]
    kind = "MultiLineString"
    if len(lines) == 1:
        kind, coordinates, times = "LineString", coordinates[0], times[0]
    if len(path) == 1:
        kind, coordinates = "Point", coordinates[0]
    return {
        "type": "Feature",
        "id": properties["id"],
        "properties": properties | {"start": path[0][0], "end": path[-1][0], "times": times},
        "geometry": {"type": kind, "coordinates": coordinates},
    }


def _cut_at_the_date_line(path: list[Vertex]) -> list[list[Vertex]]:
    lines = [path[:1]]
    for start, end in pairwise(path):
        if abs(end[1] - start[1]) > 180:
            edge = copysign(180, start[1])
            span = end[1] + 2 * edge - start[1]
            share = (edge - start[1]) / span if span else 0
            time, _, *rest = (a + share * (b - a) for a, b in zip(start, end, strict=True))
            lines[-1].append((time, edge, *rest))
            lines.append([(time, -edge, *rest)])
        lines[-1].append(end)
    return lines
