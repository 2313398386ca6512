"""One chain's run: from a parent hypothesis to a sample after each sweep."""

import math

from hindtrack.engine.search.climb import climb, note_gains
from hindtrack.engine.search.edges import Edge
from hindtrack.engine.search.exchange import exchange_sweep, list_proposals
from hindtrack.engine.search.gating import FREQUENCY, forget_edges, gate
from hindtrack.engine.search.gibbs import gibbs_sweep
from hindtrack.engine.search.growth import grow_tracks
from hindtrack.engine.search.schedule import due_for_revision, first_young
from hindtrack.engine.weights.gaps import lone_weight
from hindtrack.engine.weights.links import motion_between
from hindtrack.engine.weights.messages import renew_track
from hindtrack.engine.window.scene import CLIMB_AND_EXCHANGE, GIBBS, Scene
from hindtrack.engine.window.tables import DETECTION, Factor
from hindtrack.numeric.gaussian import State, load, predict, product_mean, reverse, store_state
from hindtrack.numeric.hashing import Generator, uniform
from hindtrack.numeric.jit import allocating, kernel
from hindtrack.numeric.records import NONE, Index, Ints, Record, Table, dtype_of
from hindtrack.numeric.sets import integers

# Source: crowds.
TRIES_EACH = 2.0  # moves in a sweep, for each doubtful link
CROWDING = 0.75  # where links compete, that is multiplied by the square of this times the doubts a node,
LEAST_CROWDING, MOST_CROWDING = 0.3, 2.6  # within these bounds
CLUTTER_TRIES = 20.0  # moves in a sweep, for each lone detection where nearly all are false
# In a longer window that skips nothing a detection is swept more often, so a sweep does less.
USUAL_SCANS = 16
HOT = 2.0  # the temperature from which an exploring chain is annealed
COOL, COOLED_SWEEPS = 0.3, 2.0  # a chain ends cold, to find the best hypothesis nearby
COLD = 0.01  # the temperature at which a chain that will climb takes the new scan
SHUFFLE = 8  # places by which an exploring chain varies the order in which tracks grow
CLUTTER_PENALTY = 0.5  # in log weight, for each detection called clutter where nearly all are false

MAX_TRIES = 400_000  # moves in one sweep


class Sample(Record):
    """A node in one sampled hypothesis."""

    next: Index
    previous: Index
    total: float  # the log weight of its track
    smoothed: State


SAMPLE = dtype_of(Sample)


@allocating
def run_chain(
    scene: Scene, samples: Table[Sample], fresh: int, stride: int, explore: bool, random: Generator
) -> bool:
    """Extend the loaded hypothesis into scan `fresh`, and sweep it. True if a work bound was reached."""
    plan, before = scene.plan, scene.splices[0]
    climbs, due = plan.search == CLIMB_AND_EXCHANGE, due_for_revision(scene, stride)
    edges, capped = gate(scene, due, first_young(scene, stride), True)
    proposals = list_proposals(scene, edges, uniform(random))
    tries = min(_effort(scene, due, len(proposals.edges) / FREQUENCY), MAX_TRIES)
    for s in range(len(samples)):
        cooled = s == len(samples) - 1
        heat = COOL if cooled else max(1.0, explore * HOT * (1 - 2 * s / len(samples)))
        if cooled:
            _penalise_clutter(scene, clutter_penalty(scene))
        if climbs and (s == 0 or cooled):
            _forget_moves(edges)
            if s == 0:
                gibbs_sweep(scene, edges, random, fresh, COLD)
                _grow(scene, edges, due, explore, random)
            climb(scene, edges)
        elif s == 0 or plan.search == GIBBS or not plan.sweeps:
            gibbs_sweep(scene, edges, random, fresh if s == 0 or not plan.sweeps else NONE, heat)
        else:
            if s == 1:
                _forget_moves(edges)
                if not climbs:
                    _grow(scene, edges, due, explore, random)
                _renew_all(scene)
            exchange_sweep(scene, edges, proposals, tries * (COOLED_SWEEPS if cooled else 1), random, heat)
        if cooled:
            _penalise_clutter(scene, -clutter_penalty(scene))
        _record(scene, samples[s, :])
    if climbs and plan.skips:
        note_gains(scene, edges, due, before)
    forget_edges(scene, due)
    return capped or tries == MAX_TRIES


@kernel
def _effort(scene: Scene, due: Ints, doubtful: float) -> float:
    """The moves in a sweep: more where links compete with each other, and where clutter may hide tracks."""
    alone = 0
    for n in due:
        alone += scene.factors[n].kind == DETECTION and scene.factors[n].next == scene.factors[n].previous
    crowding = (CROWDING * doubtful / max(len(due), 1)) ** 2
    tries = TRIES_EACH * doubtful * min(max(crowding, LEAST_CROWDING), MOST_CROWDING)
    tries += CLUTTER_TRIES * alone * _doubt(scene) ** 2
    return tries if scene.plan.skips else tries * min(1.0, USUAL_SCANS / len(scene.scans))


@kernel
def _doubt(scene: Scene) -> float:
    """From 0 to 1, as more of the newest scan's detections are expected to be false."""
    return float(scene.sensors[scene.scans[-1].sensor].doubt)


@kernel
def clutter_penalty(scene: Scene) -> float:
    """What the hypothesis to report is charged for each detection that it calls clutter, in log weight.

    In clutter a real track is spread over many associations, each less likely than none at all. The
    single best hypothesis would drop it; the averaging removes what the penalty wrongly lets in.
    """
    return float(CLUTTER_PENALTY * _doubt(scene))


@allocating
def _grow(scene: Scene, edges: Table[Edge], due: Ints, explore: bool, random: Generator) -> None:
    """Grow tracks from the first node to the last, or in an exploring chain nearly so."""
    order = integers(len(due))
    for n in range(len(order)):
        other = max(n - int(uniform(random) * SHUFFLE), 0) if explore else n
        order[n] = order[other]
        order[other] = due[n]
    grow_tracks(scene, edges, order, integers(len(scene.scans)))


@kernel
def _forget_moves(edges: Table[Edge]) -> None:
    for edge in edges:
        edge.weighed[0] = edge.weighed[1] = NONE


@kernel
def _penalise_clutter(scene: Scene, penalty: float) -> None:
    for node in scene.factors:
        if node.kind == DETECTION and penalty:
            node.alone = lone_weight(scene, node) - penalty
            node.total -= penalty * (node.next == NONE and node.previous == NONE)


@kernel
def _renew_all(scene: Scene) -> None:
    for node in scene.factors:
        if not node.has_forward or node.backward_at != len(scene.scans) or math.isnan(node.total):
            renew_track(scene, node.node)


@kernel
def _record(scene: Scene, sample: Table[Sample]) -> None:
    _renew_all(scene)
    for n in range(len(sample)):
        node, kept = scene.factors[n], sample[n]
        if node.stale:
            _smooth(scene, node)
        kept.next, kept.previous, kept.total = node.next, node.previous, node.total
        kept.smoothed = node.smoothed


@kernel
def _smooth(scene: Scene, node: Factor) -> None:
    g, node.stale = load(node.forward), False
    if node.next == NONE:
        store_state(node.smoothed, State(g.x, g.y, g.vx, g.vy))
    else:
        later = scene.factors[node.next]
        ahead = predict(load(later.backward), reverse(motion_between(scene, node, later)))
        store_state(node.smoothed, product_mean(g, ahead))
