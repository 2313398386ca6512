"""The two moves on an edge a → b. Each is its own undoing, or that of a move on another edge."""

from typing import NamedTuple

from hindtrack.engine.weights.messages import renew_backward, renew_forward, weight_through
from hindtrack.engine.window.scene import Scene
from hindtrack.numeric.jit import inline, kernel
from hindtrack.numeric.records import NONE


class Splice(NamedTuple):
    """A track up to one node, then a detection, then a track from another node. Any may be NONE."""

    head: int
    middle: int
    tail: int


class Move(NamedTuple):
    """The two tracks that it makes, and the edge whose move would undo it, if there is one."""

    one: Splice
    other: Splice
    undo_source: int
    undo_target: int


@inline
def renew_around(scene: Scene, a: int, b: int) -> None:
    """Renew the messages that either move is weighed by."""
    renew_forward(scene, a)
    renew_forward(scene, scene.factors[b].previous)
    renew_backward(scene, scene.factors[a].next)
    renew_backward(scene, b)


@inline
def held_weight(scene: Scene, a: int, b: int) -> float:
    """The log weight of the one or two tracks through nodes a and b.

    Approximate filters disagree a little by direction. Cut where the move cuts them, that cancels out.
    """
    held = weight_through(scene, a, scene.factors[a].next)
    return held if scene.factors[a].next == b else held + weight_through(scene, scene.factors[b].previous, b)


@kernel
def move_tail(scene: Scene, a: int, b: int) -> Move:
    """Two tracks split, join or exchange their tails."""
    factors = scene.factors
    after_a, before_b = factors[a].next, factors[b].previous
    if after_a == b:
        return Move(Splice(a, NONE, NONE), Splice(NONE, NONE, b), a, b)
    undo = (a, after_a) if after_a != NONE else (a, b) if before_b == NONE else (before_b, b)
    if after_a != NONE and before_b != NONE and factors[after_a].scan < factors[before_b].after:
        undo = (NONE, NONE)
    return Move(Splice(a, NONE, b), Splice(before_b, NONE, after_a), undo[0], undo[1])


@kernel
def move_detection(scene: Scene, a: int, b: int) -> Move:
    """Detection b leaves a's track, or enters it in exchange for what that held in b's scan."""
    factors = scene.factors
    after_a, before_b, after_b = factors[a].next, factors[b].previous, factors[b].next
    if after_a == b:
        return Move(Splice(a, NONE, after_b), Splice(NONE, b, NONE), NONE if after_b == NONE else a, b)
    if after_a != NONE and factors[after_a].scan == factors[b].scan:
        return Move(Splice(a, b, factors[after_a].next), Splice(before_b, after_a, after_b), a, after_a)
    source = before_b
    if after_a != NONE and factors[after_a].scan < factors[b].scan:
        source = NONE
    elif before_b == NONE and after_b == NONE and after_a != NONE:
        source = a
    return Move(Splice(a, b, after_a), Splice(before_b, NONE, after_b), source, b)
