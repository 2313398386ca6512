"""Load a stored hypothesis into the factors, and weigh its births, misses, ends and traits."""

import math

from hindtrack.engine.weights.gaps import end_weight, lone_weight, reach
from hindtrack.engine.weights.traits import OWN, filter_forward
from hindtrack.engine.window.scene import Scene
from hindtrack.engine.window.tables import Factor, Window
from hindtrack.numeric.gaussian import Measurement, load, store, store_measurement, widened
from hindtrack.numeric.jit import inline, kernel
from hindtrack.numeric.records import NONE, Ints
from hindtrack.numeric.sets import copy_row


@kernel
def load_prior(scene: Scene, window: Window, row: int, n: int) -> None:
    """Give survivor n its prior in one row of hypotheses."""
    node, prior = scene.factors[n], window.priors[row, n]
    node.alive, node.absent, node.exit, node.gait = prior.alive, prior.absent, prior.exit, prior.gait
    node.id, node.probability, node.key = prior.id, prior.probability, prior.key
    node.sensor, node.outlook = prior.sensor, prior.outlook
    node.unseen, node.unseen_for = prior.unseen, prior.unseen_for
    node.real, node.newborn, node.inside, node.watched = (
        prior.real,
        prior.newborn,
        prior.inside,
        prior.watched,
    )
    node.joint, node.in_joint = prior.joint, prior.in_joint
    store(node.start, widened(load(prior.start), 0.0, 0.0, 0.0, 1.0, math.log(prior.alive)))
    store_measurement(node.position, Measurement(prior.start.x, prior.start.y, 0.0, 0.0, 0.0))
    copy_row(window.prior_beliefs[row, n], scene.beliefs.messages[OWN, n])


@inline
def forget_messages(node: Factor) -> None:
    node.has_forward, node.backward_at, node.end_at, node.reached = False, NONE, NONE, 0


@kernel
def link(scene: Scene, columns: Ints, links: Ints) -> None:
    """Set the links of the nodes in `columns` from a row of links. None may lead outside `columns`."""
    factors = scene.factors
    for n in columns:
        factors[n].next, factors[n].previous = links[n], NONE
        forget_messages(factors[n])
    for n in columns:
        if links[n] != NONE:
            factors[links[n]].previous = n


@kernel
def load_row(scene: Scene, window: Window, columns: Ints, row: int) -> None:
    for n in columns:
        if n < window.priors.shape[1]:
            load_prior(scene, window, row, n)
    link(scene, columns, window.links[row])


@kernel
def is_track(scene: Scene, n: int) -> bool:
    """Whether a track starts at this node. A detection or a birth by itself is not one."""
    node = scene.factors[n]
    return node.previous == NONE and (node.next != NONE or node.real)


@kernel
def link_weight(scene: Scene, head: int, through: int) -> tuple[float, int]:
    """The log weight of a track's birth, misses and traits up to a scan, and its last node there."""
    factors, last = scene.factors, head
    weight = math.log(factors[head].alive) + filter_forward(scene.beliefs, factors, head)
    while factors[last].next != NONE and factors[factors[last].next].scan <= through:
        following = factors[factors[last].next]
        weight += math.log(reach(scene, factors[last], following.scan)) + following.evidence
        last = factors[last].next
        weight += filter_forward(scene.beliefs, factors, last)
    return weight, last


@kernel
def ending_weight(scene: Scene, last: int) -> float:
    """The log weight of no detection after a node. A lone node may also be no object at all."""
    node = scene.factors[last]
    return end_weight(scene, node) if node.previous != NONE else lone_weight(scene, node)
