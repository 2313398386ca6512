"""The lines and zones to count at, checked once."""

import unicodedata
from collections.abc import Collection, Hashable, Mapping
from functools import cached_property
from itertools import combinations, pairwise
from typing import Annotated, Any, Literal, Self

from pydantic import Field, ValidationError, field_validator, model_validator

from hindtrack.config import describe
from hindtrack.errors import HindtrackError
from hindtrack.models.section import Pair, Section
from hindtrack.numeric.plain import plain

MAX_AREAS, MAX_CORNERS, MAX_NAME_LENGTH = 64, 100, 100
# From the middle of a box's lower edge, in its width and height.
ANCHORS = {"bottom": (0, 0), "top": (0, -1), "left": (-0.5, -0.5), "right": (0.5, -0.5), "centre": (0, -0.5)}
_NOT_TEXT = ("Cc", "Cs", "Zl", "Zp")  # Unicode's categories of controls, surrogates and line breaks


class Area(Section):
    name: Annotated[str, Field(strict=True, min_length=1, max_length=MAX_NAME_LENGTH)]
    points: tuple[Pair, ...]
    id: str | int | None = Field(None, description="Yours to choose. It is given back only if it was sent.")
    anchor: Literal["bottom", "top", "left", "right", "centre"] | None = Field(
        None, description="In pixels: the point of a box that counts. By default the middle of its `bottom`."
    )

    @field_validator("name")
    @classmethod
    def _is_printable(cls, name: str) -> str:
        if any(unicodedata.category(character) in _NOT_TEXT for character in name):
            raise ValueError("it must be printable text on one line")
        return name

    @field_validator("id", mode="before")
    @classmethod
    def _is_an_id(cls, given: Any) -> Any:
        is_text = isinstance(given, str) and 0 < len(given) <= MAX_NAME_LENGTH and given.isprintable()
        if not (given is None or is_text or (type(given) is int and abs(given) < 2**63)):
            raise ValueError(f"it must be an integer, or 1 to {MAX_NAME_LENGTH} printable characters")
        return given

    @property
    def edges(self) -> list[tuple[Pair, Pair]]:
        """A point may be repeated, as a polygon's first is in GeoJSON."""
        return [(a, b) for a, b in pairwise(self._path) if a != b]

    @property
    def offset(self) -> tuple[float, float]:
        return ANCHORS[self.anchor or "bottom"]

    @cached_property
    def rule(self) -> Hashable:
        """All that decides its events, whichever way the points run and at whichever corner they start."""
        return (
            type(self),
            frozenset(map(frozenset, self.edges)),
            self.offset,
            vars(self).get("min_dwell") or 0,
        )

    @property
    def _path(self) -> tuple[Pair, ...]:
        return self.points

    def _check_simple(self, what: str, advice: str) -> None:
        edges = self.edges
        is_closed = edges[0][0] == edges[-1][1]
        for (i, one), (j, other) in combinations(enumerate(edges), 2):
            if j - i == 1 or (is_closed and j - i == len(edges) - 1):
                clash = _doubles_back(one, other) if j - i == 1 else _doubles_back(other, one)
            else:
                clash = _meet(one, other)
            if clash:
                raise ValueError(
                    f"{what} {self.name!r} crosses or touches itself, at its sides from "
                    f"{list(one[0])} and from {list(other[0])}; {advice}"
                )


class Line(Area):
    """Its side from A to B is crossed `forward` where (B − A) × (P − A) goes from positive to negative."""

    points: Annotated[tuple[Pair, ...], Field(min_length=2, max_length=MAX_CORNERS)]

    @model_validator(mode="after")
    def _has_length(self) -> Self:
        if not self.edges:
            raise ValueError(f"the two ends of {self.name!r} are the same point")
        self._check_simple("the line", "give its points in order along it")
        return self


class Zone(Area):
    """A polygon, with its corners in order either way round."""

    points: Annotated[tuple[Pair, ...], Field(min_length=3, max_length=MAX_CORNERS)]
    min_dwell: Annotated[float, Field(strict=True, ge=0, le=1e12)] | None = Field(
        None, description="Seconds under which a stay is no visit."
    )

    @model_validator(mode="after")
    def _is_simple(self) -> Self:
        edges = self.edges
        if not any(_turn(*edges[0], corner) for corner in self.points if edges):
            raise ValueError(f"the corners of {self.name!r} lie on one line, so it has no inside")
        self._check_simple("the outline of", "give the corners in order round it")
        return self

    @property
    def _path(self) -> tuple[Pair, ...]:
        return (*self.points, self.points[0])


class Areas(Section):
    """Points are in the tracks' `x`, `y`, or `[lat, lon]` in a geodetic stream."""

    lines: tuple[Line, ...] = ()
    zones: tuple[Zone, ...] = ()

    @model_validator(mode="before")
    @classmethod
    def _are_few(cls, given: Any) -> Any:
        lists = given.values() if isinstance(given, Mapping) else ()
        if (count := sum(len(each) for each in lists if isinstance(each, list | tuple))) > MAX_AREAS:
            raise ValueError(f"there are {count:,} lines and zones, and the limit is {MAX_AREAS}")
        return given

    @model_validator(mode="after")
    def _are_named_once(self) -> Self:
        names = [area.name for area in self.all]
        if twice := next((name for name in names if names.count(name) > 1), None):
            raise ValueError(f"two areas are named {twice!r}")
        ids = [area.id for area in self.all if area.id is not None]
        if shared := [each for each in ids if ids.count(each) > 1]:
            raise ValueError(f"two areas have the id {shared[0]!r}")
        return self

    @property
    def all(self) -> tuple[Line | Zone, ...]:
        return (*self.lines, *self.zones)

    def among(self, names: Collection[str]) -> "Areas":
        lines, zones = (tuple(a for a in kind if a.name in names) for kind in (self.lines, self.zones))
        return self.model_copy(update={"lines": lines, "zones": zones})

    def to_dict(self) -> dict[str, Any]:
        return self.model_dump(mode="json", exclude_none=True)

    @property
    def anchored(self) -> list[Line | Zone]:
        return [area for area in self.all if any(area.offset)]

    def refuse_anchors(self) -> None:
        for area in self.anchored:
            raise _refusal(
                f"{area.name!r}: an anchor is a point of a box, and these tracks are not in pixels"
            )

    def check_latitudes(self) -> None:
        for area in self.all:
            if any(abs(lat) > 90 or abs(lon) > 360 for lat, lon in area.points):
                raise _refusal(f"{area.name!r}: these tracks have latitudes, so points must be [lat, lon]")
            centre = area.points[0][1]
            if any(abs((lon - centre + 180) % 360 - 180) >= 90 for _, lon in area.points):
                raise _refusal(f"{area.name!r}: an area must span less than 90° of longitude")


def parse_areas(given: Any) -> Areas:
    if not isinstance(given, Mapping):
        raise _refusal('areas must be an object such as {"lines": [...], "zones": [...]}')
    try:
        return Areas.model_validate(plain(given))
    except ValidationError as error:
        raise _refusal(describe(error)) from None


def _refusal(cause: str) -> HindtrackError:
    return HindtrackError(cause, "invalid_areas")


def _turn(a: Pair, b: Pair, p: Pair) -> float:
    return (b[0] - a[0]) * (p[1] - a[1]) - (b[1] - a[1]) * (p[0] - a[0])


def _doubles_back(one: tuple[Pair, Pair], following: tuple[Pair, Pair]) -> bool:
    (a, b), c = one, following[1]
    return not _turn(a, b, c) and (a < b) == (c < b)


def _meet(one: tuple[Pair, Pair], other: tuple[Pair, Pair]) -> bool:
    if max(one) < min(other) or max(other) < min(one):
        return False
    return all(_turn(*a, b[0]) * _turn(*a, b[1]) <= 0 for a, b in ((one, other), (other, one)))
