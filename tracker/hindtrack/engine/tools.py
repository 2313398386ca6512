"""Small tools for kernels: random numbers, hashes, disjoint sets and grouping."""

import math

import numpy as np

from hindtrack.engine.jit import allocating, kernel
from hindtrack.engine.layout import NONE, Floats, Ints


@kernel
def mix(key: int, value: int) -> int:
    """Fold a value into a hash, by the SplitMix64 finaliser."""
    z = np.uint64(key) * np.uint64(0x2545F4914F6CDD1D) + np.uint64(value) + np.uint64(0x9E3779B97F4A7C15)
    z = (z ^ (z >> np.uint64(30))) * np.uint64(0xBF58476D1CE4E5B9)
    z = (z ^ (z >> np.uint64(27))) * np.uint64(0x94D049BB133111EB)
    return np.int64((z ^ (z >> np.uint64(31))) >> np.uint64(1))  # type: ignore[return-value]


@kernel
def fold(key: int, value: float) -> int:
    """Fold every bit of a number into a hash, quickly."""
    key = (key ^ np.float64(value).view(np.int64)) * 0x2545F4914F6CDD1D  # type: ignore[assignment]
    return key ^ (key >> 29)


@kernel
def uniform(random: Ints) -> float:
    """A draw from (0, 1). The state is a seed and a counter, which the stream carries."""
    random[1] += 1
    return ((mix(random[0], random[1]) >> 11) + 0.5) / 2.0**52


@kernel
def log_add(a: float, b: float) -> float:
    high, low = max(a, b), min(a, b)
    return high if low == -math.inf else high + math.log1p(math.exp(low - high))


@kernel
def root(parents: Ints, item: int) -> int:
    while parents[item] != item:
        parents[item] = parents[parents[item]]
        item = parents[item]
    return item


@kernel
def unite(parents: Ints, a: int, b: int) -> None:
    """Join two sets. The lowest item of a set is its root."""
    a, b = root(parents, a), root(parents, b)
    parents[max(a, b)] = min(a, b)


@allocating
def floats(size: int) -> Floats:
    return np.zeros(size)


@allocating
def integers(size: int) -> Ints:
    return np.zeros(size, np.int64)


@allocating
def singletons(size: int) -> Ints:
    parents = integers(size)
    for item in range(size):
        parents[item] = item
    return parents


@allocating
def grouped(labels: Ints, groups: int) -> tuple[Ints, Ints]:
    """The items in order of label, and where each label's begin."""
    starts, items = integers(groups + 2), integers(len(labels))
    for label in labels:
        starts[label + 2] += 1
    for group in range(groups):
        starts[group + 2] += starts[group + 1]
    for item in range(len(labels)):
        items[starts[labels[item] + 1]] = item
        starts[labels[item] + 1] += 1
    return items, starts[:-1]


@kernel
def first_equals(keys: Ints, firsts: Ints, table: Ints) -> None:
    """For each key, the place of the first that equals it. `table` is scratch, over twice as long."""
    size = 2 * len(keys) + 1
    for cell in range(size):
        table[cell] = NONE
    for item in range(len(keys)):
        cell = keys[item] % size
        while table[cell] != NONE and keys[table[cell]] != keys[item]:
            cell = (cell + 1) % size
        if table[cell] == NONE:
            table[cell] = item
        firsts[item] = table[cell]


@kernel
def sort_by(order: Ints, keys: Floats) -> None:
    """Shell sort of `order` by falling key: short to compile, and quick on what is nearly in order."""
    gap = 1
    while gap < len(order) // 9:
        gap = 3 * gap + 1
    while gap:
        for i in range(gap, len(order)):
            item, j = order[i], i
            while j >= gap and keys[order[j - gap]] < keys[item]:
                order[j] = order[j - gap]
                j -= gap
            order[j] = item
        gap //= 3
