"""Gating: the links worth trying from each node, and how often to try each."""

import math
from typing import NamedTuple

from hindtrack.engine.chain import Chain, drift
from hindtrack.engine.gaussian import innovation, load, predict
from hindtrack.engine.jit import kernel
from hindtrack.engine.layout import BEARING, DETECTION, NONE, Floats, Ints, Record, Scene

GATE = 25.0  # squared Mahalanobis distance
MAX_EDGES = 48  # from one node
MAX_LOOKS = 256  # detections that one node may examine in one scan
TICKETS = 8  # of an edge that is tried once a sweep
FAINTEST = 1e-4  # an edge with a smaller share of its node's likelihood is left out
LOOK_PAST = 3  # a node in mid-track looks no further than this many of its successors


class Edges(NamedTuple):
    """Candidate links, by source and then by target. Each is drawn in proportion to its tickets."""

    starts: Ints  # (nodes + 1)
    source: Ints
    target: Ints
    tickets: Ints
    likelihood: Floats  # scratch for one node
    drum: Ints  # an edge for each ticket


@kernel
def tickets_of(edges: Edges, a: int, b: int) -> int:
    for e in range(edges.starts[a], edges.starts[a + 1]):
        if edges.target[e] == b:
            return int(edges.tickets[e])
    return 0


@kernel
def gate(scene: Scene, chain: Chain, edges: Edges) -> tuple[int, bool]:
    """Fill `edges` from the loaded hypothesis. Gives the tickets in the drum, and whether a cap bit."""
    count, drawn, capped = 0, 0, False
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
                share *= max(site.alive * total / (site.absent + site.alive * total), 0.05)
            if share > FAINTEST or b == site.next:
                tickets = 1 + int(math.sqrt(share) * (TICKETS - 0.5)) if share > 0 else 1
                edges.source[count], edges.target[count], edges.tickets[count] = a, b, tickets
                for _ in range(tickets):
                    edges.drum[drawn] = count
                    drawn += 1
                count += 1
    edges.starts[len(scene.sites)] = count
    return drawn, capped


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
            low, high = _first_beyond(scene, slot, g.x - radius), _first_beyond(scene, slot, g.x + radius)
        if high - low > MAX_LOOKS:
            low += a * 7919 % (high - low - MAX_LOOKS + 1)  # so that each node sees another part
            high, capped = low + MAX_LOOKS, True
        if linked:
            low, high = (
                (min(low, site.next), max(high, site.next + 1)) if not capped else (site.next, site.next + 1)
            )
        for b in range(low, high):
            other = sites[b]
            dx, dy = other.x - g.x, other.y - g.y
            if b != site.next:
                if not bearings and dy * dy > GATE * (g.pyy + slot.widest):
                    continue
                if bearings and (other.x - slot.x) * (g.x - slot.x) + (other.y - slot.y) * (g.y - slot.y) < 0:
                    continue
            sxx, sxy, syy, det = innovation(g, other)
            distance = sxx * dx * dx + 2 * sxy * dx * dy + syy * dy * dy
            if b == site.next or (distance < GATE and found < MAX_EDGES - 1):
                edges.target[first + found] = b
                edges.likelihood[found] = reach * math.exp(other.gain - distance / 2) / math.sqrt(det)
                found += 1
    return found, capped


@kernel
def _first_beyond(scene: Scene, slot: Record, x: float) -> int:
    """A scan's detections are sorted by x, which is the spatial index."""
    low, high = slot.detections, slot.stop
    while low < high:
        middle = (low + high) // 2
        if scene.sites[middle].x < x:
            low = middle + 1
        else:
            high = middle
    return int(low)
