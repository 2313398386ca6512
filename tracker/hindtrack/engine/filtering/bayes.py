"""One scan of Bayes' recursion for one group of tracks, which Algorithms 1 and 2 share."""

import math

from hindtrack.engine.filtering.measurement import detect, linearise
from hindtrack.engine.filtering.memo import uses_memo
from hindtrack.engine.filtering.merging import update_merged
from hindtrack.engine.filtering.own_sensor import detect_own
from hindtrack.engine.filtering.prediction import predict_group
from hindtrack.engine.filtering.workspace import (
    CROSS,
    FILTERED,
    PREDICTED,
    Scratch,
    Step,
    Workspace,
    gather,
    scatter,
)
from hindtrack.engine.weights.heavy_tails import explain_step, kick_of, sharpened
from hindtrack.engine.weights.velocity import explain_velocity
from hindtrack.engine.window.scene import AFTER_PREDICTION, Scene
from hindtrack.models.readings import Reading
from hindtrack.numeric.dense import add_noise, observe, one_of, smooth_back
from hindtrack.numeric.gaussian import rewound, surprise
from hindtrack.numeric.jit import inline, kernel
from hindtrack.numeric.records import NONE, Ints


@kernel
def filter_group(scene: Scene, work: Workspace, group: Ints, k: int, jointly: bool) -> float:
    """Predict and update, and store the result jointly or as marginals. Gives the log likelihood."""
    plan, scan, scratch, size = scene.plan, scene.scans[k], work.scratch[0], 4 * len(group)
    sensor, density = scene.sensors[scan.sensor], scratch.predicted
    merging = plan.merging and len(group) > 1 and sensor.resolution[0] > 0
    gather(work, FILTERED, k - 1, group, scratch.prior)
    predict_group(scene, work, group, k)
    likelihood = 0.0
    for a in range(len(group)):
        scratch.sharpness[a] = 1.0
        if plan.heavy_tails and not merging and _is_detected(work, group[a], k):
            step = work.steps[group[a], k]
            likelihood += scene.factors[step.node].trust * _allow_for_tails(scene, scratch, a, step)
    if work.smoothing or (uses_memo(plan) and not jointly):  # the memo keeps these too
        scatter(work, PREDICTED, k, group, density, jointly, False)
        scatter(work, CROSS, k, group, scratch.cross, jointly, False)
    if plan.marginalise == AFTER_PREDICTION:
        for i in range(size):
            for j in range(size):
                density[i, j] *= i // 4 == j // 4
    for a in range(len(group)):
        if merging or work.steps[group[a], k].node != NONE:
            linearise(sensor, scan, rewound(one_of(density, a), sensor.delay), work.lines[a, :])
    if merging:
        likelihood += update_merged(scene, work, group, k)
    for a in range(0 if merging else len(group)):
        if _is_detected(work, group[a], k):
            scratch.block[0], node = a, scene.factors[work.steps[group[a], k].node]
            reading = scene.nodes[node.node].reading
            if plan.nonlinear and sensor.own.size:
                likelihood += detect_own(sensor.own, scan, reading, scratch, density, size, a)
                continue
            likelihood += node.trust * detect(sensor, node, work, density, size, scratch.block[:1])
            if node.has_velocity:
                likelihood += node.trust * _take_velocity(reading, scratch, a, size)
    scatter(work, FILTERED, k, group, density, jointly, False)
    return likelihood


@inline
def _is_detected(work: Workspace, t: int, k: int) -> bool:
    """A track's first detection is in its density already."""
    return work.steps[t, k].node != NONE and work.steps[t, k].node != work.members[t].head


@kernel
def _allow_for_tails(scene: Scene, scratch: Scratch, a: int, step: Step) -> float:
    """Set the noise that object a's step probably had. Gives the correction to its log likelihood."""
    node = scene.factors[step.node]
    g = rewound(one_of(scratch.predicted, a), node.delay)
    kick = kick_of(scene.model, step.since, step.gait, step.newborn)
    share, sharpness, likelihood = explain_step(g, kick, node)
    add_noise(scratch.predicted, a, share * kick.p, share * kick.c, share * kick.v, kick.aspect)
    scratch.sharpness[a] = sharpness
    g = rewound(one_of(scratch.predicted, a), node.delay)
    distance, scale = surprise(g, sharpened(node.position, sharpness))
    return likelihood - 0.5 * (math.log(scale * sharpness * sharpness) - distance)


@kernel
def _take_velocity(reading: Reading, scratch: Scratch, a: int, size: int) -> float:
    """Condition object a on a measured velocity, along each axis of its precision. Gives its log odds."""
    z, likelihood = explain_velocity(one_of(scratch.predicted, a), reading)
    angle = math.atan2(2 * z.xy, z.xx - z.yy) / 2
    cos, sin = math.cos(angle), math.sin(angle)
    for x, y in ((cos, sin), (-sin, cos)):
        precision = z.xx * x * x + 2 * z.xy * x * y + z.yy * y * y
        if precision > 1e-9 * (z.xx + z.yy):
            for i in range(size):
                scratch.row[i] = 0.0
            scratch.row[4 * a + 2], scratch.row[4 * a + 3] = x, y
            observe(scratch.predicted, size, scratch.row, x * z.x + y * z.y, 1 / precision, scratch.gain)
    return likelihood


@inline
def smooth_group(work: Workspace, group: Ints, k: int) -> None:
    """From the smoothed density in scan k to the one before it."""
    scratch = work.scratch[0]
    gather(work, FILTERED, k - 1, group, scratch.prior)
    gather(work, CROSS, k, group, scratch.cross)
    gather(work, PREDICTED, k, group, scratch.predicted)
    gather(work, FILTERED, k, group, scratch.first)
    smooth_back(
        scratch.prior, scratch.cross, scratch.predicted, scratch.first, scratch.second, 4 * len(group)
    )
    scatter(work, FILTERED, k - 1, group, scratch.prior, True, True)
