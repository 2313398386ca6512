"""The traits' beliefs along a track. Their likelihood multiplies into the paper's factor η."""

from hindtrack.engine.window.room import LAYERS
from hindtrack.engine.window.scene import Beliefs
from hindtrack.engine.window.tables import Factor
from hindtrack.models.traits import combine, credibility
from hindtrack.numeric.jit import inline, kernel
from hindtrack.numeric.records import NONE, Floats, Table
from hindtrack.numeric.sets import copy_row

# The layers of `Beliefs.messages`: a node's own belief, its track's up to it and down to it, and scratch.
OWN, FORWARD, BACKWARD, SPARE = range(LAYERS)


@kernel
def follow(beliefs: Beliefs, belief: Floats, dt: float, other: Floats, out: Floats) -> float:
    """Predict a belief over `dt` and multiply it by another. Gives the log odds of one object."""
    evidence = 0.0
    for trait in beliefs.traits:
        start, stop = trait.start, trait.stop
        evidence += combine(trait, belief[start:stop], dt, other[start:stop], out[start:stop])
    return evidence


@inline
def time_between(a: Factor, b: Factor) -> float:
    """A survivor's belief dates from its last detection."""
    return b.time - a.time + a.unseen_for


@kernel
def filter_forward(beliefs: Beliefs, factors: Table[Factor], n: int) -> float:
    """Renew a node's forward message from the one before it. Gives the evidence for their link."""
    messages, before = beliefs.messages, factors[n].previous
    if before == NONE:
        copy_row(messages[OWN, n], messages[FORWARD, n])
        return 0.0
    dt = time_between(factors[before], factors[n])
    return follow(beliefs, messages[FORWARD, before], dt, messages[OWN, n], messages[FORWARD, n])


@kernel
def filter_backward(beliefs: Beliefs, factors: Table[Factor], n: int) -> float:
    messages, after = beliefs.messages, factors[n].next
    if after == NONE:
        copy_row(messages[OWN, n], messages[BACKWARD, n])
        return 0.0
    dt = time_between(factors[n], factors[after])
    return follow(beliefs, messages[BACKWARD, after], dt, messages[OWN, n], messages[BACKWARD, n])


@kernel
def filter_both_ways(beliefs: Beliefs, factors: Table[Factor], head: int, last: int) -> None:
    while head != NONE:
        filter_forward(beliefs, factors, head)
        filter_backward(beliefs, factors, last)
        head, last = factors[head].next, factors[last].previous


@kernel
def smoothed_belief(beliefs: Beliefs, factors: Table[Factor], before: int, time: float, out: Floats) -> float:
    """Fill in the belief at a time, given the track's last node up to then. Gives its credibility."""
    node, messages = factors[before], beliefs.messages
    own, spare = messages[FORWARD, before], messages[SPARE, before]
    for i in range(len(out)):
        out[i] = 0.0
    if node.next == NONE or time > node.time or node.unseen_for:
        follow(beliefs, own, time - node.time + node.unseen_for, out, spare)
        own = spare
    if node.next == NONE:
        for trait in beliefs.traits:
            copy_row(own[trait.start : trait.stop], out[trait.start : trait.stop])
    else:
        follow(beliefs, messages[BACKWARD, node.next], factors[node.next].time - time, own, out)
    believed = 1.0
    for trait in beliefs.traits:
        believed *= credibility(trait, out[trait.start : trait.stop])
    return believed
