"""Which column of a table holds what, and in which unit."""

import re
from collections import defaultdict
from collections.abc import Collection
from functools import lru_cache
from typing import NamedTuple

from hindtrack.errors import HindtrackError
from hindtrack.files.boxes import FORMS
from hindtrack.files.text.lines import shown
from hindtrack.files.text.units import PIXELS, UNITS


def _axis(letter: str, *others: str) -> tuple[str, ...]:
    words = "pos position world ground center centre centroid coord coordinate loc location locationcenter"
    joined = " ".join(f"{word}{letter} {letter}{word}" for word in words.split())
    return letter, f"{joined} p{letter} c{letter} {letter}c {' '.join(others)}"


def _of_a_box(names: str) -> tuple[str, ...]:
    return tuple(prefix + name for name in names.split() for prefix in ("", "bb", "bbox", "box"))


# For each role, the usual names without case or punctuation. An earlier group wins over a later one.
_NAMES = {
    "time": (
        "time",
        "timestamp",
        "t ts datetime stamp unixtime epoch seconds secs sec elapsed elapsedtime",
        "basedatetime positiont uptime millis micros nanos headerstampsec headerstampsecs",
        "now",
    ),
    "date": ("date",),
    "nanosec": ("nanosec nanosecs nsec nsecs headerstampnanosec headerstampnsecs",),  # beside whole seconds
    "frame": (
        "frame",
        "frameid frameno framenum framenumber frameindex frameidx framenr",
        "scan step timestep",
        "imageid imagenumber slice",
    ),
    "id": (
        "id",
        "trackid track",
        "objectid personid pedestrianid pedid agentid targetid detectionid particle",
        "trackerid",
        "mmsi icao24 icao",
    ),
    "x": _axis("x", "east", "easting"),
    "y": _axis("y", "north", "northing"),
    "z": _axis("z"),
    "lat": ("lat latitude", "gpslat gpslatitude locationlat decimallatitude latdd"),
    "lon": ("lon longitude lng long", "gpslon gpslongitude locationlong decimallongitude londd"),
    "altitude": ("altitude alt", "geoaltitude altgeom", "baroaltitude altbaro", "elevation ele"),
    "yaw": ("yaw",),
    "length": ("length l",),
    "bearing": ("bearing", "azimuth az azim"),
    "range": ("range", "rng slantrange", "distance dist"),
    "score": ("score", "confidence conf"),
    "sensor": ("sensor", "sensorname sensorid"),
    "xx": ("xx",),
    "xy": ("xy",),
    "yy": ("yy",),
    # In this order, x1 is the right edge beside x0, and else the left.
    "left": (*_of_a_box("left xmin minx xtl x0 x1"), "bboxx", "boxx", "bx"),
    "top": (*_of_a_box("top ymin miny ytl y0 y1"), "bboxy", "boxy", "by"),
    "right": _of_a_box("right xmax maxx xbr x2 x1"),
    "bottom": _of_a_box("bottom ymax maxy ybr y2 y1"),
    "width": _of_a_box("w width"),
    "height": _of_a_box("h height"),
    "cx": (),  # by name, a centre is an x and a y
    "cy": (),
    "class": ("classname", "class", "classid", "cls", "categoryname", "category", "categoryid"),
    "identity": ("identity",),
    "range_rate": ("rangerate doppler radialvelocity", "dopplervelocity radialspeed vr"),
    "speed": ("sog speedoverground", "gs groundspeed", "velocity speed"),
    "course": ("cog courseoverground", "course truetrack", "track"),
    "vx": (),  # only by --columns, as a table's own are often a tracker's
    "vy": (),
}
_UNIT_AS_NAME = ("millis", "micros", "nanos", "seconds", "secs", "sec")
_PRESET_OF_ID = {"mmsi": "ships", "icao24": "aircraft", "icao": "aircraft", "hex": "aircraft"}
_IN_FEET = ("alt_baro", "alt_geom")  # readsb's and dump1090's
_IN_KNOTS = ("sog", "speedoverground", "gs")  # as AIS and ADS-B send them
_OF_LATITUDES = ("speed", "course")  # roles that only a table of those has


class Column(NamedTuple):
    place: int
    name: str
    unit: str = ""
    per_unit: float | None = None  # None where no unit gives a scale
    contested: str = ""  # another column fits the role as well, which matters only if it is used

    @property
    def in_pixels(self) -> bool:
        return self.unit in PIXELS

    def cell(self, cells: list[str]) -> str:
        return cells[self.place] if self.place < len(cells) else ""

    def measured_in(self, role: str, unit: str) -> "Column":
        return self._replace(unit=unit, per_unit=UNITS[role][unit])


def requested(columns: str | None) -> tuple[dict[str, str], dict[str, str]]:
    """By role, the names in `--columns`, and the units, as in time_ms=stamp.

    A name may be a number from 1, or nothing to leave the role out.
    """
    names, units = {}, {}
    for entry in columns.split(",") if columns else ():
        key, equals, name = (part.strip() for part in entry.partition("="))
        role, _, unit = (key, "", "") if (key := key.casefold()) in _NAMES else key.rpartition("_")
        if not equals or role not in _NAMES:
            raise HindtrackError(
                f"--columns takes ROLE=NAME or ROLE=NUMBER, such as time=stamp,x=east,y=3, not {entry!r}. "
                f"The roles are {', '.join(_NAMES)}"
            )
        if unit and unit not in UNITS.get(role, ()):
            known = ", ".join(UNITS.get(role, ())) or "none"
            raise HindtrackError(f"--columns has {entry!r}, but the units of {role} are {known}")
        names[role] = name
        if unit:
            units[role] = unit
    return names, units


def find_columns(header: list[str], asked: dict[str, str]) -> dict[str, Column]:
    """The column of each role that has one. A ValueError says what is missing or in doubt."""
    found = {role: _asked_for(role, name, header) for role, name in asked.items() if name}
    identity = found.pop("identity", None)  # it may be the id too
    taken = {column.place for column in found.values()}
    if len(taken) < len(found):
        raise ValueError("--columns gives one column two roles")
    left_out = {"time"} if "frame" in found else set()
    left_out |= {*_OF_LATITUDES}
    for role in _NAMES:
        if role not in asked and role not in left_out and (column := _usual(role, header, taken)):
            found[role] = column
            taken.add(column.place)
    if (
        "lat" in found
        and "id" not in asked
        and ("id" not in found or words_of(found["id"].name) == ["track"])
    ):
        for place, name in enumerate(header):  # beside a transmitter's own id, a track is a course
            if _stem("id", name) in _PRESET_OF_ID and place not in taken:
                found["id"] = _column("id", place, name)
    found |= {"identity": identity} if identity else {}
    found |= _of_transmitters(header, found, asked)
    if not found.keys() & {"x", "y"}:  # scikit-image numbers its axes, and x is the last
        axes = [place for place, name in enumerate(header) if re.fullmatch(r"centroid-[012]", name)]
        found |= {role: _column(role, at, header[at]) for role, at in zip("xyz", axes[::-1], strict=False)}
    if "time" not in found and "frame" not in found and "date" in found:
        found["time"] = found.pop("date")
    wanted = [] if "time" in found or "frame" in found else ["time"]
    if wanted := wanted + _missing_from_place(found):
        raise ValueError(_not_found(wanted, header))
    return found


def _of_transmitters(
    header: list[str], found: dict[str, Column], asked: Collection[str]
) -> dict[str, Column]:
    """An identity by its kind, and beside latitudes a speed and a course."""
    more, taken = dict[str, Column](), {column.place for column in found.values()}
    for place, name in enumerate(header):
        stem = _stem("id", name)
        if stem in _PRESET_OF_ID and (stem != "hex" or "lat" in found):
            more.setdefault("identity", _column("identity", place, name))
    for role in _OF_LATITUDES if "lat" in found else ():
        if column := _usual(role, header, taken):
            more[role] = column
    if "speed" in more and not more["speed"].unit:
        if preset_of(header) == "aircraft" and _stem("speed", more["speed"].name) == "velocity":
            more["speed"] = more["speed"].measured_in("speed", "mps")  # OpenSky's, whose heading is a course
            headings = [_column("course", at, name) for at, name in enumerate(header) if name == "heading"]
            more |= {"course": headings[0]} if headings and "course" not in more else {}
        else:
            del more["speed"]
    return {role: column for role, column in more.items() if role not in found and role not in asked}


def preset_of(header: list[str]) -> str | None:
    """The kind of object, where a column has the ids that only one kind carries."""
    kinds = {_PRESET_OF_ID.get(_stem("id", name)) for name in header} - {None}
    return kinds.pop() if len(kinds) == 1 else None


def _missing_from_place(found: Collection[str]) -> list[str]:
    """The roles that a point or a box still needs, whichever the table is nearer to having."""
    of_box = min(([role for role in form if role not in found] for form in FORMS), key=len)
    of_point = [role for role in "xy" if role not in found]
    of_globe = [role for role in ("lat", "lon") if role not in found]
    if "bearing" in found or not of_globe:
        return []
    if len(of_globe) < len(of_point) and len(of_box) > 1:
        return of_globe
    return of_box if len(of_box) < len(of_point) or ("left" in found and len(of_point) == 2) else of_point


def _usual(role: str, header: list[str], taken: set[int]) -> Column | None:
    places = defaultdict(list)
    for place, name in enumerate(header):
        if place not in taken:
            places[_stem(role, name)].append(place)
    for group in _NAMES[role]:
        fitting = sorted(place for stem in set(group.split()) for place in places.get(stem, ()))
        matches = [_column(role, place, header[place]) for place in fitting]
        if len(matches) > 1:
            first, second = matches[:2]
            return first._replace(
                contested=f"both {shown(first.name)} and {shown(second.name)} could be {role}; "
                f"choose with --columns {role}={first.place + 1} or {role}={second.place + 1}"
            )
        if matches:
            return matches[0]
    return None


def _asked_for(role: str, name: str, header: list[str]) -> Column:
    places = [i for i, cell in enumerate(header) if cell.casefold() == name.casefold()]
    if name.isdecimal() and len(name) < 9 and not places and 1 <= int(name) <= len(header):
        places = [int(name) - 1]
    if len(places) != 1:
        problem = "more than one column is" if places else "no column is"
        raise ValueError(f"--columns has {role}={name}, but {problem} called that; {_listing(header)}")
    return _column(role, places[0], header[places[0]])


def _column(role: str, place: int, name: str) -> Column:
    column = Column(place, name or f"column {place + 1}")
    unit = _unit(role, name) or (name.lower() if role == "time" and name.lower() in _UNIT_AS_NAME else "")
    if role == "altitude" and "_".join(words_of(name)) in _IN_FEET:
        unit = "ft"
    if role == "speed" and not unit and _stem(role, name) in _IN_KNOTS:
        unit = "knots"
    return column.measured_in(role, unit) if unit else column


def words_of(name: str) -> list[str]:
    name = re.sub(r"(?i)\b(k?m)/([sh])\b|(?<=_)(k?m)[/_]([sh])$", lambda unit: _rate(unit[0]), name[:100])
    return re.findall(
        r"[^\W_]+", re.sub(r"(?<=[a-z])(?=[A-Z])", " ", name[:100]).casefold().replace("°", " deg")
    )


def _rate(unit: str) -> str:
    """m/s as one word."""
    return re.sub("[/_]", "p", unit.lower())


def _unit(role: str, name: str) -> str | None:
    words = words_of(name)
    return words[-1] if len(words) > 1 and words[-1] in UNITS.get(role, ()) else None


@lru_cache(maxsize=4096)  # every row near the top is tried as a header, with every delimiter
def _stem(role: str, name: str) -> str:
    return "".join(words_of(name)[: -1 if _unit(role, name) else None])


def _not_found(roles: list[str], header: list[str]) -> str:
    example = ",".join(f"{role}={'NAME' if any(header) else 'NUMBER'}" for role in roles)
    return f"found no column for {' or '.join(roles)}; {_listing(header)}. Say which with --columns {example}"


def _listing(header: list[str]) -> str:
    if not any(header):
        return f"there is no header, and the columns are numbered 1 to {len(header)}"
    return f"the header has {listed(header, 20)}"


def listed(names: list[str], most: int = 12) -> str:
    return ", ".join(map(shown, names[:most])) + f" and {len(names) - most} more" * (len(names) > most)
