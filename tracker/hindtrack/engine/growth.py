"""A better start for a chain: tracks grown greedily through the detections that none holds.

The moves add one link at a time, and a track of one or two links is often unlikely when the whole
of it is certain. Growth crosses that valley. It only chooses where the chain starts.
"""

import math

from hindtrack.engine.chain import Chain, extended, splice
from hindtrack.engine.gaussian import load
from hindtrack.engine.jit import kernel
from hindtrack.engine.layout import NONE, Ints
from hindtrack.engine.proposals import Edges

HOPELESS = 6.0  # how far a growing track's log weight may fall before it is given up


@kernel
def grow_tracks(chain: Chain, edges: Edges, order: Ints, path: Ints) -> None:
    for a in order:
        site = chain.sites[a]
        if site.next == NONE and site.forward[-1] > -math.inf:
            for b in path[: _grow(chain, edges, a, path)]:
                splice(chain, a, b, NONE)
                a = b


@kernel
def _grow(chain: Chain, edges: Edges, last: int, path: Ints) -> int:
    """Follow the likeliest free detections from a track's end. Gives how many of them improve it."""
    sites, g = chain.sites, load(chain.sites[last].forward)
    best, worth, length, floor, forgone = sites[last].total, 0, 0, g.weight - HOPELESS, 0.0
    while g.weight - forgone > floor:
        following, likeliest, longer = NONE, -math.inf, g
        for b in edges.target[edges.starts[last] : edges.starts[last + 1]]:
            if sites[b].previous == NONE and sites[b].next == NONE:
                trial = extended(chain, g, last, b)
                if trial.weight - sites[b].alone > likeliest:
                    following, likeliest, longer = b, trial.weight - sites[b].alone, trial
        if following == NONE:
            break
        g, last, forgone = longer, following, forgone + sites[following].alone
        path[length] = last
        length += 1
        if g.weight + sites[last].end - forgone > best:
            best, worth = g.weight + sites[last].end - forgone, length
    return worth
