"""An object that was out of sight gets its id back, by its identity or look, and the time that its way took.

The window is too short for that, so this looks only at whole tracks: those that have vanished, and each
newcomer until its first point is final.
"""

import math
from collections import defaultdict
from collections.abc import Sequence
from statistics import median
from typing import Annotated, Any, NamedTuple

import numpy as np

from hindtrack.engine.engine import Engine
from hindtrack.engine.estimate.tracks import Estimate
from hindtrack.models.scan import Scan
from hindtrack.models.traits.base import EMBEDDING_WIDTH, LEAST_COSINE_SPREAD
from hindtrack.numeric.records import Floats, Record, Table, dtype_of, fill, new_table, rows_of, stacked
from hindtrack.smoother.reading.traits import Traits

MEMORY = 60.0  # seconds, unless the configuration says

# Judged.
SURE = 0.9  # the chance of being that object, at which a newcomer takes its id
RETURNING = 0.5  # the chance that a newcomer is one of those remembered
LEAST_SIGHTINGS, LOOK_SIGHTINGS = 3, 300  # that a look needs, and that it is the mean of
LEAST_STRANGERS, STRANGERS = 3, 64  # cosines of two objects that a pair of sensors needs, and keeps
FREEDOM = 6.0  # of the Student's t of those
STRAIGHT_SHARE, WAY_SPREAD = 0.6, 0.35  # of objects that go on at their speed, and of the log of their time
WAYS, KNOWN_WAYS = 32, 3.0  # times between two sensors that are kept, and that their speed is worth
FASTEST, TOO_FAST = 3.0, 0.01  # times its own speed, past which a way is so much less likely
MOST_REMEMBERED = 2000


class Memory(Record):
    """Of a track, by its final points."""

    id: int
    has_ended: bool  # which is yet to be announced
    sensor: int  # that saw it last,
    time: float  # then,
    x: float  # and there
    y: float
    speed: float
    until: float  # its last point
    sightings: float
    name: float  # the number that stands for its identity, or 0
    look: Annotated[Floats, EMBEDDING_WIDTH]


MEMORIES = dtype_of(Memory)


class Sighted(NamedTuple):
    """An estimate's points, each with its sensor and its track's look and name."""

    points: Any
    sensors: Any
    looks: Floats
    names: Floats


class Recognition:
    def __init__(self, memory: float | None) -> None:
        self._seconds = MEMORY if memory is None else memory
        self.memories: Table[Memory] = new_table(0, MEMORIES)  # in order of id
        # By the sensors that an object left and came to.
        self.strangers: dict[str, list[float]] = {}
        self.ways: dict[str, list[float]] = {}

    def revised(
        self,
        engine: Engine,
        found: Estimate,
        ended: set[int],
        traits: Traits,
        scans: Sequence[Scan],
        cut: int,
    ) -> tuple[Estimate, set[int]]:
        """A revision's estimate and the ends to announce, once its newcomers have been compared."""
        sensors = np.array([scan.sensor for scan in scans])[found.points["scan"]]
        final_through = scans[cut - 1].time if cut else -math.inf
        looks, names = (found.beliefs[:, columns or slice(0)] for columns in (traits.looks, traits.names))
        if ids := self._recognise(Sighted(found.points, sensors, looks, names.sum(axis=1)), final_through):
            for new, old in ids.items():
                engine.rename(new, old)
            # Its old track is the engine's no more, so the memory must announce its end if it comes to that.
            found, ended = _renamed(found, ids), {ids.get(each, each) for each in ended} | set(ids.values())
            ended -= engine.unended()
        return found, self._announced(ended, found.points["id"], scans[-1].time)

    def _recognise(self, seen: Sighted, final_through: float) -> dict[int, int]:
        """The old id for each newcomer that has one. Then the points up to `final_through` are remembered."""
        if not self._seconds or not len(seen.points):
            return {}
        ids, renamed = seen.points["id"], {}
        gone = rows_of(self.memories, ~np.isin(self.memories["id"], ids))
        is_seen = (seen.points["detection"] >= 0) & (seen.looks.any(axis=1) | (seen.names > 0))
        for id in np.setdiff1d(ids[is_seen], self.memories["id"]).tolist():
            newcomer = _memory_of(seen, np.flatnonzero(is_seen & (ids == id)), first=True)
            newcomer["until"] = seen.points["time"][ids.searchsorted(id)]
            is_settled = newcomer["until"] <= final_through
            has_look = newcomer["sightings"] >= LEAST_SIGHTINGS and len(self.memories)
            if has_look and (old := self._match(newcomer, gone, is_settled)) is not None:
                renamed[id], gone = old, rows_of(gone, gone["id"] != old)
        is_final = seen.points["time"] <= final_through
        for id in np.unique(ids[is_final]).tolist():
            own = np.arange(*ids.searchsorted((id, id + 1)))
            self._remember(renamed.get(id, id), seen, own[is_final[own]], is_seen)
        return renamed

    def _announced(self, ended: set[int], present: Any, now: float) -> set[int]:
        """The ends to announce. That of a track which may come back waits until it is forgotten."""
        memories = self.memories
        if not len(memories):
            return ended
        memories["has_ended"] |= np.isin(memories["id"], list(ended))
        oldest = np.sort(memories["time"])[-MOST_REMEMBERED:][0]
        is_old = memories["time"] < max(now - self._seconds, oldest)
        is_forgotten = is_old & ~np.isin(memories["id"], present)
        self.memories = rows_of(memories, ~is_forgotten)
        late = memories["id"][is_forgotten & memories["has_ended"]].tolist()
        return ended.difference(memories["id"].tolist()).union(late)

    def unended(self) -> set[int]:
        return set(self.memories["id"].tolist())

    def forget(self) -> None:
        self.memories = self.memories[:0]

    def _match(self, newcomer: Any, gone: Any, learns: bool) -> int | None:
        everyone = self.memories
        gaps = newcomer["time"] - everyone["time"]
        may_be = np.isin(everyone["id"], gone["id"]) & (everyone["until"] < newcomer["until"])
        may_be &= (gaps <= self._seconds) & (everyone["sightings"] >= LEAST_SIGHTINGS)
        if newcomer["name"]:
            namesakes = rows_of(everyone, may_be & (everyone["name"] == newcomer["name"]))
            if len(ids := namesakes["id"][self._by_way(namesakes, newcomer, []) > TOO_FAST]) == 1:
                return int(ids[0])
            may_be &= everyone["name"] == 0
        if not newcomer["look"].any():
            return None
        cosines = _unit(everyone["look"]) @ _unit(newcomer["look"])
        pairs = [f"{sensor} {newcomer['sensor']}" for sensor in everyone["sensor"].tolist()]
        best = int(np.where(may_be, cosines, -np.inf).argmax()) if may_be.any() else None
        strangers = defaultdict(list, {pair: list(each) for pair, each in self.strangers.items()})
        for row in range(max(len(pairs) - STRANGERS, 0), len(pairs)):
            if row != best:
                strangers[pairs[row]] = [*strangers[pairs[row]][1 - STRANGERS :], float(cosines[row])]
        odds = np.zeros(len(pairs))
        for pair in {pairs[row] for row in np.flatnonzero(may_be)}:
            rows = may_be & (np.array(pairs) == pair)
            odds[rows] = _by_look(cosines[rows], strangers, pair)
            odds[rows] *= self._by_way(rows_of(everyone, rows), newcomer, self.ways.get(pair, []))
        odds *= RETURNING / (1 - RETURNING) / max(may_be.sum(), 1)
        row = int(odds.argmax())
        is_sure = odds[row] > SURE * (1 + odds.sum())
        if learns or is_sure:
            self.strangers = dict(strangers)
        if is_sure:
            self.ways[pairs[row]] = [*self.ways.get(pairs[row], [])[1 - WAYS :], float(gaps[row])]
        return int(everyone["id"][row]) if is_sure else None

    def _by_way(self, gone: Any, newcomer: Any, ways: list[float]) -> Floats:
        """How much likelier these objects are to come now, than at any time that they are remembered."""
        gaps, speeds = newcomer["time"] - gone["time"], (gone["speed"] + newcomer["speed"]) / 2 + 1e-9
        straight = np.hypot(newcomer["x"] - gone["x"], newcomer["y"] - gone["y"]) / speeds + 1e-9
        usual = KNOWN_WAYS * _log_normal(gaps, straight) + sum(_log_normal(gaps, way) for way in ways)
        odds = 1 - STRAIGHT_SHARE + STRAIGHT_SHARE * self._seconds * usual / (KNOWN_WAYS + len(ways))
        return np.where(gaps * FASTEST < straight - FASTEST, TOO_FAST, odds)

    def _remember(self, id: int, seen: Sighted, rows: Any, is_seen: Any) -> None:
        at = int(self.memories["id"].searchsorted(id))
        is_known, detected = at < len(self.memories) and self.memories["id"][at] == id, rows[is_seen[rows]]
        if not is_known and not len(detected):
            return
        if not is_known:
            self.memories = stacked(self.memories[:at], new_table(1, MEMORIES), self.memories[at:])
        memory: Any = self.memories[at : at + 1]
        if len(detected):
            new = _memory_of(seen, detected, first=False)
            sightings = min(memory["sightings"][0] + len(detected), LOOK_SIGHTINGS)
            share = min(len(detected) / sightings, 1.0)
            fill(new, sightings=sightings, look=memory["look"][0] + share * (new["look"] - memory["look"][0]))
            memory[0] = new
        fill(memory, id=id, has_ended=False, until=seen.points["time"][rows[-1]])


def _renamed(found: Estimate, ids: dict[int, int]) -> Estimate:
    for column in found.points["id"], found.tracks["id"], found.doubts["rival"]:
        for new, old in ids.items():
            column[column == new] = old
    order = found.points["id"].argsort(kind="stable")
    doubts = rows_of(found.doubts, order) if len(found.doubts) else found.doubts
    return found._replace(points=rows_of(found.points, order), beliefs=found.beliefs[order], doubts=doubts)


def _memory_of(seen: Sighted, rows: Any, first: bool) -> Any:
    """Of some detected points of one track, placed at the first or the last."""
    memory, points, row = np.zeros((), MEMORIES), seen.points, rows[0 if first else -1]
    fill(memory, **{name: points[name][row] for name in ("time", "x", "y")})
    speed = np.hypot(points["vx"][rows], points["vy"][rows]).mean()
    fill(memory, sensor=seen.sensors[row], speed=speed, sightings=len(rows), name=seen.names[row])
    memory["look"][: seen.looks.shape[1]] = seen.looks[rows].mean(axis=0)
    return memory


def _by_look(cosines: Floats, strangers: dict[str, list[float]], pair: str) -> Floats:
    """The odds of one object against two. A pair of sensors with few strangers goes by all the others'."""
    known = strangers[pair]
    if len(known) < LEAST_STRANGERS:
        known = [cosine for each in strangers.values() for cosine in each]
    if len(known) < LEAST_STRANGERS:
        return np.zeros(len(cosines))
    middle = median(known)
    spread = max(median(abs(cosine - middle) for cosine in known) / 0.6745, LEAST_COSINE_SPREAD)
    freedom = min(FREEDOM, len(known) - 1)  # so that a few are believed less
    scale = math.gamma((freedom + 1) / 2) / math.gamma(freedom / 2) / math.sqrt(math.pi * freedom) / spread
    two = scale * (1 + ((cosines - middle) / spread) ** 2 / freedom) ** (-(freedom + 1) / 2)
    # One object's cosine may be anywhere above the strangers', and the higher the likelier.
    one: Floats = 2 * np.maximum(cosines - middle, 0.0) / max(1 - middle, spread) ** 2
    return one / two


def _log_normal(times: Floats, usual: Floats | float) -> Floats:
    density: Floats = np.exp(-((np.log(times / usual) / WAY_SPREAD) ** 2) / 2)
    return density / (times * WAY_SPREAD * math.sqrt(math.tau))


def _unit(looks: Floats) -> Any:
    return looks / (np.linalg.norm(looks, axis=-1, keepdims=True) + 1e-300)
