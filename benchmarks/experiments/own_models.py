"""Models written as a user's functions: against the built-in ones, and where those have none."""

from functools import cache
from math import atan2, exp, hypot

import scenes
from hindtrack import Interaction, Measurement, score
from scenes.encounter import MOTION, RADAR
from scenes.turning import RATE
from study import gather, mean, mean_and_error, seeds_text, table
from tracking import rows, track

STRENGTH, WIDTH, LOOKAHEAD = MOTION["strength"], MOTION["reach"], MOTION["lookahead"]
NOISES = (0.5, 1, 2, 4, 6, 8, 12)  # that constant velocity is tried with
TURN_NOISE = 0.5


def repel(me, other):
    x, y = me[0] - other[0] - LOOKAHEAD * other[2], me[1] - other[1] - LOOKAHEAD * other[3]
    push = STRENGTH / WIDTH**2 * exp(-(x * x + y * y) / (2 * WIDTH**2))
    return push * x, push * y


def radar(state, pose):
    x, y = state[0] - pose[0], state[1] - pose[1]
    return atan2(x, y) - pose[2], hypot(x, y)


def turn(me):
    return -RATE * me[3], RATE * me[2]


@cache
def _models(name):
    if name == "own turn":
        return {"motion": Interaction(own=turn, noise=TURN_NOISE)}
    if name == "own functions":
        sensor = Measurement(radar, angles=[0], **{key: RADAR[key] for key in RADAR.keys() - {"type"}})
        return {"motion": Interaction(repel, MOTION["cutoff"], MOTION["noise"]), "sensors": [sensor]}
    return {} if name == "built in" else {"motion": {"type": "constant_velocity", "noise": name}}


def run_models(name, seed, models):
    scene = scenes.scene(name, seed)
    run = track(scene.stream | _models(models), scene.scans)
    return {
        "ospa2": score(scene.truth, rows(run.final), scenes.radius(name))["ospa2"],
        "ms": run.milliseconds,
    }


def own_models(options):
    seeds = options.seeds or 20
    for name, choices in (("four-radar", ("built in", "own functions")), ("turning", (*NOISES, "own turn"))):
        cases = {models: [(name, seed, models) for seed in range(seeds)] for models in choices}
        found = [
            [
                models if isinstance(models, str) else f"constant velocity, `noise` {models}",
                mean_and_error(runs, "ospa2", 2),
                f"{mean(runs, 'ms'):.1f}",
            ]
            for models, runs in gather(options, run_models, cases).items()
        ]
        table(f"`{name}`: {seeds_text(seeds)}.", ["models", "OSPA(2) (m)", "ms a scan"], found)
