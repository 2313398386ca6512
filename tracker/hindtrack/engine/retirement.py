"""Overlapping windows (Algorithm 4): marginalise the oldest slots out of every hypothesis.

A track that crosses the new edge keeps a seat, with an anchor in each hypothesis: its density at the
edge. Histories that leave the same anchors are one past, whose weight is their sum (Proposition 2).
"""

import math

import numpy as np

from hindtrack.engine.gaussian import load, predict, round_gaussian, store, wander
from hindtrack.engine.hypothesis import ending_weight, link, seat
from hindtrack.engine.jit import allocating, kernel
from hindtrack.engine.joint import enrol, filter_jointly, is_track, link_weight
from hindtrack.engine.layout import ANCHOR, NODE, NONE, SEAT, Floats, Ints, Record, Scene, Table, Window
from hindtrack.engine.sensing import coast, presence, watches
from hindtrack.engine.tools import first_equals, floats, integers, log_add, mix
from hindtrack.engine.weighing import Weighed, most_tracks
from hindtrack.engine.workspace import Workspace, make_workspace, marginal

FADED = 1e-3  # the chance of being there below which a track loses its seat
MAX_UNSEEN = 300  # scans; a track that nothing looks at would otherwise keep its seat for ever
KIN = 16.0  # the squared Mahalanobis distance within which two hypotheses' anchors are one object


@allocating
def retire(scene: Scene, weighed: Weighed, cut: int) -> Window:
    """The window without its first `cut` scans. The best hypothesis must be loaded, with its ids."""
    old, sites = weighed.window, scene.sites
    rows, leaving = len(old.links), old.slots[cut].stop
    ids, probabilities, seats = integers(leaving), floats(leaving), integers(leaving)
    for n in range(leaving):
        ids[n], probabilities[n], seats[n] = sites[n].id, sites[n].probability, NONE
    work = make_workspace(
        scene.model, most_tracks(weighed.starts, old.anchors.shape[1]), len(scene.slots), False
    )
    anchors, onward = np.empty((rows, leaving), ANCHOR), np.empty((rows, leaving), np.int64)
    histories, pasts, weights = integers(rows), integers(rows), floats(rows)
    same_history, same_past, table = integers(rows), integers(rows), integers(2 * rows + 1)
    for c in range(len(weighed.best)):
        own = weighed.columns[weighed.starts[c] : weighed.starts[c + 1]]
        frozen = 0
        while frozen < len(own) and own[frozen] < leaving:
            frozen += 1
        hypotheses, gone = old.hypotheses[old.offsets[c] : old.offsets[c + 1]], own[:frozen]
        count = len(hypotheses) if frozen else 0
        for row in range(count):
            _load(scene, old, own, row)
            for n in gone:
                if sites[n].previous == NONE and _stays(scene, n, cut):
                    seats[n] = 0
        for row in range(count):
            _load(scene, old, own, row)
            weights[row] = hypotheses[row].past + _freeze(
                scene, work, gone, cut, seats, anchors[row], onward[row]
            )
            _pass_on_ids(gone, seats, ids, probabilities, anchors[0], anchors[row], row == 0)
            histories[row] = pasts[row] = 0
            for n in gone:
                histories[row] ^= mix(n, sites[n].key + (sites[n].next + 1 if sites[n].next < leaving else 0))
                pasts[row] ^= mix(n, anchors[row, n].key) if seats[n] != NONE else 0
        first_equals(histories[:count], same_history, table)
        first_equals(pasts[:count], same_past, table)
        for row in range(count):
            if same_past[row] != row and same_history[row] == row:
                weights[same_past[row]] = log_add(weights[same_past[row]], weights[row])
        for row in range(rows if frozen else 0):
            if row < count:
                hypotheses[row].past = weights[same_past[row]] - weights[0]
            else:
                for n in gone:
                    anchors[row, n], onward[row, n] = anchors[0, n], onward[0, n]
    return _shifted(old, cut, seats, anchors, onward)


@kernel
def _load(scene: Scene, window: Window, own: Ints, row: int) -> None:
    for n in own:
        if n < window.anchors.shape[1]:
            seat(scene, n, window.anchors[row, n])
    link(scene, own, window.links[row])


@kernel
def _stays(scene: Scene, head: int, cut: int) -> bool:
    """Whether the track from `head` may go on past the edge."""
    sites, last = scene.sites, head
    while sites[last].next != NONE and sites[last].slot <= cut:
        last = sites[last].next
    if sites[last].slot > cut:
        return True
    if sites[last].unseen > MAX_UNSEEN or sites[head].alive == 0:
        return False
    if not is_track(scene, head):
        return presence(scene, sites[last], len(scene.slots) - 1, True) > FADED / 10
    alive, _, dead = coast(scene, sites[last], cut)
    absent = sites[head].absent / sites[head].alive if head == last else 0.0
    return bool(alive > FADED * (alive + dead + absent))


@kernel
def _freeze(
    scene: Scene, work: Workspace, gone: Ints, cut: int, seats: Ints, anchors: Table, onward: Ints
) -> float:
    """Make the loaded hypothesis's anchors. Gives the log weight of all that they leave out."""
    sites, count = scene.sites, 0
    for n in gone:
        if is_track(scene, n):
            enrol(scene, work, count, n, 0)
            count += 1
    weight, t = filter_jointly(scene, work, count, cut), 0
    for n in gone:
        head, anchor = sites[n], anchors[n]
        _vacate(anchor)
        onward[n] = NONE
        if head.previous != NONE:
            continue
        links, last = link_weight(scene, n, cut)
        weight += links if last != n else 0.0
        g, at = load(head.start), head.slot
        if is_track(scene, n):
            at = min(work.members[t].until, cut)
            g, t = marginal(work, at, t), t + 1
        if seats[n] == NONE:
            weight += ending_weight(scene, last)
            continue
        alive, anchor.hidden, absent = coast(scene, sites[last], cut)
        if last == n:
            alive, absent = head.alive * alive, head.absent + head.alive * absent
        weight += math.log(alive + absent)
        if alive > 0:
            dt = scene.slots[cut].time - scene.slots[at].time
            store(anchor.start, predict(g, dt, wander(scene.model.diffusion, dt)))
            anchor.alive, anchor.absent = alive / (alive + absent), absent / (alive + absent)
            anchor.real, anchor.exit, anchor.inside = (
                head.real or last != n,
                sites[last].exit,
                watches(scene, sites[last], cut),
            )
            anchor.unseen = sites[last].unseen + cut - sites[last].slot
            anchor.unseen_for = sites[last].unseen_for + scene.slots[cut].time - sites[last].time
            anchor.key, onward[n] = _fingerprint(anchor), sites[last].next
    return weight


@kernel
def _vacate(anchor: Record) -> None:
    anchor.alive, anchor.absent, anchor.hidden, anchor.exit, anchor.probability = 0.0, 1.0, 0.0, 1.0, 0.0
    anchor.id, anchor.unseen, anchor.unseen_for, anchor.key, anchor.real, anchor.inside = (
        NONE,
        0,
        0.0,
        0,
        False,
        True,
    )
    store(anchor.start, round_gaussian(0.0, 0.0, 0.0, 0.0, 1.0, 1.0, 0.0))


@kernel
def _fingerprint(anchor: Record) -> int:
    """Equal for anchors that differ by under a thousandth of their spread: their pasts no longer matter."""
    g = load(anchor.start)
    position, velocity = round(math.log2(g.pxx + g.pyy) / 2), round(math.log2(g.vxx + g.vyy) / 2)
    fine, quick = 2.0 ** (10 - position), 2.0 ** (10 - velocity)
    key = mix(mix(position, round(1000 * math.log(anchor.alive))), int(anchor.real))
    for value in (g.x * fine, g.y * fine, g.vx * quick, g.vy * quick, g.pxx * fine * fine / 1000):
        key = mix(key, round(value))
    return key >> 2


@kernel
def _pass_on_ids(
    gone: Ints, seats: Ints, ids: Ints, probabilities: Floats, best: Table, anchors: Table, is_best: bool
) -> None:
    """Final points follow the best hypothesis, so in the others each id goes to whatever lies there."""
    for n in gone:
        if seats[n] == NONE or ids[n] == NONE or best[n].alive == 0:
            continue
        heir, nearest, g = n, KIN, load(best[n].start)
        if not is_best and anchors[n].alive == 0:
            heir = NONE
            for m in gone:
                other = anchors[m]
                if other.alive > 0 and other.id == NONE and (ids[m] == NONE or best[m].alive == 0):
                    apart = (other.start[0] - g.x) ** 2 + (other.start[1] - g.y) ** 2
                    apart /= (g.pxx + g.pyy + other.start[4] + other.start[6]) / 2
                    if apart < nearest:
                        heir, nearest = m, apart
        if heir != NONE:
            anchors[heir].id, anchors[heir].probability = ids[n], probabilities[n]


@allocating
def _shifted(old: Window, cut: int, seats: Ints, anchors: Table, onward: Ints) -> Window:
    """Close up the tables over what has left."""
    rows, leaving, count = len(old.links), len(seats), 0
    for n in range(leaving):
        if seats[n] != NONE:
            seats[n], count = count, count + 1
    shift = leaving - count
    nodes, kept = np.empty(len(old.nodes) - shift, NODE), np.empty((rows, count), ANCHOR)
    links = np.empty((rows, len(nodes)), np.int64)
    for n in range(len(old.nodes)):
        new = seats[n] if n < leaving else n - shift
        if new == NONE:
            continue
        nodes[new] = old.nodes[n]
        nodes[new].slot = max(nodes[new].slot - cut, 0)
        if n < leaving:
            nodes[new].kind = SEAT
        for row in range(rows):
            following = onward[row, n] if n < leaving else old.links[row, n]
            links[row, new] = NONE if following == NONE else following - shift
            if n < leaving:
                kept[row, new] = anchors[row, n]
    slots = old.slots[cut:]
    for slot in slots:
        slot.start, slot.detections, slot.stop = (
            slot.start - shift,
            slot.detections - shift,
            slot.stop - shift,
        )
    return Window(slots, nodes, links, kept, old.hypotheses, old.offsets)
