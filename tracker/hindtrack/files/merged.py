"""A file for each sensor, as one run of scans in order of time."""

import heapq
import math
from collections.abc import Callable, Iterator, Mapping
from functools import cached_property
from itertools import chain, pairwise
from operator import itemgetter
from typing import Any

from hindtrack.files.scans import Message, ScanFile
from hindtrack.files.text.lines import FileError

_Entry = tuple[float, str, Message]  # a scan, after its time and its place in its file


class MergedScans(ScanFile):
    """Scans of one time come in the order of the files. Only a scan or two of each file is held."""

    def __init__(self, parts: Mapping[str, ScanFile], warn: Callable[[str], None]) -> None:
        self._parts, self._warn = parts, warn
        self._spans: dict[str, tuple[float, float]] = {}
        self.where, self.warnings = "", []
        self.description = "\n".join(part.description for part in parts.values())
        self.fps, self.first_frame, self.preset = map(self._shared, ("fps", "first_frame", "preset"))
        # Beside a sensor of another type, a plain one must say what it is, or a preset would decide.
        types = {part.sensor["type"] for part in parts.values() if part.sensor}
        plain = {"type": "position"} if types - {"box"} else None
        self.sensors = {name: part.sensor or plain for name, part in parts.items()}
        self.sensor = next(iter(self.sensors.values())) if len(parts) == 1 else None

    @cached_property
    def total(self) -> int | None:
        totals = [part.total for part in self._parts.values()]
        return None if None in totals else sum(filter(None, totals))

    def __iter__(self) -> Iterator[Message]:
        for _, where, scan in heapq.merge(*map(self._in_turn, self._parts), key=itemgetter(0)):
            self.where = where
            yield scan
        self._doubt_clocks()

    def _shared(self, key: str) -> Any:
        values = {getattr(part, key) for part in self._parts.values()} - {None}
        return values.pop() if len(values) == 1 else None

    def _in_turn(self, name: str) -> Iterator[_Entry]:
        """A scan waits no longer than the next, or one stray time would hold back the rest of its file."""
        if self._parts[name].total is None:  # a pipe's next scan may be long in coming
            yield from self._entries(name)
            return
        for (time, where, scan), (following, *_) in pairwise(
            chain(self._entries(name), [(math.inf, "", {})])
        ):
            yield min(time, following), where, scan

    def _entries(self, name: str) -> Iterator[_Entry]:
        part, own_names, has_moved = self._parts[name], list[Any](), False
        for scan in part:
            own_names = own_names or [scan.get("sensor")]
            if scan.get("sensor") != own_names[0]:
                raise FileError(
                    f"{part.where}: the file has the scans of several sensors, so it cannot be {name!r}'s "
                    "alone. Give it with no name, or split it"
                )
            if len(self._parts) > 1 and scan.pop("camera", None) and not has_moved:
                has_moved = True
                self._warn(f"{part.where}: {name!r} moves. One of several cameras is taken to stand still.")
            time = scan["time"]
            if isinstance(time, int | float) and abs(time) < math.inf:
                first, last = self._spans.get(name, (time, time))
                self._spans[name] = min(first, time), max(last, time)
            else:
                time = -math.inf  # it is passed on at once, to be refused
            yield time, part.where, scan | {"sensor": name}

    def _doubt_clocks(self) -> None:
        spans, reached = sorted(self._spans.items(), key=itemgetter(1)), -math.inf
        for (_, (_, last)), (name, (first, _)) in pairwise(spans):
            if first > (reached := max(reached, last)):
                self._warn(
                    f"The scans of {name!r} begin at time {first:.15g}, after earlier files end at "
                    f"{reached:.15g}. Are the files on one clock?"
                )
                return
