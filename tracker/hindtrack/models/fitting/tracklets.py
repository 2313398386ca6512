"""Tracklets: detections chained from scan to scan, with no model of their motion.

Two detections are linked if each is the other's nearest and they are close. The link is *plain* if every
rival is several times as far, and a plain link may be long. Plain links show how the objects really move,
even where the tracker's model would never have made them.
"""

import math
from typing import NamedTuple

from hindtrack.models.fitting.scores import JITTER, KIND, LASTED, SCORE, Four, Scored
from hindtrack.numeric.curves import last_up_to
from hindtrack.numeric.jit import allocating, kernel
from hindtrack.numeric.records import NONE, Floats, Ints, Pair, Record, Table, dtype_of
from hindtrack.numeric.sets import floats, singletons, sort_by

# Distances are in a detection's `unit`, which for a box is its sides. Source: judged.
CLOSE, FIRST_CLOSE = 0.5, 0.7  # at 0.5, two boxes overlap by a third; a first link has no velocity to go by
LONGEST_FIRST, LONGEST_JUMP = 8.0, 2.0  # plain links: a tracklet's first, and any later one
RIVAL = 3.0  # times as far
CREDIBLE = 0.5  # the chance of being real that a rival needs, and both ends of a plain link
EARLY_LINKS = 3  # that are enough for a detection to have lasted, at a stream's start
COASTING_LINKS = 3  # after which a tracklet outlasts a missed scan
VELOCITY_GAIN = 0.25  # how fast a tracklet's velocity follows its steps
LARGEST_MEMORY = 10.0  # seconds
LAP = 0.45  # seconds over which a velocity stands out from a detector's errors. Source: footage


class Place(Record):
    time: float
    box: Four  # its centre and its sides. A point has sides of 0


class Tracklet(Scored):
    """A detection, with the past that it is linked to."""

    index: int  # in its scan
    unit: Pair  # the lengths in which distances from it are measured
    now: Place
    lap: Place  # where its current lap began
    last_lap: Place  # and the one before
    ahead: Pair  # where it is expected in the next scan
    velocity: Pair
    step: Four  # the change of its box in its last link, a second
    surprise: Four  # how far that differed from what was expected
    turn: Four  # the change of velocity from one lap to the next, if it has just ended one; else NaN
    trend: Four  # the part of that which the link before shared
    unrest: Four  # the variance a second that its trends have lately shown
    largest: Pair  # its sides, as long as they have lately been
    links: int
    before: int  # its row a scan ago
    plain: bool  # its last link is
    missed: bool
    continued: bool  # by a detection of the next scan


TRACKLET = dtype_of(Tracklet)


class _Sorted(NamedTuple):
    """Tracklets, in the order of the x at which they are expected."""

    table: Table[Tracklet]
    order: Ints
    xs: Floats
    relabel: float  # the distance that a change of class counts as


@kernel
def start(tracklet: Tracklet, time: float, x: float, y: float, width: float, height: float) -> None:
    """Make a blank record a tracklet of one detection."""
    now = tracklet.now
    now.time, now.box[0], now.box[1], now.box[2], now.box[3] = time, x, y, width, height
    tracklet.lap = tracklet.last_lap = now
    tracklet.ahead[0], tracklet.ahead[1], tracklet.before = x, y, NONE
    tracklet.largest[0], tracklet.largest[1] = width, height
    for part in range(4):
        tracklet.step[part] = tracklet.surprise[part] = tracklet.turn[part] = math.nan


@allocating
def link(old: Table[Tracklet], new: Table[Tracklet], time: float, relabel: float) -> None:
    """Say which of the old tracklets each new one continues, and whether that is plain."""
    for was in old:
        for axis in range(2):
            was.ahead[axis] = was.now.box[axis] + was.velocity[axis] * (time - was.now.time)
    earlier, later = _sorted(old, relabel), _sorted(new, relabel)
    for row in range(len(new)):
        now = new[row]
        column, apart = _nearest(earlier, now, LONGEST_FIRST, NONE)
        if column == NONE:
            continue
        was = old[column]
        claimant, back = _nearest(later, was, LONGEST_FIRST, NONE)
        if claimant != row:
            continue
        now.plain = (
            min(now.real, was.real) > CREDIBLE
            and max(apart, back) < (LONGEST_JUMP if was.links else LONGEST_FIRST)
            and _nearest(earlier, now, RIVAL * apart, column)[0] == NONE
            and _nearest(later, was, RIVAL * back, row)[0] == NONE
        )
        if now.plain or max(apart, back) < (CLOSE if was.links else FIRST_CLOSE):
            now.before, now.links, was.continued = column, was.links + 1, True


@allocating
def _sorted(table: Table[Tracklet], relabel: float) -> _Sorted:
    order, keys, xs = singletons(len(table)), floats(len(table)), floats(len(table))
    for row in range(len(table)):
        keys[row] = -table[row].ahead[0]
    sort_by(order, keys)
    for rank in range(len(table)):
        xs[rank] = -keys[order[rank]]
    return _Sorted(table, order, xs, relabel)


@kernel
def _nearest(others: _Sorted, one: Tracklet, within: float, partner: int) -> tuple[int, float]:
    """The nearest row and its distance. Given a `partner`, it is the nearest credible rival to that."""
    x, across, down = one.ahead[0], 1 / one.unit[0], 1 / one.unit[1]
    middle, nearest, least = last_up_to(others.xs, x), NONE, within * within
    for way in (1, -1):
        rank = middle + (way > 0)
        while 0 <= rank < len(others.xs) and ((others.xs[rank] - x) * across) ** 2 < least:
            row = others.order[rank]
            other = others.table[row]
            square = ((other.ahead[0] - x) * across) ** 2 + ((other.ahead[1] - one.ahead[1]) * down) ** 2
            square += ((other.now.box[2] - one.now.box[2]) * across / 2) ** 2
            square += ((other.now.box[3] - one.now.box[3]) * down / 2) ** 2
            square += (other.kind != one.kind) * others.relabel**2
            if square < least and (partner == NONE or (row != partner and other.real > CREDIBLE)):
                nearest, least = row, square
            rank += way
    return nearest, math.sqrt(least)


@kernel
def advance(old: Table[Tracklet], new: Table[Tracklet], needed: int, samples: Floats) -> int:
    """Give each linked detection its past, and add the tracklets that coast. Gives how many there are.

    `new` begins with a row for each of the `samples`, which are filled. With `needed` links one has lasted.
    """
    count = len(samples)
    for row in range(count):
        now = new[row]
        samples[row, KIND], samples[row, SCORE] = now.kind, now.score
        samples[row, LASTED] = now.links >= needed if needed >= EARLY_LINKS else math.nan
        for part in range(4):
            samples[row, JITTER + part] = math.nan
        if now.before != NONE:
            _continue(old[now.before], now)
            _note_jitter(old[now.before], now, samples[row])
    for was in old:
        if not (was.continued or was.missed) and was.links >= COASTING_LINKS:
            was.missed = True
            new[count] = was
            count += 1
    return count


@kernel
def _continue(was: Tracklet, now: Tracklet) -> None:
    time, gain = now.now.time, max(1 / now.links, VELOCITY_GAIN)
    dt, lap, last_lap = time - was.now.time, time - was.lap.time, was.lap.time - was.last_lap.time
    for part in range(4):
        now.surprise[part] = now.now.box[part] - was.now.box[part]
        now.step[part] = now.surprise[part] / dt
    for axis in range(2):
        now.surprise[axis] -= was.velocity[axis] * dt
        now.velocity[axis] = was.velocity[axis] + gain * now.surprise[axis] / dt
        now.largest[axis] = max(now.largest[axis], was.largest[axis] / (1 + dt / LARGEST_MEMORY))
    now.lap, now.last_lap = was.lap, was.last_lap
    for part in range(4):
        mine, before = now.surprise[part], was.surprise[part]
        now.trend[part] = math.copysign(min(abs(mine), abs(before)), mine) if mine * before > 0 else 0.0
        now.unrest[part] = was.unrest[part]
    if lap >= LAP:
        now.lap, now.last_lap = now.now, was.lap
        for part in range(4 if last_lap > 0 else 0):
            earlier = (was.lap.box[part] - was.last_lap.box[part]) / last_lap
            now.turn[part] = (now.now.box[part] - was.lap.box[part]) / lap - earlier


@kernel
def _note_jitter(was: Tracklet, now: Tracklet, sample: Floats) -> None:
    """Second differences: of a box's foot in heights and of its sides in themselves, or of a point."""
    dt, width, height = now.now.time - was.now.time, now.now.box[2], now.now.box[3]
    if not was.missed:
        x, y = (now.step[0] - was.step[0]) * dt, (now.step[1] - was.step[1]) * dt
        wider, taller = (now.step[2] - was.step[2]) * dt, (now.step[3] - was.step[3]) * dt
        size = height if height else 1.0
        sample[JITTER], sample[JITTER + 1] = abs(x) / size, abs(y + taller / 2) / size
        sample[JITTER + 2], sample[JITTER + 3] = abs(wider) / width, abs(taller) / height
