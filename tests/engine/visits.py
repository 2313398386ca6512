"""The one kernel that the tests compile for themselves: the sampler, with nothing after it."""

from hindtrack.engine.admission import stage
from hindtrack.engine.jit import entry
from hindtrack.engine.layout import Scene
from hindtrack.engine.sampler import draw


@entry
def run_chains(known, window, memo):
    scene = Scene(known.models[0], known.sensors, window.slots, stage(known, window), memo)
    return draw(scene, window, len(window.slots) - 1, known.random).samples
