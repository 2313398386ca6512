"""The kernels that the tests compile for themselves: parts of a step, with nothing after them."""

import numpy as np

from hindtrack.engine.filtering.memo import memo_for
from hindtrack.engine.learning.staging import stage, tables_of
from hindtrack.engine.search.chains import draw
from hindtrack.engine.weights.messages import renew_track, weight_through
from hindtrack.engine.window.room import nothing_staged
from hindtrack.engine.window.scene import Scene
from hindtrack.numeric.jit import Entry


def arguments(tracker):
    core = tracker._smoother.core
    known, window = core.engine.known, core.engine.window
    return known, window, nothing_staged(*window.beliefs.shape), core.intake.traits.table, memo_for(0)


@Entry
def run_chains(known, window, staged, traits, memo):
    scene = Scene(known.plans[0], known.models[0], *tables_of(known, window, staged, traits, memo))
    stage(known, scene, window, 0)
    return draw(scene, window, len(window.scans) - 1, 1, known.random[0]).samples


@Entry
def splice_errors(known, window, staged, traits, memo):
    """For each link, its track's log weight when joined there, less that when filtered from end to end."""
    scene = Scene(known.plans[0], known.models[0], *tables_of(known, window, staged, traits, memo))
    stage(known, scene, window, 0)
    errors = np.full(len(scene.factors), np.nan)
    for node in scene.factors:
        if node.next >= 0:
            renew_track(scene, node.node)
            errors[node.node] = weight_through(scene, node.node, node.next) - node.total
    return errors
