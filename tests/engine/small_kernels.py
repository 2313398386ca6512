"""Small kernels that use what the engine's do."""

from typing import NamedTuple

import numpy as np

from hindtrack.numeric.jit import Entry, allocating, dispatch, inline, kernel
from hindtrack.numeric.records import Floats, Pair, Record, Table, dtype_of, new_table


class Walker(Record):
    kind: int
    place: Pair


WALKER = dtype_of(Walker)


class Crowd(NamedTuple):
    walkers: Table[Walker]
    steps: Floats


@inline
def stride(walker, step):
    walker.place[0] += step


@kernel
def climb(walker, step):
    walker.place[1] += max(step, 2.0)


move = dispatch([stride, climb])


@kernel
def move_all(crowd):
    for n in range(len(crowd.walkers)):
        move(crowd.walkers[n], crowd.steps[n])


@allocating
def grown(crowd):
    walkers = new_table(len(crowd.walkers) + 1, WALKER)
    for n, walker in enumerate(crowd.walkers):
        walkers[n] = walker
    return Crowd(walkers, np.sort(crowd.steps.reshape(-1)))


@Entry
def step(crowd):
    move_all(crowd)
    if crowd.steps[0] < 0:
        raise ValueError("backwards")
    return grown(crowd)


@kernel
def refuse(walker):
    return walker.no_such_field


@Entry
def first_step(crowd):
    walker = crowd.walkers[0]
    strides, at = not walker.kind and walker.kind < 1, 0
    for _ in range(walker.kind):
        at += 1
    if strides or (at and walker.kind == 1) or walker.kind < 2:
        return crowd.steps[1 if at else 0]
    return refuse(walker)
