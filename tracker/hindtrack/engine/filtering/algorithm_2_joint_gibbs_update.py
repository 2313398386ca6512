"""Algorithm 2, JointMSGibbs-UA: approximate in every scan of the sampled history.

`search.sample` draws the history. A group's joint density is cut into marginals after each update
(Corollary 2), so a step depends only on those marginals, and is shared by all hypotheses that agree on them.
"""

import math

from hindtrack.engine.filtering.bayes import filter_group, smooth_group
from hindtrack.engine.filtering.memo import group_key, recall, remember, uses_memo
from hindtrack.engine.filtering.workspace import Workspace
from hindtrack.engine.window.scene import Scene
from hindtrack.numeric.jit import kernel
from hindtrack.numeric.records import Ints


@kernel
def filter_marginalising(scene: Scene, work: Workspace, group: Ints, k: int) -> float:
    if not uses_memo(scene.plan):
        return filter_group(scene, work, group, k, False)
    key = group_key(scene, work, group, k)
    likelihood = recall(scene, work, group, k, key)
    if math.isnan(likelihood):
        likelihood = filter_group(scene, work, group, k, False)
        remember(scene, work, group, k, key, likelihood)
    return likelihood


@kernel
def smooth_marginal(work: Workspace, t: int, k: int) -> None:
    work.scratch[0].group[0] = t
    smooth_group(work, work.scratch[0].group[:1], k)
