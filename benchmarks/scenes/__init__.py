"""Scenes of points, by name. Every one but `pets` has simulated detections."""

from functools import lru_cache, partial

from scenes import arena, encounter, pets, turning, walkers

# Each is a function of the seed.
SCENES = {
    **{
        f"{place}-{level}": partial(walkers.recording, place, level)
        for place in walkers.RECORDINGS
        for level in walkers.LEVELS
    },
    **{f"six-{level}": partial(walkers.six, level) for level in walkers.LEVELS},
    **{f"crowd-{copies}x": partial(walkers.tiled, copies) for copies in (1, 5, 25)},
    "four-radar": encounter.by_radar,
    "four-merged": encounter.by_merged_bearings,
    "turning": turning.six,
    "mice": arena.mice,
    "pets": lambda _: pets.on_the_ground(),
}


@lru_cache(maxsize=20)
def scene(name, seed):
    """Callers share it, so do not change it."""
    return SCENES[name](seed)


def radius(name):
    """The metres within which a point matches the truth."""
    if name == "mice":
        return 30.0  # pixels
    return 100.0 if name.startswith(("four", "turning")) else 1.0
