"""Algorithm 3, SFA: extend the hypotheses by a scan, revise them, and keep the best. One compiled call.

In a fast feed one scan says little of the many before it. So the whole window is *revised* once in a
*stride* of scans, and the others only *extend* the best hypothesis. Climbing goes over the old links again
in parts, during the stride, so that no scan takes much longer than the rest.
"""

from typing import NamedTuple

from hindtrack.engine.estimate.identity import name_tracks
from hindtrack.engine.estimate.live import estimate_live
from hindtrack.engine.estimate.steadiness import hold_ids
from hindtrack.engine.estimate.tracks import Estimate, estimate
from hindtrack.engine.filtering.memo import Remembered
from hindtrack.engine.learning.evidence import Lesson, forget, learn_scans
from hindtrack.engine.learning.knowledge import RECENT, TALLY, Knowledge
from hindtrack.engine.learning.staging import calibrate_all, stage, survey, tables_of
from hindtrack.engine.posterior.algorithm_4_overlapping_windows import slide
from hindtrack.engine.posterior.weighing import as_climbed, weigh
from hindtrack.engine.search.chains import draw
from hindtrack.engine.search.climb import climb_from
from hindtrack.engine.search.fusion import fuse_tracks
from hindtrack.engine.search.sample import SAMPLE
from hindtrack.engine.search.schedule import due_for_extension, due_for_revision, first_young, in_part
from hindtrack.engine.weights.gaps import pass_on_occlusions
from hindtrack.engine.window.admission import Arrival, admit
from hindtrack.engine.window.room import Staged
from hindtrack.engine.window.scene import CLIMB, Scene
from hindtrack.engine.window.tables import Window
from hindtrack.models.traits.base import Trait
from hindtrack.numeric.jit import LongEntry, allocating
from hindtrack.numeric.records import NONE, Table, blank_table, new_table
from hindtrack.numeric.sets import integers

EXTENDED_SCANS = 5  # the newest, whose links an extension may change. Source: footage


class Task(NamedTuple):
    """What one call is to do."""

    revises: bool
    stride: int  # the scans from one revision to the next
    part: int  # which part of the window climbing is to go over again,
    parts: int  # out of how many; 0 for none
    cut: int  # how many scans are then to leave
    calibrates: bool  # it is the first call since a revision, so learned values may change
    forgets: (
        bool  # old evidence may fade. It may not in a part of a window, as the parts' is yet to be summed
    )
    next_id: int


class Outcome(NamedTuple):
    window: Window
    estimate: Estimate  # with the points in order of id
    next_id: int
    capped: bool  # a bound on the work was reached


@LongEntry
def advance(
    known: Knowledge,
    window: Window,
    staged: Staged,
    traits: Table[Trait],
    memo: Table[Remembered],
    new: Arrival,
    task: Task,
) -> Outcome:
    if new.at:
        admit(window, known.sensors, new)
        survey(known, window, new.at)
    if task.calibrates:
        calibrate_all(known)
    scene = Scene(known.plans[0], known.models[0], *tables_of(known, window, staged, traits, memo))
    stage(known, scene, window, staged.done[0])
    staged.done[0] = len(window.nodes)
    newest, climbs, tips, capped = len(scene.scans) - 1, scene.plan.search == CLIMB, integers(0), False
    if not task.revises or (climbs and task.parts != 1):
        since = max(len(scene.scans) - EXTENDED_SCANS, 1)
        tips = due_for_extension(scene, since)
        capped = climb_from(scene, tips, since, False)
    if climbs and task.parts:
        due = in_part(scene, due_for_revision(scene, task.stride), task.part, task.parts)
        capped |= climb_from(scene, due, first_young(scene, task.stride), True)
    if task.revises:
        if scene.plan.fuses:
            fuse_tracks(scene, window.beliefs)
        window, found, next_id, bounded = _revise(known, scene, window, new.at if new.at else newest, task)
        return Outcome(window, found, next_id, capped or bounded)
    for node in scene.factors[scene.scans[-1].start :]:
        if node.previous != NONE and len(scene.sensors) > 1:
            pass_on_occlusions(scene, node, window.beliefs[node.node])
    found, next_id = estimate_live(scene, tips, task.next_id)
    return Outcome(window, found, next_id, capped)


@allocating
def _revise(known: Knowledge, scene: Scene, window: Window, fresh: int, task: Task) -> Outcome:
    if scene.plan.search == CLIMB:
        weighed, samples, capped = as_climbed(window), blank_table((0, 0), SAMPLE), False
    else:
        hold_ids(scene)
        # FactorSampling and the sweeps of Algorithm 1 or 2; then Unique, keep the best, and normalise.
        draws = draw(scene, window, fresh, task.stride, known.random[0])
        weighed, samples, capped = weigh(scene, window, draws), draws.samples, draws.capped

    blank = new_table(1, TALLY)
    for index in range(len(known.sensors)):
        known.tallies[RECENT, index] = blank[0]
    lesson = Lesson(known, task.cut, integers(len(scene.factors)), integers(len(known.sensors)))
    found = estimate(lesson, scene, weighed, samples)
    learn_scans(lesson, scene)
    if task.forgets:
        forget(known)
    found, next_id = name_tracks(scene, found, task.next_id)
    return Outcome(slide(scene, weighed, task.cut) if task.cut else weighed.window, found, next_id, capped)
