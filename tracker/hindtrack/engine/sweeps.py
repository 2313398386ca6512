"""One chain's run: from a parent hypothesis to a sample after each sweep."""

import numpy as np

from hindtrack.engine.chain import Chain, price_gaps, refresh, smooth
from hindtrack.engine.growth import grow_tracks
from hindtrack.engine.jit import kernel
from hindtrack.engine.layout import DETECTION, NONE, Ints, Scene, Table
from hindtrack.engine.moves import exchange_sweep, gibbs_sweep
from hindtrack.engine.proposals import TICKETS, Edges, fill_drum, gate
from hindtrack.engine.tools import uniform

MAX_TRIES = 400_000  # in one sweep
HOT = 2.0  # the temperature from which an exploring chain is annealed
COOL, COOLED_SWEEPS = 0.3, 2.0  # a chain ends cold, to find the best hypothesis nearby
CLUTTER_TRIES = 20.0  # in a sweep, for each lone detection where nearly all are false
USUAL_SCANS = 16  # in a longer window a detection is swept more often, so each sweep does less
TAX = 0.5

SAMPLE = np.dtype([("next", np.int32), ("previous", np.int32), ("total", float), ("smoothed", float, (4,))])


@kernel
def run_chain(
    scene: Scene,
    chain: Chain,
    edges: Edges,
    samples: Table,
    fresh: int,
    explore: bool,
    random: Ints,
    scratch: Ints,
) -> bool:
    """Extend the loaded hypothesis into slot `fresh`, and sweep it. True if a bound on the work bit."""
    model, sites = scene.model, chain.sites
    if explore:
        _forget(scene, 1 + int(uniform(random) ** 2 * (len(scene.slots) - 1)))
    for n in range(len(sites)):
        price_gaps(scene, chain, n)
    alone = 0
    for n in range(len(sites)):
        if sites[n].previous == NONE:
            last = n
            while sites[last].next != NONE:
                last = sites[last].next
            refresh(chain, n, last)
            alone += last == n and sites[n].kind == DETECTION
    capped = gate(scene, chain, edges)
    fill_drum(scene, edges, uniform(random))
    tickets = max(edges.ends[-1], 1)
    tries = min(_effort(scene, tickets / TICKETS, alone), MAX_TRIES)
    for s in range(len(samples)):
        cooled = s == len(samples) - 1
        heat = COOL if cooled else 1.0
        if explore and not cooled:
            heat = max(1.0, HOT * (1 - 2 * s / len(samples)))
        if cooled:
            _tax_clutter(scene, clutter_tax(scene))
        if s == 0 or not model.exchange or not model.sweeps:
            gibbs_sweep(chain, edges, random, fresh if s == 0 or not model.sweeps else NONE, heat)
        else:
            if s == 1:
                _shuffle(scratch[: len(sites)], random if explore else random[:0])
                grow_tracks(chain, edges, scratch[: len(sites)], scratch[len(sites) :])
            for block in range(len(edges.ends) - 1):
                share = (
                    (edges.ends[block + 1] - edges.ends[block]) / tickets * (COOLED_SWEEPS if cooled else 1)
                )
                exchange_sweep(chain, edges, block, 1 + int(tries * share), random, heat)
        if cooled:
            _tax_clutter(scene, -clutter_tax(scene))
        _record(chain, samples[s])
    return capped or tries == MAX_TRIES


@kernel
def _effort(scene: Scene, doubtful: float, alone: int) -> float:
    """The moves in a sweep: more where links compete with each other, and where clutter may hide tracks."""
    crowding = min(max((0.75 * doubtful / max(len(scene.sites), 1)) ** 2, 0.3), 2.6)
    return (2 * doubtful * crowding + CLUTTER_TRIES * alone * _doubt(scene) ** 2) * min(
        1.0, USUAL_SCANS / len(scene.slots)
    )


@kernel
def _doubt(scene: Scene) -> float:
    """From 0 to 1, as more of the newest scan's detections are expected to be false."""
    return float(scene.sensors[scene.slots[-1].sensor].doubt)


@kernel
def clutter_tax(scene: Scene) -> float:
    """What the hypothesis to report is charged for each detection that it calls clutter, in log weight.

    In clutter a real track is spread over many associations, each less likely than none at all. The
    single best hypothesis would drop it; the averaging removes what the tax wrongly lets in.
    """
    return float(TAX * _doubt(scene))


@kernel
def _forget(scene: Scene, since: int) -> None:
    for site in scene.sites:
        if site.next != NONE and scene.sites[site.next].slot >= since:
            scene.sites[site.next].previous, site.next = NONE, NONE


@kernel
def _shuffle(order: Ints, random: Ints) -> None:
    for n in range(len(order)):
        other = max(n - int(uniform(random) * 8), 0) if len(random) else n
        order[n] = order[other]
        order[other] = n


@kernel
def _tax_clutter(scene: Scene, tax: float) -> None:
    for site in scene.sites:
        if site.kind == DETECTION:
            site.alone -= tax
            site.total -= tax * (site.next == NONE and site.previous == NONE)


@kernel
def _record(chain: Chain, sample: Table) -> None:
    for n in range(len(sample)):
        site, kept = chain.sites[n], sample[n]
        if site.stale:
            smooth(chain, n)
        kept.next, kept.previous, kept.total = site.next, site.previous, site.total
        for i in range(4):
            kept.smoothed[i] = site.smoothed[i]
