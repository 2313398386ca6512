"""A scan as the models receive it. `hindtrack.scan` makes one from a message, and checks it."""

import hashlib
import json
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Annotated, Any, Self

import numpy as np
from pydantic import Field, SerializerFunctionWrapHandler, model_serializer, model_validator

from hindtrack.models.earth import Latitude, LatLon, Longitude, project
from hindtrack.models.section import MAX_COORDINATE, Number, Pair, Section
from hindtrack.numeric.records import Floats

Label = str | int
Matrix = list[list[float]]

# A detection's optional keys, and the columns of a scan that hold them.
COLUMNS = {
    "id": "ids",
    "score": "scores",
    "covariance": "covariances",
    "data": "data",
    "class": "classes",
    "embedding": "embeddings",
    "size": "sizes",
    "yaw": "yaws",
    "identity": "identities",
    "velocity": "velocities",
    "range_rate": "range_rates",
}


class Pose(Section):
    position: Pair = (0.0, 0.0)
    heading: Number = 0.0  # clockwise
    yaw: Annotated[Number | None, Field(exclude=True)] = None  # anticlockwise; instead of heading
    lat: Latitude | None = None  # with `lon`, instead of position. The heading is then from true north
    lon: Longitude | None = None

    @property
    def lat_lon(self) -> LatLon | None:
        return None if self.lat is None or self.lon is None else (self.lat, self.lon)

    def about(self, origin: LatLon | None) -> "Pose":
        """By its position in the frame with this origin. A frame that has none yet will take it from here."""
        if not (place := self.lat_lon):
            return self
        x, y, north = project(origin or place, *place)
        return Pose.model_construct(position=(x, y), heading=self.heading + north)

    @model_validator(mode="after")
    def _check_place(self) -> Self:
        if (self.lat is None) != (self.lon is None):
            raise ValueError("lat and lon go together")
        if self.lat_lon and "position" in self.model_fields_set:
            raise ValueError("give position, or lat and lon, not both")
        return self

    @model_serializer(mode="wrap")
    def _as_given(self, dump: SerializerFunctionWrapHandler):  # type: ignore[no-untyped-def]
        """A return type would replace the fields in its schema."""
        unused = ("position",) if self.lat_lon else ("lat", "lon")
        return {key: value for key, value in dump(self).items() if key not in unused}

    @model_validator(mode="before")
    @classmethod
    def _yaw_is_a_heading(cls, given: Any) -> Any:
        if not isinstance(given, Mapping) or given.get("yaw") is None:
            return given
        if "heading" in given:
            raise ValueError("give heading or yaw, not both")
        if type(yaw := given["yaw"]) not in (int, float) or not abs(yaw) <= MAX_COORDINATE:
            return given  # the field's own check will refuse it
        return {**given, "heading": 0.0 - yaw, "yaw": None}


@dataclass(frozen=True, eq=False)
class Scan:
    """One look by one sensor. A column is empty where no detection has that field."""

    time: float
    sensor: int
    sensor_name: str
    pose: Pose | None
    z: Floats  # (detections, components)
    ids: Sequence[Label | None] = ()
    scores: Sequence[float | None] = ()
    covariances: Sequence[Matrix | None] = ()
    data: Sequence[Any] = ()
    classes: Sequence[Label | None] = ()
    embeddings: Sequence[Floats | None] = ()
    sizes: Sequence[list[float] | None] = ()
    yaws: Sequence[float | None] = ()
    camera: Matrix | None = None  # from the previous frame's pixels to this one's
    identities: Sequence[str | None] = ()
    velocities: Sequence[list[float] | None] = ()
    range_rates: Sequence[float | None] = ()

    def __len__(self) -> int:
        return len(self.z)

    def label(self, index: int) -> Label:
        """What a point calls this detection: its id, else its index."""
        given = self.ids[index] if self.ids else None
        return index if given is None else given

    def only(self, rows: Sequence[int]) -> "Scan":
        """With these of its detections."""
        sent = (name for name in COLUMNS.values() if getattr(self, name))
        columns: dict[str, Any] = {name: [getattr(self, name)[row] for row in rows] for name in sent}
        return replace(self, z=self.z[list(rows)], **columns)

    def to_dict(self) -> dict[str, Any]:
        """The message, in plain types. It reads back as an equal scan."""
        detections: list[Any] = self.z.tolist()
        if sent := self._sent():
            detections = [{"z": z} for z in detections]
            for key, column in sent.items():
                for detection, value in zip(detections, column, strict=True):
                    if value is not None:
                        detection[key] = value
        return {"time": self.time, "sensor": self.sensor_name, "detections": detections} | self._viewpoint()

    @cached_property
    def digest(self) -> bytes:
        """Equal for two scans with the same content, however they were written."""
        rest = json.dumps(self._viewpoint() | self._sent(_hashed), sort_keys=True)
        return hashlib.blake2b((self.z + 0.0).tobytes() + rest.encode(), digest_size=16).digest()

    def _sent(self, written: Callable[[Floats], Any] = np.ndarray.tolist) -> dict[str, Sequence[Any]]:
        sent = {key: column for key, name in COLUMNS.items() if (column := getattr(self, name))}
        if self.embeddings:
            sent["embedding"] = [None if vector is None else written(vector) for vector in self.embeddings]
        return sent

    def _viewpoint(self) -> dict[str, Any]:
        given = {"pose": self.pose and self.pose.model_dump(mode="json"), "camera": self.camera}
        return {key: value for key, value in given.items() if value}


def _hashed(embedding: Floats) -> str:
    return hashlib.blake2b((embedding + 0.0).tobytes(), digest_size=16).hexdigest()
