"""Plain values, compressed by column, with no loss.

Values that are alike are taken apart until numbers of one meaning lie side by side. Each of those is stored
as its step from the one before, and the steps byte by byte, which leaves Zstandard long stretches of zeros.
"""

from collections.abc import Callable, Hashable, Sequence
from itertools import repeat
from typing import Any

import msgpack
import numpy as np
import zstandard
from numpy.typing import NDArray

Integers = NDArray[np.int64]

_LEAST = 8  # values, under which a column saves nothing
_MOST_PARTS = 32  # of a list or map that is taken apart, and the most shapes in one column
_MOST_DECIMALS, _SAMPLE = 7, 16
_SMOOTH_SHARE = 0.6  # of steps that are nearer to the one before than to zero; in noise a third are


def compress(*tables: Sequence[Any]) -> bytes:
    return zstandard.compress(msgpack.packb(list(map(_column, tables))))


def expand(content: bytes) -> list[Sequence[Any]]:
    """The tables, with tuples for the lists in them."""
    return list(map(_values, msgpack.unpackb(zstandard.decompress(content), use_list=False)))


def compress_arrays(head: Any, *arrays: NDArray[Any]) -> bytes:
    """Byte by byte, as for steps, and far quicker to read than a table."""
    planes = [np.ravel(array).view(np.uint8).reshape(-1, array.itemsize).T.tobytes() for array in arrays]
    parts = [(array.dtype.str, array.shape, own) for array, own in zip(arrays, planes, strict=True)]
    return zstandard.compress(msgpack.packb((head, parts)))


def expand_arrays(content: bytes) -> list[Any]:
    """The head, and then the arrays."""
    head, parts = msgpack.unpackb(zstandard.decompress(content))

    def array(kind: str, shape: Sequence[int], planes: bytes) -> NDArray[Any]:
        wide = np.frombuffer(planes, np.uint8).reshape(np.dtype(kind).itemsize, -1).T
        return np.ascontiguousarray(wide).reshape(-1).view(kind).reshape(shape)

    return [head, *(array(*part) for part in parts)]


def is_compressed(content: bytes) -> bool:
    """Tells it from a list or a map in MessagePack."""
    return content.startswith(zstandard.FRAME_HEADER)


def _column(values: Sequence[Any]) -> tuple[Any, ...]:
    if len(values) < _LEAST:
        return "plain", values
    kind, *others = set(map(type, values))
    if others:
        return _by_shape(values, type)
    if kind is float:
        return _floats(np.array(values))
    if kind is int and max(values) < 2**63:
        return "integers", _steps(np.array(values, np.int64))
    if kind not in (tuple, dict):
        return "plain", values
    shape_of = tuple if kind is dict else len
    if len(set(map(shape_of, values))) > 1:
        return _by_shape(values, shape_of)
    if not 0 < len(values[0]) <= _MOST_PARTS:
        return "plain", values
    parts = list(map(_column, zip(*(map(dict.values, values) if kind is dict else values), strict=True)))
    return ("maps", list(values[0]), parts) if kind is dict else ("lists", parts)


def _by_shape(values: Sequence[Any], shape_of: Callable[[Any], Hashable]) -> tuple[Any, ...]:
    shapes = list(map(shape_of, values))
    groups: dict[Hashable, list[Any]] = {shape: [] for shape in dict.fromkeys(shapes)}
    if len(groups) > _MOST_PARTS:
        return "plain", values
    for shape, value in zip(shapes, values, strict=True):
        groups[shape].append(value)
    return "mixed", bytes(map(list(groups).index, shapes)), list(map(_column, groups.values()))


def _floats(numbers: NDArray[np.float64]) -> tuple[Any, ...]:
    """Numbers that were written with a few decimals become integers, and what their last bits are off by."""
    sample = numbers[:: len(numbers) // _SAMPLE + 1]
    if (np.abs(numbers) < 2**63 / 10**_MOST_DECIMALS).all():
        scaled = np.outer(10.0 ** np.arange(_MOST_DECIMALS + 1), sample)
        for decimals in np.flatnonzero((np.abs(scaled - scaled.round()) <= 1e-14 * np.abs(scaled)).all(1)):
            scale = 10 ** int(decimals)
            whole = (numbers * scale).round().astype(np.int64)
            off = numbers.view(np.int64) - (whole / scale).view(np.int64)
            if np.abs(off).mean(dtype=float) < 2**16:
                return "decimals", scale, _steps(whole), _steps(off)
    return "floats", _steps(numbers.view(np.int64))


def _steps(numbers: Integers) -> tuple[int, int, int, int, bytes]:
    """The first number, the zero bits that all steps end in, their order and count, and their bytes."""
    steps = np.diff(numbers)
    used = int(np.bitwise_or.reduce(steps))
    zeros = (used & -used).bit_length() - 1 if used else 0
    steps >>= zeros
    bends = np.diff(steps, prepend=0)
    is_smooth = np.count_nonzero(np.abs(bends) < np.abs(steps)) > _SMOOTH_SHARE * len(steps)
    steps = bends if is_smooth else steps
    unsigned = ((steps << 1) ^ (steps >> 63)).view(np.uint64)  # 0, −1, 1, −2... become 0, 1, 2, 3...
    width = (int(unsigned.max()).bit_length() + 7) // 8
    planes = unsigned.astype("<u8").view(np.uint8).reshape(-1, 8).T[:width]
    return int(numbers[0]), zeros, 2 if is_smooth else 1, len(steps), planes.tobytes()


def _summed(first: int, zeros: int, order: int, count: int, planes: bytes) -> Integers:
    wide = np.frombuffer(planes.ljust(8 * count, b"\0"), np.uint8).reshape(8, count).T
    unsigned = np.ascontiguousarray(wide).view("<u8").ravel()
    steps = ((unsigned >> 1) ^ -(unsigned & 1)).view(np.int64)
    return np.concatenate(([first], (steps.cumsum() if order == 2 else steps) << zeros)).cumsum()


def _values(column: tuple[Any, ...]) -> Sequence[Any]:
    values: Sequence[Any]
    match column:
        case "integers", steps:
            values = _summed(*steps).tolist()
        case "floats", steps:
            values = _summed(*steps).view(np.float64).tolist()
        case "decimals", scale, whole, off:
            values = ((_summed(*whole) / scale).view(np.int64) + _summed(*off)).view(np.float64).tolist()
        case "lists", parts:
            values = list(zip(*map(_values, parts), strict=True))
        case "maps", keys, parts:
            values = list(map(dict, map(zip, repeat(keys), zip(*map(_values, parts), strict=True))))
        case "mixed", places, parts:
            groups = [iter(_values(part)) for part in parts]
            values = [next(groups[place]) for place in places]
        case _:
            _, values = column
    return values
