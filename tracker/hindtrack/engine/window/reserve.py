"""Dormant objects, which no sensor is looking at, wait outside the window, so that a scan costs them no work.

Their priors are those of survivors. For each detection, the few that it might be are called back.
Every object of a stream of reports is dormant between its reports.
"""

import math
from typing import NamedTuple

import numpy as np

from hindtrack.engine.window.admission import Arrival, renumber
from hindtrack.engine.window.scene import Model, SensorRecord
from hindtrack.engine.window.tables import NODE, PRIOR, SURVIVOR, Prior, Window
from hindtrack.models.detectability import FADED, SHORTEST_SILENCE
from hindtrack.models.motion import transition
from hindtrack.models.motion.base import KICK_POWER
from hindtrack.models.sensors import locate
from hindtrack.models.traits import TRAITS, combine
from hindtrack.models.traits.base import Trait
from hindtrack.numeric.gaussian import load, predict, store
from hindtrack.numeric.jit import Entry, allocating, inline, kernel
from hindtrack.numeric.records import NONE, Floats, Ints, Table, blank_table, new_table, rows_of
from hindtrack.numeric.sets import copy_row, floats, integers

SUSPECTS = 4  # dormant objects that are called back for each detection
_CALLS_BACK = np.array([model.calls_back for model in TRAITS])


class _Places(NamedTuple):
    """A reserve's tables."""

    priors: Table[Prior]
    beliefs: Floats
    times: Floats


class Reserve:
    """The waiting objects, one to a row. An empty row has an infinite time."""

    def __init__(self, belief_width: int) -> None:
        self.priors: Table[Prior] = new_table(0, PRIOR)
        self.beliefs, self.times = np.zeros((0, belief_width)), np.zeros(0)  # at which each prior holds

    def held(self) -> Ints:
        return np.flatnonzero(self.times < math.inf)

    def expire(self, models: Table[Model], now: float) -> set[int]:
        """Let go of those that have surely gone, and give their ids."""
        ids = np.empty(len(self.times), np.int64)
        return set(ids[: _expire(models, self.priors, self.times, now, ids)].tolist()) if len(ids) else set()

    def is_wanted(self, window: Window) -> bool:
        """Whether any object is dormant, or is to become so."""
        return not window.priors["watched"].all() or self.times.min(initial=math.inf) < math.inf

    def exchange(
        self,
        models: Table[Model],
        sensors: Table[SensorRecord],
        traits: Table[Trait],
        window: Window,
        new: Arrival,
    ) -> Window:
        """The window without its dormant survivors, and with those that the new detections may be."""
        survivors = window.priors.shape[1]
        if np.count_nonzero(self.times == math.inf) < survivors:
            more = len(self.times) // 4 + survivors
            self.priors = np.concatenate((self.priors, np.ones(more, PRIOR)), dtype=PRIOR)  # type: ignore[assignment]
            self.beliefs = np.pad(self.beliefs, ((0, more), (0, 0)))
            self.times = np.pad(self.times, (0, more), constant_values=math.inf)
        traits = rows_of(traits, _CALLS_BACK[traits["kind"]])
        return _exchange(models, sensors, traits, _Places(self.priors, self.beliefs, self.times), window, new)


@Entry
def _expire(models: Table[Model], priors: Table[Prior], times: Floats, now: float, ids: Ints) -> int:
    """Empty the rows of those that have gone, put their ids in `ids`, and count those."""
    count, longest = (
        0,
        min(-math.log(FADED) / max(models[0].hazard, 1e-300), models[0].longest_absence),
    )
    for place in range(len(times)):
        prior = priors[place]
        if (now - times[place] + prior.unseen_for) * prior.exit > longest:
            times[place], ids[count] = math.inf, prior.id
            count += prior.id != NONE
    return count


@Entry
def _exchange(
    models: Table[Model],
    sensors: Table[SensorRecord],
    traits: Table[Trait],
    places: _Places,
    window: Window,
    new: Arrival,
) -> Window:
    idle, called = integers(window.priors.shape[1]), integers(len(places.times))
    leaving = _find_idle(window, idle)
    _set_aside(window, idle, places)
    scan, costs, spare = new.scan[0], floats(len(called)), floats(places.beliefs.shape[1])
    for row, reading in enumerate(new.readings):
        x, y = locate(sensors[scan.sensor], scan, reading.z[0], reading.z[1])
        for place in range(len(costs)):
            dt = scan.time - places.times[place]
            costs[place] = _cost(models[0], places.priors[place], dt, x, y) if dt > -math.inf else math.inf
            for trait in traits[: len(traits) * (dt > -math.inf)]:
                (start, stop), first = (trait.start, trait.stop), len(sensors)
                own, other = places.beliefs[place, start:stop], new.beliefs[row, start - first : stop - first]
                costs[place] -= combine(
                    trait, own, dt + places.priors[place].unseen_for, other, spare[start:stop]
                )
        _mark_cheapest(costs, called)
    count = 0
    for place in range(len(called)):
        if called[place]:
            called[count], count = place, count + 1
    changed = _blank_like(window, count - leaving)
    _call_back(models[0], places, called[:count], changed)
    _keep(window, idle, count, changed)
    return changed


@allocating
def _blank_like(old: Window, more: int) -> Window:
    """A blank window with `more` survivors than the old one."""
    (rows, survivors), size, width = old.priors.shape, len(old.nodes) + more, old.beliefs.shape[1]
    return Window(
        old.scans,
        new_table(size, NODE),
        np.empty((rows, size), np.int64),
        blank_table((rows, survivors + more), PRIOR),
        old.hypotheses,
        old.offsets,
        np.zeros((size, width)),
        np.empty((rows, survivors + more, width)),
        old.joints[:0],
    )


@kernel
def _find_idle(window: Window, idle: Ints) -> int:
    """Mark the survivors that are unwatched, and surely have no detection in the window, and count them."""
    count = 0
    for node in range(len(idle)):
        cluster = window.nodes[node].cluster
        is_sure = cluster == NONE or window.offsets[cluster + 1] - window.offsets[cluster] == 1
        idle[node] = is_sure and window.links[0, node] == NONE and not window.priors[0, node].watched
        count += idle[node]
    return count


@kernel
def _set_aside(window: Window, idle: Ints, places: _Places) -> None:
    free = 0
    for node in range(len(idle)):
        if idle[node]:
            while places.times[free] < math.inf:
                free += 1
            places.priors[free], places.times[free] = window.priors[0, node], window.scans[0].time
            copy_row(window.prior_beliefs[0, node], places.beliefs[free])


@kernel
def _mark_cheapest(costs: Floats, marks: Ints) -> None:
    for _ in range(SUSPECTS):
        best, least = NONE, math.inf
        for place in range(len(costs)):
            if costs[place] < least:
                best, least = place, costs[place]
        if best != NONE:
            marks[best], costs[best] = True, math.inf


@inline
def _cost(model: Model, prior: Prior, dt: float, x: float, y: float) -> float:
    """Minus a rough log likelihood of a detection, with heavy tails. The engine weighs it exactly."""
    g, gap, noise = prior.start, dt + prior.unseen_for, model.motion.noise * prior.gait.scale
    spread = g.pxx + dt * (2 * g.cxx + dt * (g.vxx + dt * noise * noise / 3))
    spread += prior.newborn * model.fast_share * model.fast_variance * gap * gap
    east, north = g.x + dt * g.vx - x, g.y + dt * g.vy - y
    silence = math.log(spread * (gap + SHORTEST_SILENCE)) + model.hazard * gap
    return silence + (1 + KICK_POWER) * math.log1p((east * east + north * north) / spread)


@kernel
def _call_back(model: Model, places: _Places, called: Ints, new: Window) -> None:
    """Predict the called objects to the window's edge, and make them its first nodes."""
    for node in range(len(called)):
        place, survivor = called[node], new.nodes[node]
        prior, seconds = places.priors[place], new.scans[0].time - places.times[place]
        store(prior.start, predict(load(prior.start), transition(model.motion, seconds, prior.gait)))
        prior.alive *= math.exp(-model.hazard * prior.exit * seconds)
        prior.absent, prior.unseen_for = 1 - prior.alive, prior.unseen_for + seconds
        survivor.kind, survivor.id, survivor.shown = SURVIVOR, NONE, NONE
        survivor.cluster, places.times[place] = NONE, math.inf
        for row in range(len(new.links)):
            new.links[row, node], new.priors[row, node] = NONE, prior
            copy_row(places.beliefs[place], new.prior_beliefs[row, node])


@kernel
def _keep(old: Window, idle: Ints, first: int, new: Window) -> None:
    """Copy all but the idle survivors, to the nodes from `first` on."""
    node, shift = first, len(new.nodes) - len(old.nodes)
    for was in range(len(old.nodes)):
        if was < len(idle) and idle[was]:
            continue
        new.nodes[node] = old.nodes[was]
        copy_row(old.beliefs[was], new.beliefs[node])
        for row in range(len(old.links)):
            new.links[row, node] = NONE if old.links[row, was] == NONE else old.links[row, was] + shift
            if was < len(idle):
                new.priors[row, node] = old.priors[row, was]
                copy_row(old.prior_beliefs[row, was], new.prior_beliefs[row, node])
        node += 1
    renumber(new.scans, shift)
