"""Gating: the links worth trying from each node, and how often to try each."""

import math

from hindtrack.engine.search.edges import EDGE, Edge
from hindtrack.engine.search.schedule import first_young, is_in_doubt
from hindtrack.engine.weights.gaps import begin_gap, end_weight, pass_scan
from hindtrack.engine.weights.heavy_tails import (
    OUTLIER_SPREAD,
    explain_step,
    is_newborn,
    kick_of,
    kicked,
    sharpened,
)
from hindtrack.engine.weights.links import motion_from, trait_evidence
from hindtrack.engine.weights.messages import renew_forward
from hindtrack.engine.weights.traits import FORWARD, OWN
from hindtrack.engine.window.coverage import detections_between, lone_horizon, silence
from hindtrack.engine.window.scene import CLIMB, CLIMB_AND_EXCHANGE, Scene
from hindtrack.engine.window.tables import DETECTION, Factor
from hindtrack.models.motion.base import Manoeuvre
from hindtrack.numeric.gaussian import Gaussian, load, predict, rewound, surprise
from hindtrack.numeric.jit import allocating, inline, kernel
from hindtrack.numeric.records import NONE, Ints, Table, blank_table

# Source: crowds.
GATE = 25.0  # the squared Mahalanobis distance within which a link is weighed
LOOK_PAST = 3  # a node in mid-track looks no further than this many of its successors
FAINTEST_EDGE = 2e-4  # a link with a smaller share of its node's likelihood is never proposed
FAINTEST_GAP = 2e-6  # nor is one across a gap this unlikely, against the likeliest gap
LONE_SHARE = 0.1  # the least weight on a link between two lone nodes, which may be how a track starts
LEAST_DOUBT = 0.01  # a link that is held is proposed for breaking as if at least this doubtful
FREQUENCY = 16  # entries among the proposals for a link that is tried once a sweep

# A sampler must be able to undo each move. Climbing needs only the likelier of its new links. Source: footage
FAINTEST_CLIMBED = 0.01  # in place of `FAINTEST_EDGE`
LIKELIEST_TRAITS = 20.0  # the most by which traits are expected to multiply a likelihood
LIKELIEST_TAIL = 0.15  # and the heavy tails, against a usual step that fits exactly

MAX_EDGES = 48  # candidate links from one node
MAX_LOOKS = 1024  # detections that one node may examine in one scan
_SPREAD = 7919  # a prime, so that in an overfull scan each node examines another part


@allocating
def gate(scene: Scene, sources: Ints, since: int, revises: bool) -> tuple[Table[Edge], bool]:
    """The edges from these nodes, and whether any scan was too crowded to search in full.

    They lead into the scans from `since` on, or in a revision from a node in doubt into any.
    """
    edges, count, capped = blank_table(MAX_EDGES * (len(sources) + 1), EDGE), 0, False
    for a in sources:
        node = scene.factors[a]
        renew_forward(scene, a)
        first = 0 if revises and is_in_doubt(scene, node) else since
        found, crowded = _candidates(scene, node, first, edges[count:])
        node.first_edge, count = count, count + _keep_likely(scene, node, edges[count : count + found])
        node.stop_edge, capped = count, capped or crowded
    return edges[:count], capped


@kernel
def forget_edges(scene: Scene, sources: Ints) -> None:
    for a in sources:
        scene.factors[a].first_edge = scene.factors[a].stop_edge = 0


@inline
def _faintest(scene: Scene, node: Factor) -> float:
    if scene.plan.closed and node.next == NONE and (node.previous != NONE or node.kind != DETECTION):
        return 0.0  # a member of a population is somewhere, however unlikely each place is
    return FAINTEST_CLIMBED if scene.plan.search == CLIMB else FAINTEST_EDGE


@inline
def _is_rival(scene: Scene, held: bool) -> bool:
    """Whether a node's other links must stand comparison with this one.

    Among boxes, the likeliest may be a duplicate or another track's, so only the link that is held counts.
    """
    return held or scene.plan.search != CLIMB or scene.plan.reports


@inline
def _saves_birth(scene: Scene, target: Factor) -> float:
    """A link to the start of a track is worth more than it seems, as it saves an unlikely birth."""
    starts_track = target.previous == NONE and target.next != NONE and 0 < target.alive < 1
    return 1 / target.alive if starts_track and scene.plan.search == CLIMB else 1.0


@kernel
def _keep_likely(scene: Scene, node: Factor, edges: Table[Edge]) -> int:
    """Move the edges that are worth trying to the front, and count them."""
    total, count = math.exp(node.end), 0
    for edge in edges:
        total += edge.worth[0] * _is_rival(scene, edge.target == node.next)
    for edge in edges:
        b, share = edge.target, edge.worth[0] / total
        if node.previous == NONE and node.next == NONE and scene.factors[b].next == NONE:
            share *= max(node.alive * total / (node.absent + node.alive * total), LONE_SHARE)
        if b == node.next:  # a held link is tried as often as it is in doubt
            rest = node.absent / node.alive if node.previous == NONE else 0.0
            share = max(LEAST_DOUBT, 1 - edge.worth[0] / (total + rest))
        if share > _faintest(scene, node) or b == node.next:
            kept, count = edges[count], count + 1
            kept.source, kept.target, kept.weighed[0], kept.weighed[1] = node.node, b, NONE, NONE
            kept.frequency = 1 + int(math.sqrt(min(share, 1.0)) * (FREQUENCY - 0.5))
    return count


@kernel
def _horizon(scene: Scene, node: Factor) -> int:
    """The first scan in which a node looks for no link."""
    is_lone = node.kind == DETECTION and node.next == NONE and node.previous == NONE
    if is_lone and scene.plan.search >= CLIMB_AND_EXCHANGE:
        return lone_horizon(scene, node)
    n = node.node
    for _ in range(LOOK_PAST):
        n = n if n == NONE else scene.factors[n].next
    return len(scene.scans) if n == NONE else scene.factors[n].scan + 1


@kernel
def _candidates(scene: Scene, node: Factor, since: int, edges: Table[Edge]) -> tuple[int, bool]:
    """List the detections in a node's gate, each with its likelihood as its `worth`.

    Gives their number, and whether any were skipped.
    """
    factors, forward, is_lone = scene.factors, load(node.forward), node.previous == node.next
    found, capped, alive, likeliest, total = 0, False, 1.0, 0.0, math.exp(end_weight(scene, node))
    begin_gap(scene, node)
    for k in range(node.after, _horizon(scene, node)):
        scan, linked = scene.scans[k], node.next != NONE and factors[node.next].scan == k
        alive, _, chance = pass_scan(scene, node, k, alive)
        if scan.blind and scan.stop == scan.detections:
            continue
        likeliest = max(likeliest, chance)
        if node.next == NONE and alive < FAINTEST_GAP * likeliest > chance and not scan.blind:
            break
        # A track can start only if the links between its first few detections are all on offer.
        is_wanted = k >= since or (is_lone and node.kind == DETECTION and scan.sensor == node.sensor)
        if not is_wanted or (chance <= FAINTEST_GAP * likeliest and not linked):
            continue
        g = predict(forward, motion_from(scene, node, k, scan.time - node.time))
        g = rewound(g, scene.sensors[scan.sensor].delay)
        kick = kick_of(scene.model, silence(node, scan), node.gait, is_newborn(forward, node))
        widest, bearings = kicked(g, kick, kick.stretch), scene.sensors[scan.sensor].components == 1
        low, high = detections_between(scene, scan, g.x, GATE * (widest.pxx + scan.widest))
        if high - low > MAX_LOOKS:
            low += node.node * _SPREAD % (high - low - MAX_LOOKS + 1)
            high, capped = low + MAX_LOOKS, True
        if linked and capped:
            low, high = node.next, node.next + 1
        elif linked:
            low, high = min(low, node.next), max(high, node.next + 1)
        span = math.inf if bearings else GATE * (widest.pyy + scan.widest)
        for b in range(low, high):
            held = b == node.next
            if not held and (found >= MAX_EDGES - 1 or (scene.places[b, 1] - g.y) ** 2 > span):
                continue
            # A lost member of a population could be anywhere, so room is kept for new, free detections.
            is_choosy = scene.plan.closed and node.next == NONE and found >= MAX_EDGES // 4
            if is_choosy and (factors[b].previous != NONE or k < first_young(scene, 1)):
                continue
            z = sharpened(factors[b].position, 1.0)
            behind = (z.x - scan.x) * (g.x - scan.x) + (z.y - scan.y) * (g.y - scan.y) < 0
            distance, scale = surprise(widest, z)
            if not held and ((bearings and behind) or not distance < GATE):
                continue
            least = 0.0 if held else total * _faintest(scene, node)
            odds = chance * _saves_birth(scene, factors[b])
            if scene.plan.heavy_tails:
                likelihood = odds * _with_tails(
                    g, kick, factors[b], distance, least / LIKELIEST_TRAITS / odds
                )
            else:
                likelihood = odds * math.exp(factors[b].gain - distance / 2) * math.sqrt(scale)
            if len(scene.beliefs.traits) and likelihood * LIKELIEST_TRAITS > least:
                likelihood *= math.exp(trait_evidence(scene, FORWARD, node.node, OWN, b))
            if likelihood < least:
                continue
            total += likelihood * _is_rival(scene, held)
            edges[found].target, edges[found].worth[0] = b, likelihood
            found += 1
    return found, capped


@inline
def _with_tails(g: Gaussian, kick: Manoeuvre, target: Factor, kicked_distance: float, least: float) -> float:
    """A detection's likelihood, or 0 if a quick bound shows that it is under `least`."""
    distance = surprise(g, sharpened(target.position, 1.0))[0]
    in_tail = math.log(LIKELIEST_TAIL) - min(kicked_distance, distance / OUTLIER_SPREAD) / 2
    if math.exp(target.gain + target.trust * max(-distance / 2, in_tail)) < least:
        return 0.0
    return math.exp(target.gain + target.trust * explain_step(g, kick, target).likelihood)
