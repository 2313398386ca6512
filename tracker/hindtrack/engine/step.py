"""The two calls that Python makes: take a scan, and spell out a hypothesis."""

from typing import Any

import numpy as np

from hindtrack.engine.admission import admit, stage
from hindtrack.engine.estimate import estimate, write_point
from hindtrack.engine.gaussian import load
from hindtrack.engine.hypothesis import enrol_tracks, link, seat
from hindtrack.engine.identity import name_tracks
from hindtrack.engine.jit import entry
from hindtrack.engine.joint import filter_jointly, is_track, smooth_jointly
from hindtrack.engine.layout import DETECTION, NONE, RECENT, TALLY, Floats, Knowledge, Scene, Table, Window
from hindtrack.engine.learning import learn_scans
from hindtrack.engine.retirement import retire
from hindtrack.engine.sampler import draw
from hindtrack.engine.sensing import presence
from hindtrack.engine.tools import integers, singletons
from hindtrack.engine.weighing import weigh
from hindtrack.engine.workspace import make_workspace, marginal
from hindtrack.revision import POINT


@entry
def advance(
    known: Knowledge,
    window: Window,
    memo: Table,
    slot: Table,
    fresh: int,
    readings: Floats,
    births: int,
    cut: int,
    next_id: int,
) -> tuple[Any, ...]:
    """Insert a scan as slot `fresh`, revise the window, report on it, and retire its first `cut` scans.

    Gives the new window's tables, the points, the tracks, the next id, and whether work was capped.
    """
    window = admit(known, window, slot[0], fresh, readings, births)
    slots = window.slots
    for k in range(len(slots)):
        slots[k].closes = k == len(slots) - 1 or slots[k + 1].stamp > slots[k].stamp
    scene = Scene(known.models[0], known.sensors, window.slots, stage(known, window), memo)
    draws = draw(scene, window, fresh, known.random)
    weighed = weigh(scene, window, draws)
    blank, tracked = np.zeros(1, TALLY), integers(len(scene.sites))
    for index in range(len(known.sensors)):
        known.tallies[RECENT, index] = blank[0]
    tracks, points = estimate(known, scene, weighed, draws.samples, cut, tracked)
    learn_scans(known, scene, window.nodes, cut, tracked)
    points, next_id = name_tracks(scene, window.nodes, tracks, points, next_id)
    w = retire(scene, weighed, cut) if cut else weighed.window
    return (
        (w.slots, w.nodes, w.links, w.anchors, w.hypotheses, w.offsets),
        points,
        tracks,
        next_id,
        draws.capped,
    )


@entry
def explain(known: Knowledge, window: Window, memo: Table, row: int) -> Table:
    """Every possible trajectory of one row of hypotheses, as smoothed points.

    A point's `id` is its track's first node, and its `probability` that of the object's being there.
    """
    scene = Scene(known.models[0], known.sensors, window.slots, stage(known, window), memo)
    everything, slots = singletons(len(scene.sites)), len(scene.slots)
    for n in range(window.anchors.shape[1]):
        seat(scene, n, window.anchors[row, n])
    link(scene, everything, window.links[row])
    count = 0
    for n in everything:
        count += is_track(scene, n)
    work = make_workspace(scene.model, count, slots, True)
    enrol_tracks(scene, work, everything, 0)
    filter_jointly(scene, work, count, slots - 1)
    smooth_jointly(scene, work, count)
    points, written, t = np.empty(count * slots + len(everything), POINT), 0, 0
    for n in everything:
        site, before = scene.sites[n], written
        if is_track(scene, n):
            for k in range(max(site.slot, 1), work.members[t].until + 1):
                if work.steps[t, k].presence > 0:
                    write_point(
                        scene, window.nodes, points[written], marginal(work, k, t), k, work.steps[t, k].node
                    )
                    points[written].id, points[written].probability = n, work.steps[t, k].presence
                    written += 1
            t += 1
        if written == before and site.previous == NONE and site.alive > 0:
            k = min(max(site.slot, 1), slots - 1)
            write_point(
                scene,
                window.nodes,
                points[written],
                load(site.start),
                k,
                n if site.kind == DETECTION else NONE,
            )
            points[written].id, points[written].probability = n, presence(scene, site, k, True)
            written += 1
    return points[:written]
