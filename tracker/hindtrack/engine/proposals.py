"""Gating: the links worth trying from each node, and how often to try each."""

import math
from typing import NamedTuple

import numpy as np

from hindtrack.engine.chain import Chain, drift
from hindtrack.engine.gaussian import innovation, load, predict
from hindtrack.engine.jit import allocating, kernel
from hindtrack.engine.layout import BEARING, DETECTION, NONE, Floats, Ints, Record, Scene
from hindtrack.engine.tools import floats, integers

GATE = 25.0  # squared Mahalanobis distance
MAX_EDGES = 48  # from one node
MAX_LOOKS = 1024  # detections that one node may examine in one scan
TICKETS = 16  # of an edge that is tried once a sweep
FAINTEST = 2e-4  # an edge with a smaller share of its node's likelihood is left out
LONE_SHARE = 0.1  # the least weight on a link between two lone nodes, which may be how a track starts
BLOCK = 800  # nodes that are swept together, so that they stay in the processor's cache
LOOK_PAST = 3  # a node in mid-track looks no further than this many of its successors


class Edges(NamedTuple):
    """Candidate links, by source and then by target. Each is drawn in proportion to its tickets."""

    starts: Ints  # (nodes + 1)
    source: Ints
    target: Ints
    tickets: Ints
    likelihood: Floats  # scratch for one node
    drum: Ints  # an edge for each ticket, block by block
    blocks: Ints  # of each node: a strip of the scene
    ends: Ints  # (blocks + 1) into the drum
    x: Floats  # of each node, packed close for the search
    y: Floats


@allocating
def make_edges(scene: Scene) -> Edges:
    size = len(scene.sites)
    room, x, y = MAX_EDGES * (size + 1), floats(size), floats(size)
    for n in range(scene.slots[0].stop, size):
        x[n], y[n] = scene.sites[n].x, scene.sites[n].y
    source, target, tickets, drum = _blank(room), _blank(room), _blank(room), _blank(room * TICKETS)
    return Edges(
        integers(size + 1),
        source,
        target,
        tickets,
        floats(2 * MAX_EDGES),
        drum,
        integers(size),
        integers(size // BLOCK + 2),
        x,
        y,
    )


@allocating
def _blank(size: int) -> Ints:
    return np.empty(size, np.int32)


@kernel
def fill_drum(scene: Scene, edges: Edges, offset: float) -> None:
    """Sort the tickets into blocks. `offset`, from 0 to 1, moves the strips' borders."""
    count = len(edges.ends) - 1
    for block in range(count + 1):
        edges.ends[block] = 0
    for n in range(len(scene.sites) - 1, -1, -1):
        site = scene.sites[n]
        slot = scene.slots[site.slot]
        if site.kind == DETECTION:
            edges.blocks[n] = (
                int((n - slot.detections) * count / (slot.stop - slot.detections) + offset) % count
            )
        else:
            edges.blocks[n] = 0 if site.next == NONE else edges.blocks[site.next]
    for e in range(edges.starts[-1]):
        edges.ends[edges.blocks[edges.source[e]]] += edges.tickets[e]
    for block in range(count):
        edges.ends[block + 1] += edges.ends[block]
    for e in range(edges.starts[-1]):
        block = edges.blocks[edges.source[e]]
        for _ in range(edges.tickets[e]):
            edges.ends[block] -= 1
            edges.drum[edges.ends[block]] = e


@kernel
def tickets_of(edges: Edges, a: int, b: int) -> int:
    for e in range(edges.starts[a], edges.starts[a + 1]):
        if edges.target[e] == b:
            return int(edges.tickets[e])
    return 0


@kernel
def gate(scene: Scene, chain: Chain, edges: Edges) -> bool:
    """Fill `edges` from the loaded hypothesis. True if a scan was too crowded to search in full."""
    count, capped = 0, False
    for a in range(len(scene.sites)):
        site, first = scene.sites[a], count
        edges.starts[a] = first
        if site.kind != DETECTION and site.alive == 0:
            continue
        found, full = _candidates(scene, chain, edges, a, first)
        capped |= full
        total = math.exp(site.end)
        for i in range(found):
            total += edges.likelihood[i]
        for i in range(found):
            b = edges.target[first + i]
            share = edges.likelihood[i] / total
            if site.previous == NONE and site.next == NONE and scene.sites[b].next == NONE:
                share *= max(site.alive * total / (site.absent + site.alive * total), LONE_SHARE)
            if share > FAINTEST or b == site.next:
                if b == site.next:  # it is drawn to be broken, so as often as it is in doubt
                    rest = site.absent / site.alive if site.previous == NONE else 0.0
                    share = max(1 - edges.likelihood[i] / (total + rest), 0.01)
                tickets = 1 + int(math.sqrt(share) * (TICKETS - 0.5)) if share > 0 else 1
                edges.source[count], edges.target[count], edges.tickets[count] = a, b, tickets
                count += 1
    edges.starts[len(scene.sites)] = count
    return capped


@kernel
def _candidates(scene: Scene, chain: Chain, edges: Edges, a: int, first: int) -> tuple[int, bool]:
    sites, site = scene.sites, scene.sites[a]
    horizon, steps = a, 0
    while horizon != NONE and steps < LOOK_PAST:
        horizon, steps = sites[horizon].next, steps + 1
    stop = len(scene.slots) if horizon == NONE else sites[horizon].slot + 1
    found, capped, likeliest = 0, False, 0.0
    for k in range(site.after, stop):
        slot, reach = scene.slots[k], chain.reach[a, k]
        likeliest = max(likeliest, reach)
        linked = site.next != NONE and sites[site.next].slot == k
        if reach <= FAINTEST * 1e-2 * likeliest and not linked:
            continue
        dt = slot.time - site.time
        g = predict(load(site.forward), dt, drift(chain, site, k, dt))
        bearings = scene.sensors[slot.sensor].kind == BEARING
        low, high = slot.detections, slot.stop
        if not bearings:
            radius = math.sqrt(GATE * (g.pxx + slot.widest))
            low, high = _first_beyond(edges, slot, g.x - radius), _first_beyond(edges, slot, g.x + radius)
        if high - low > MAX_LOOKS:
            low += a * 7919 % (high - low - MAX_LOOKS + 1)  # so that each node sees another part
            high, capped = low + MAX_LOOKS, True
        if linked:
            low, high = (
                (min(low, site.next), max(high, site.next + 1)) if not capped else (site.next, site.next + 1)
            )
        span = math.inf if bearings else GATE * (g.pyy + slot.widest)
        for b in range(low, high):
            if b != site.next and (found >= MAX_EDGES - 1 or (edges.y[b] - g.y) ** 2 > span):
                continue
            other = sites[b]
            dx, dy = other.x - g.x, other.y - g.y
            behind = (other.x - slot.x) * (g.x - slot.x) + (other.y - slot.y) * (g.y - slot.y) < 0
            if bearings and behind and b != site.next:
                continue
            sxx, sxy, syy, det = innovation(g, other)
            distance = sxx * dx * dx + 2 * sxy * dx * dy + syy * dy * dy
            if b == site.next or distance < GATE:
                edges.target[first + found] = b
                edges.likelihood[found] = reach * math.exp(other.gain - distance / 2) / math.sqrt(det)
                found += 1
    return found, capped


@kernel
def _first_beyond(edges: Edges, slot: Record, x: float) -> int:
    """A scan's detections are sorted by x, which is the spatial index."""
    low, high = slot.detections, slot.stop
    while low < high:
        middle = (low + high) // 2
        if edges.x[middle] < x:
            low = middle + 1
        else:
            high = middle
    return int(low)
