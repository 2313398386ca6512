"""List the trajectories in one row of hypotheses, for queries on the posterior."""

from hindtrack.engine.estimate.tracks import write_point
from hindtrack.engine.filtering.enrolment import enrol_tracks
from hindtrack.engine.filtering.memo import Remembered
from hindtrack.engine.filtering.recursion import filter_jointly, smooth_jointly
from hindtrack.engine.filtering.workspace import make_workspace, marginal
from hindtrack.engine.learning.knowledge import Knowledge
from hindtrack.engine.learning.staging import stage, tables_of
from hindtrack.engine.weights.gaps import presence
from hindtrack.engine.weights.hypothesis import is_track, load_row
from hindtrack.engine.window.room import Staged
from hindtrack.engine.window.scene import Scene
from hindtrack.engine.window.tables import DETECTION, Window
from hindtrack.models.traits.base import Trait
from hindtrack.numeric.gaussian import load
from hindtrack.numeric.jit import LongEntry
from hindtrack.numeric.records import NONE, Table, blank_table
from hindtrack.numeric.sets import singletons
from hindtrack.revision import POINT, Point


@LongEntry
def explain(
    known: Knowledge, window: Window, staged: Staged, traits: Table[Trait], memo: Table[Remembered], row: int
) -> Table[Point]:
    """Every possible trajectory of the row, as smoothed points.

    A point's `id` is its track's first node, and its `probability` that of the object's being there.
    """
    scene = Scene(known.plans[0], known.models[0], *tables_of(known, window, staged, traits, memo))
    stage(known, scene, window, 0)
    everything, scans = singletons(len(scene.factors)), len(scene.scans)
    load_row(scene, window, everything, row)
    count = 0
    for n in everything:
        count += is_track(scene, n)
    work = make_workspace(scene.plan, count, scans, True)
    enrol_tracks(scene, work, everything, 0)
    filter_jointly(scene, work, count, scans - 1)
    smooth_jointly(scene, work, count)
    points, written, t = blank_table(count * scans + len(everything), POINT), 0, 0
    for n in everything:
        node, before = scene.factors[n], written
        if is_track(scene, n):
            for k in range(max(node.scan, 1), work.members[t].until + 1):
                if work.steps[t, k].presence > 0:
                    write_point(scene, points[written], marginal(work, k, t), k, work.steps[t, k].node)
                    points[written].id, points[written].probability = n, work.steps[t, k].presence
                    written += 1
            t += 1
        if written == before and node.previous == NONE and node.alive > 0:
            k, detection = min(max(node.scan, 1), scans - 1), n if node.kind == DETECTION else NONE
            write_point(scene, points[written], load(node.start), k, detection)
            points[written].id, points[written].probability = n, presence(scene, node, k, True)
            written += 1
    return points[:written]
