"""What one link weighs: the gap, the motion over it, the detection at its end, and the traits."""

import math

from hindtrack.engine.weights.gaps import end_weight, reach
from hindtrack.engine.weights.heavy_tails import (
    is_newborn,
    kick_of,
    kicked,
    robust_overlap,
    robust_update,
    sharpened,
)
from hindtrack.engine.weights.traits import SPARE, follow, time_between
from hindtrack.engine.weights.velocity import with_velocity
from hindtrack.engine.window.scene import Scene
from hindtrack.engine.window.tables import Factor
from hindtrack.models.motion import manoeuvre, transition
from hindtrack.models.motion.base import Manoeuvre
from hindtrack.numeric.gaussian import (
    LOG_TAU,
    Gaussian,
    Transition,
    load,
    predict,
    product,
    reverse,
    rewound,
    round_gaussian,
    separation,
    surprise,
    update,
    widened,
)
from hindtrack.numeric.jit import inline, kernel
from hindtrack.numeric.records import NONE

DIFFUSE = 1e6  # the backward filter's prior, in units of the variances that it will meet


@inline
def motion_from(scene: Scene, a: Factor, k: int, dt: float) -> Transition:
    """From node `a` to scan k."""
    free = transition(scene.model.motion, dt, a.gait)
    if a.member == NONE:
        return free
    i, j = scene.steps[a.member, a.scan].drift, scene.steps[a.member, k].drift
    return Transition(
        free.travel, free.keep, j.x - i.x - dt * i.vx, j.y - i.y - dt * i.vy, j.vx - i.vx, j.vy - i.vy,
        free.p + j.p - i.p - dt * (2 * i.c + dt * i.v), free.c + j.c - i.c - dt * i.v, free.v + j.v - i.v,
        free.aspect,
    )  # fmt: skip


@inline
def motion_between(scene: Scene, a: Factor, b: Factor) -> Transition:
    return motion_from(scene, a, b.scan, b.time - a.time)


@inline
def trait_evidence(scene: Scene, layer: int, a: int, other: int, b: int) -> float:
    """The log odds that a's traits in `layer` and b's in `other` are one object's. Fills b's `SPARE`."""
    beliefs, messages = scene.beliefs, scene.beliefs.messages
    if not len(beliefs.traits):
        return 0.0
    dt = time_between(scene.factors[a], scene.factors[b])
    return follow(beliefs, messages[layer, a], dt, messages[other, b], messages[SPARE, b])


@inline
def _conditioned(g: Gaussian, node: Factor, factor: float, weight: float) -> Gaussian:
    """The paper's update. The weight gains the likelihood, the log of `factor`, and `weight`."""
    z = sharpened(node.position, 1.0)
    distance, scale = surprise(g, z)
    return update(g, z, g.weight + weight + 0.5 * (math.log(factor * factor * scale) - distance))


@inline
def _moving(scene: Scene, g: Gaussian, node: Factor) -> Gaussian:
    """Given any velocity that a detection measures."""
    return with_velocity(g, scene.nodes[node.node].reading) if node.has_velocity else g


@kernel
def extended(scene: Scene, g: Gaussian, a: int, b: int, evidence: float) -> Gaussian:
    """A track up to node a, taken on to detection b, for which its traits gave `evidence`."""
    source, target = scene.factors[a], scene.factors[b]
    newborn, chance = is_newborn(g, source), reach(scene, source, target.scan)
    g = rewound(predict(g, motion_between(scene, source, target)), target.delay)
    if scene.plan.heavy_tails:
        kick = kick_of(scene.model, time_between(source, target), source.gait, newborn)
        g = robust_update(g, kick, target, target.gain + evidence + math.log(chance))
    else:
        g = _conditioned(g, target, chance, target.gain + evidence)
    return _moving(scene, rewound(g, -target.delay), target)


@inline
def joined(scene: Scene, g: Gaussian, a: int, b: int, evidence: float) -> float:
    """The log weight of a track up to node a, filtered to `g`, followed by the track from node b."""
    source, target = scene.factors[a], scene.factors[b]
    if scene.plan.heavy_tails and target.next == NONE:  # by itself, a detection cannot tell it is an outlier
        return extended(scene, g, a, b, evidence).weight + end_weight(scene, target)
    newborn, chance = is_newborn(g, source), reach(scene, source, target.scan)
    g, later = predict(g, motion_between(scene, source, target)), load(target.backward)
    weight = g.weight + later.weight + evidence
    if scene.plan.heavy_tails:
        kick = kick_of(scene.model, time_between(source, target), source.gait, newborn)
        return weight + math.log(chance) + target.trust * robust_overlap(g, kick, later)[1]
    distance, det = separation(g, later)
    return weight + 0.5 * (math.log(chance * chance / det) - distance) - 2 * LOG_TAU


@kernel
def preceded(scene: Scene, node: Factor, evidence: float) -> Gaussian:
    """The likelihood of a track from a detection on, as a weighted Gaussian of the state there."""
    return _moving(scene, rewound(_as_seen_from(scene, node, evidence), -node.delay), node)


@inline
def _as_seen_from(scene: Scene, node: Factor, evidence: float) -> Gaussian:
    """The same, with the position at the moment that the detection was really made."""
    if node.next == NONE:
        z = sharpened(node.position, 1.0)
        p, v = DIFFUSE * 1e2 / (z.xx + z.yy), DIFFUSE * scene.model.velocity_variance * node.gait.scale**2
        flat = round_gaussian(z.x, z.y, p, v, 0.0)
        likelihood = 2 * LOG_TAU + 0.5 * math.log((p * v) ** 2 * surprise(flat, z)[1])
        return update(flat, z, end_weight(scene, node) + node.gain + node.trust * likelihood)
    later = scene.factors[node.next]
    undo, chance = reverse(motion_between(scene, node, later)), reach(scene, node, later.scan)
    g = rewound(predict(load(later.backward), undo), node.delay)
    stretch = undo.keep * undo.keep  # the Jacobian of undoing
    if not scene.plan.heavy_tails:
        return _conditioned(g, node, chance * stretch, node.gain + evidence)
    rate, p, c, v, most, aspect = manoeuvre(scene.model.motion, later.time - node.time, node.gait)
    weight = node.gain + evidence + math.log(chance) + node.trust * math.log(stretch)
    return robust_update(g, Manoeuvre(rate, p, -c, v, most, aspect), node, weight)


@kernel
def smoothed(scene: Scene, node: Factor, k: int) -> Gaussian:
    """A track's density in scan k, given its last node up to then. Its messages must have been renewed."""
    g, time = load(node.forward), scene.scans[k].time
    if node.next == NONE:
        return predict(g, motion_from(scene, node, k, time - node.time))
    later, newborn = scene.factors[node.next], is_newborn(g, node)
    ahead = load(later.backward)
    if scene.plan.heavy_tails:
        kick = kick_of(scene.model, time_between(node, later), node.gait, newborn)
        share = robust_overlap(predict(g, motion_between(scene, node, later)), kick, ahead)[0]
        if newborn:  # a fast newcomer was fast from the start
            g = widened(g, 0.0, 0.0, share * kick.v, kick.aspect, 0.0)
        else:
            ahead = kicked(ahead, kick, share)
    back = reverse(transition(scene.model.motion, later.time - time, node.gait))
    return product(predict(g, motion_from(scene, node, k, time - node.time)), predict(ahead, back))
