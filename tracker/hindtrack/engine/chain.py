"""One hypothesis under revision, with messages that price any splice of its tracks in O(1).

Each node holds its track filtered forward up to it, and backward down to it. Tracks are independent
here: interaction enters as the drift that the joint prediction gave each (the prediction
approximation), looked up through a node's lane.
"""

import math
from typing import NamedTuple

from hindtrack.engine.gaussian import (
    LOG_TAU,
    Drift,
    Gaussian,
    load,
    overlap,
    predict,
    product_mean,
    reverse,
    round_gaussian,
    store,
    update,
    wander,
)
from hindtrack.engine.jit import inline, kernel
from hindtrack.engine.layout import DETECTION, NONE, Floats, Record, Scene, Table
from hindtrack.engine.sensing import miss, survive, watches

DIFFUSE = 1e6  # the backward filter's prior, in units of the variances that it will meet


class Chain(NamedTuple):
    model: Record
    sites: Table
    reach: Floats  # (nodes, slots): the chance that a node's next detection is in a slot
    lanes: Table  # (tracks, slots) of `joint.STEP`


@inline
def drift(chain: Chain, a: Record, k: int, dt: float) -> Drift:
    """From node `a` to slot k. A lane holds its drift summed from the start, so a gap is a difference."""
    free = wander(chain.model.diffusion, dt)
    if a.lane == NONE:
        return free
    i, j = chain.lanes[a.lane, a.slot].drift, chain.lanes[a.lane, k].drift
    return Drift(
        j[0] - i[0] - dt * i[2], j[1] - i[1] - dt * i[3], j[2] - i[2], j[3] - i[3],
        free.p + j[4] - i[4] - dt * (2 * i[5] + dt * i[6]),
        free.c + j[5] - i[5] - dt * i[6], free.v + j[6] - i[6],
    )  # fmt: skip


@inline
def carried(chain: Chain, g: Gaussian, a: int, b: int) -> Gaussian:
    source, target = chain.sites[a], chain.sites[b]
    dt = target.time - source.time
    return predict(g, dt, drift(chain, source, target.slot, dt))


@kernel
def extended(chain: Chain, g: Gaussian, a: int, b: int) -> Gaussian:
    return update(carried(chain, g, a, b), chain.sites[b], chain.reach[a, chain.sites[b].slot])


@kernel
def track_weight(chain: Chain, head: int, middle: int, tail: int) -> float:
    """The log weight of a track up to `head`, then `middle`, then a track from `tail`. Any may be NONE."""
    sites = chain.sites
    if head == NONE:
        if middle == NONE:
            if tail == NONE:
                return 0.0
            middle, tail = tail, sites[tail].next
        if tail == NONE:
            return float(sites[middle].alone)
        g, last = load(sites[middle].start), middle
    elif middle == NONE:
        if tail == NONE and sites[head].previous == NONE:
            return float(sites[head].alone)
        g, last = load(sites[head].forward), head
    else:
        g, last = extended(chain, load(sites[head].forward), head, middle), middle
    if tail == NONE:
        return float(g.weight + sites[last].end)
    return overlap(
        carried(chain, g, last, tail), load(sites[tail].backward), chain.reach[last, sites[tail].slot]
    )


@kernel
def splice(chain: Chain, head: int, middle: int, tail: int) -> None:
    """Make the track that `track_weight` priced."""
    sites = chain.sites
    after_head, before_tail = tail if middle == NONE else middle, head if middle == NONE else middle
    if head != NONE:
        sites[head].next = after_head
    if middle != NONE:
        sites[middle].previous, sites[middle].next = head, tail
    if tail != NONE:
        sites[tail].previous = before_tail
    if head != NONE or after_head != NONE:
        refresh(chain, after_head, before_tail)


@kernel
def refresh(chain: Chain, onward: int, back: int) -> None:
    """Renew a track's forward messages from one node on, and its backward messages from another back."""
    sites, last, n = chain.sites, back, onward
    while n != NONE:
        site, before = sites[n], sites[n].previous
        g = load(site.start) if before == NONE else extended(chain, load(sites[before].forward), before, n)
        store(site.forward, g)
        last, n = n, site.next
    n = back
    while n != NONE and sites[n].kind == DETECTION:
        store(sites[n].backward, _backward(chain, n))
        n = sites[n].previous
    site = sites[last]
    total = site.alone if site.previous == NONE else site.forward[-1] + site.end
    while last != NONE:
        sites[last].total, sites[last].stale = total, True
        last = sites[last].previous


@inline
def _from_later(chain: Chain, n: int) -> Gaussian:
    site = chain.sites[n]
    later = chain.sites[site.next]
    dt = later.time - site.time
    return predict(load(later.backward), -dt, reverse(drift(chain, site, later.slot, dt), dt))


@kernel
def _backward(chain: Chain, n: int) -> Gaussian:
    """The likelihood of a track from node n on, as a weighted Gaussian of the state there."""
    site = chain.sites[n]
    if site.next != NONE:
        return update(_from_later(chain, n), site, chain.reach[n, chain.sites[site.next].slot])
    p, v = DIFFUSE * 1e2 / (site.lxx + site.lyy), DIFFUSE * chain.model.velocity_variance
    flat = round_gaussian(site.x, site.y, 0.0, 0.0, p, v, site.end + 2 * LOG_TAU)
    return update(flat, site, p * v)


@kernel
def smooth(chain: Chain, n: int) -> None:
    site = chain.sites[n]
    site.stale = False
    if site.next == NONE:
        for i in range(4):
            site.smoothed[i] = site.forward[i]
    else:
        product_mean(load(site.forward), _from_later(chain, n), site.smoothed)


@kernel
def price_gaps(scene: Scene, chain: Chain, n: int) -> None:
    """Fill a node's row of `reach`, and the weights of ending at it and of its standing alone."""
    site = chain.sites[n]
    alive, hidden, dead = 1.0, site.hidden, 0.0
    for k in range(site.after, len(scene.slots)):
        slot = scene.slots[k]
        if k > site.slot:
            alive, hidden, died = survive(slot, site.exit, alive, hidden)
            dead += died
        # A merged detection is linked to one of its objects, and the others pass freely.
        merged = 0.0 if site.lane == NONE else chain.lanes[site.lane, k].merged
        chain.reach[n, k] = alive * (1 - hidden) * slot.visible * (1 - merged / 2)
        if watches(scene, site, k):
            missed, hidden = miss(slot, alive, hidden)
            alive = merged * alive + (1 - merged) * missed
    end = max(alive + dead, 1e-300)
    site.end, site.alone = math.log(end), math.log(site.absent + site.alive * end)
