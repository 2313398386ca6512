"""Animals in an arena, with and without their number."""

import numpy as np

import scenes
from hindtrack import score
from scenes.arena import MICE
from study import gather, mean, mean_and_error, seeds_text, table
from tracking import rows, track


def run_arena(seed, config):
    scene = scenes.scene("mice", seed)
    found = rows(track(config, scene.scans).final)
    return {
        "ids": len(np.unique(found[:, 1])),
        "idf1": score(scene.truth, found, scenes.radius("mice"))["idf1"],
    }


def population(options):
    seeds, configs = options.seeds or 5, {"`{}`": {}, f"`population` {MICE}": {"population": MICE}}
    cases = {name: [(seed, config) for seed in range(seeds)] for name, config in configs.items()}
    found = [
        [name, f"{mean(runs, 'ids'):.1f}", mean_and_error(runs, "idf1", 1)]
        for name, runs in gather(options, run_arena, cases).items()
    ]
    table(f"`mice`: {seeds_text(seeds)}.", ["configuration", "ids", "IDF1"], found)
