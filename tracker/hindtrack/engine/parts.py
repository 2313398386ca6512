"""A large crowd's window, stepped in parts that can run on threads.

The parts follow from the window alone, so the tracks are the same for any number of threads.
"""

from collections.abc import Callable, Sequence
from functools import partial
from typing import Any

import numpy as np

from hindtrack.engine.algorithm_3_smoothing_while_filtering import Outcome, Task
from hindtrack.engine.editions import advance_for
from hindtrack.engine.estimate.tracks import Estimate
from hindtrack.engine.filtering.memo import Remembered
from hindtrack.engine.learning.evidence import forget
from hindtrack.engine.learning.knowledge import RECENT, Knowledge
from hindtrack.engine.window.admission import Arrival
from hindtrack.engine.window.division import divide, part_of, reunited
from hindtrack.engine.window.room import Room
from hindtrack.engine.window.scene import CLIMB
from hindtrack.engine.window.tables import Window
from hindtrack.models.sensors import locate
from hindtrack.models.traits.base import Trait
from hindtrack.numeric.records import Floats, Table, fill, rows_of, stacked, with_attributes
from hindtrack.threads import run_all

DIVIDED_NODES = 4000  # in a window, past which it is stepped in parts. Source: crowds


def is_divisible(known: Knowledge, window: Window) -> bool:
    """Only a sampler gains by it, as climbing visits each node so seldom."""
    if len(window.nodes) <= DIVIDED_NODES:
        return False
    plan = with_attributes(known.plans)[0]
    return bool(plan.skips and plan.search != CLIMB and not plan.nonlinear)


def advance_in_parts(
    known: Knowledge,
    window: Window,
    traits: Table[Trait],
    memo: Callable[[int, int], Table[Remembered]],
    new: Arrival,
    task: Task,
) -> Outcome | None:
    """None if the window has too few tracks to divide. `memo` takes a part's number and its size."""
    if (labels := divide(window, _places(known, new))) is None:
        return None
    advance = advance_for(known)

    def step(part: int) -> tuple[Outcome, Knowledge]:
        own, lesson, found = part_of(window, labels, part), _for_part(known, part), labels.detections == part
        arrival = new._replace(readings=rows_of(new.readings, found), beliefs=new.beliefs[found])
        room = Room()
        room.take(own, 1, len(arrival.readings))
        own, task_of_part = room.grown(own, new.at > 0, len(arrival.readings)), task._replace(forgets=False)
        return advance(
            lesson, own, room.staged, traits, memo(part, len(own.nodes)), arrival, task_of_part
        ), lesson

    outcomes, lessons = zip(
        *run_all([partial(step, part) for part in range(labels.nodes.max() + 1)]), strict=True
    )
    _learn(known, lessons)
    return _joined(outcomes, task.next_id)


def _places(known: Knowledge, new: Arrival) -> Floats:
    """Where the new detections lie. Sensors of bearings are never divided, so `locate` takes columns."""
    scan = with_attributes(new.scan)[0]
    places: Any = locate(with_attributes(known.sensors)[scan.sensor], scan, *new.readings["z"].T)
    return np.column_stack(places)


def _for_part(known: Knowledge, part: int) -> Knowledge:
    own = known._replace(
        sensors=stacked(known.sensors),
        tallies=stacked(known.tallies),
        places=stacked(known.places),
        random=stacked(known.random),
    )
    own.random["seed"][:] ^= part << 32
    return own


def _learn(known: Knowledge, lessons: Sequence[Knowledge]) -> None:
    """Add up what the parts learned. They all saw the same scans, so those are counted once."""
    known.sensors[:] = lessons[0].sensors
    low, high = (np.array([each.sensors[end] for each in lessons]) for end in ("low", "high"))
    fill(known.sensors, low=np.fmin.reduce(low), high=np.fmax.reduce(high))
    fill(known.random, draws=max(each.random["draws"][0] for each in lessons))
    known.tallies.view(float)[RECENT] = 0
    for name in ("tallies", "places"):
        numbers = getattr(known, name).view(float)
        before = numbers.copy()
        for lesson in lessons:
            numbers += getattr(lesson, name).view(float) - before
    fill(known.tallies, scans=lessons[0].tallies["scans"], seconds=lessons[0].tallies["seconds"])
    forget(known._replace(tallies=with_attributes(known.tallies), places=with_attributes(known.places)))


def _joined(outcomes: Sequence[Outcome], next_id: int) -> Outcome:
    following = next_id
    for outcome in outcomes:
        _renumber(outcome, next_id, following - next_id)
        following += outcome.next_id - next_id
    window = reunited([outcome.window for outcome in outcomes])
    tracks, points, beliefs, doubts = zip(*(outcome.estimate for outcome in outcomes), strict=True)
    order = np.concatenate([each["id"] for each in points]).argsort(kind="stable")
    found = Estimate(stacked(*tracks), rows_of(stacked(*points), order), np.concatenate(beliefs)[order])
    if any(map(len, doubts)):
        found = found._replace(doubts=rows_of(stacked(*doubts), order))
    capped = any(outcome.capped for outcome in outcomes)
    return Outcome(window, found, following, capped)


def _renumber(outcome: Outcome, first_new: int, shift: int) -> None:
    """Shift a part's new ids, since every part counted its own from the same number."""
    tables: list[Any] = [outcome.window.nodes, outcome.window.priors, *outcome.estimate[:2]]
    columns = [*(table["id"] for table in tables), outcome.window.nodes["shown"]]
    columns.append(outcome.estimate.doubts["rival"])
    for ids in columns:
        ids[ids >= first_new] += shift
