"""The newest instant's points between two revisions, from the tracks' forward messages."""

import numpy as np

from hindtrack.engine.estimate.doubt import DOUBT
from hindtrack.engine.estimate.identity import in_order_of_id
from hindtrack.engine.estimate.steadiness import PROVEN
from hindtrack.engine.estimate.tracks import (
    TRACK,
    Estimate,
    estimate_width,
    existence,
    is_finite,
    is_sure,
    write_point,
    write_velocity,
)
from hindtrack.engine.search.schedule import ends_track
from hindtrack.engine.weights.gaps import end_weight, presence
from hindtrack.engine.weights.links import smoothed
from hindtrack.engine.weights.messages import renew_forward
from hindtrack.engine.weights.traits import smoothed_belief
from hindtrack.engine.window.scene import Scene
from hindtrack.engine.window.tables import DETECTION, Factor
from hindtrack.numeric.gaussian import store
from hindtrack.numeric.jit import allocating, kernel
from hindtrack.numeric.records import NONE, Ints, blank_table
from hindtrack.numeric.sets import first_equals, integers
from hindtrack.revision import POINT


@allocating
def estimate_live(scene: Scene, sources: Ints, next_id: int) -> tuple[Estimate, int]:
    """Every track must end at one of the `sources` or in the newest scan. Also gives the next unused id."""
    newest, scan, count = len(scene.scans) - 1, scene.scans[-1], 0
    most = scan.stop - scan.start + len(sources)
    beliefs = np.zeros((most, estimate_width(scene)))
    found = Estimate(blank_table(most, TRACK), blank_table(most, POINT), beliefs, blank_table(0, DOUBT))
    for i in range(most - 1, -1, -1):  # the latest first, as they have the best claim to their ids
        node = scene.factors[sources[i] if i < len(sources) else scan.start + i - len(sources)]
        if ends_track(node) and _describe(scene, node, found, count):
            write_point(scene, found.points[count], smoothed(scene, node, newest), newest, _seen(scene, node))
            if _seen(scene, node) == NONE and node.scan and node.sensor != scan.sensor:
                found.points[count].scan = node.scan - 1  # so that it is drawn where it was last seen
            count += 1
    ids, firsts, kept = integers(count), integers(count), 0
    for t in range(count):
        ids[t] = found.tracks[t].id + 1
    first_equals(ids, firsts, integers(2 * count + 1))
    for t in range(count):
        track, last = found.tracks[t], scene.nodes[found.tracks[t].head]
        if track.id == NONE or firsts[t] != t:
            if found.points[t].detection == NONE:
                continue
            track.id = last.id = next_id
            next_id += 1
        last.shown, last.probability = track.id, track.probability
        found.tracks[kept], kept = track, kept + 1
    return in_order_of_id(scene, Estimate(found.tracks[:kept], found.points, beliefs, found.doubts)), next_id


@kernel
def _seen(scene: Scene, last: Factor) -> int:
    """A track's last node, if that is a detection of the newest instant."""
    return last.node if last.kind == DETECTION and last.time == scene.scans[-1].time else NONE


@kernel
def _describe(scene: Scene, last: Factor, found: Estimate, row: int) -> bool:
    """Fill in a row of the tracks and the beliefs, if the track that ends at this node is to be shown."""
    newest, track = len(scene.scans) - 1, found.tracks[row]
    renew_forward(scene, last.node)
    g = smoothed(scene, last, newest)
    if _seen(scene, last) == NONE:
        is_placed = (last.scan > 0 or last.watched) and is_sure(scene, g, last)
        if not is_placed or presence(scene, last, newest, last.previous == NONE) < 0.5:
            return False
    beliefs = found.beliefs[row, : scene.beliefs.messages.shape[2]]
    credibility = smoothed_belief(scene.beliefs, scene.factors, last.node, scene.scans[-1].time, beliefs)
    if credibility < 0.5 or not is_finite(g):
        return False
    named = last
    while scene.nodes[named.node].shown == NONE and named.previous != NONE:
        named = scene.factors[named.previous]
    was = scene.nodes[named.node]
    track.id, track.probability = (
        (named.id, named.probability) if was.shown == NONE else (was.shown, was.probability)
    )
    if track.id == NONE:
        exists = existence(named, last.forward.weight + end_weight(scene, last))
        if exists < (PROVEN if scene.plan.switch_cost else 0.5):
            return False
        track.probability = exists * credibility
    elif was.id == track.id:  # it has no final points, so its nodes vote for its id
        scene.nodes[last.node].id = track.id
    track.head, track.start, track.stop, track.final, track.gait = last.node, row, row + 1, False, last.gait
    store(track.latest, g)
    write_velocity(scene, found.beliefs[row], g)
    return True
