"""Algorithm 1, MSGibbs-then-UA: sample a whole association history, and approximate only afterwards.

`search.sample` draws the history. Bayes' recursion then runs through the window with each group's joint
density carried from scan to scan, and only its result is cut into marginals (Corollary 2).
"""

from hindtrack.engine.filtering.bayes import filter_group, smooth_group
from hindtrack.engine.filtering.grouping import list_group
from hindtrack.engine.filtering.workspace import Workspace
from hindtrack.engine.window.scene import Scene
from hindtrack.numeric.jit import kernel
from hindtrack.numeric.records import Ints


@kernel
def filter_carrying(scene: Scene, work: Workspace, group: Ints, k: int) -> float:
    return filter_group(scene, work, group, k, True)


@kernel
def smooth_carried(work: Workspace, t: int, k: int) -> None:
    """A group is smoothed as one, when its leader's turn comes."""
    if work.steps[t, k].leader == t:
        smooth_group(work, work.scratch[0].group[: list_group(work, t, k)], k)
