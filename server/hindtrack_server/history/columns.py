"""One track as JSON, which goes by column, from pieces that come by time."""

from collections.abc import Callable, Iterable, Iterator
from typing import Any

import orjson

from hindtrack_server.history.frames import Track
from hindtrack_server.limits import COLUMN_BYTES


def by_column(head: dict[str, Any], read: Callable[[], Iterable[Track]]) -> Iterator[bytes]:
    """Each reading sends one column, and holds as many others as fit. The rest wait for another."""
    sent, waiting = set(head), ["time"]
    yield orjson.dumps(head)[:-1]
    while waiting:
        first, count = waiting[0], 0
        held: dict[str, bytearray] = {}  # a comma before each value
        waiting = []
        sent.add(first)
        yield b',"%s":[' % first.encode()
        for piece in read():
            values = _values(piece, first)
            yield values if count else values.removeprefix(b",")
            for name in piece:
                if name not in sent and name not in held and name not in waiting:
                    held[name] = bytearray(b",null" * count)
            for name, text in held.items():
                text.extend(_values(piece, name))
            while sum(map(len, held.values())) > COLUMN_BYTES:
                waiting.append(max(held, key=lambda name: len(held[name])))
                del held[waiting[-1]]
            count += len(piece["time"])
        yield b"]"
        sent.update(held)
        yield from (b',"%s":[%s]' % (name.encode(), text[1:]) for name, text in held.items())
    yield b"}"


def _values(piece: Track, name: str) -> bytes:
    return b"," + orjson.dumps(piece.get(name) or [None] * len(piece["time"]))[1:-1]
