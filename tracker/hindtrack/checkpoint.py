"""A smoother's state as bytes: JSON values and raw tables, with nothing in it that can run."""

import hashlib
import json
import zlib
from typing import Any

import numpy as np

from hindtrack.engine.layout import Table
from hindtrack.errors import StaleCheckpoint

MEANING = 1  # raise it when a field keeps its name and type but comes to mean something else


def pack(values: dict[str, Any], tables: list[Table]) -> bytes:
    header = json.dumps({"values": values, "shapes": [table.shape for table in tables]}).encode()
    body = b"".join([len(header).to_bytes(8, "little"), header, *(table.tobytes() for table in tables)])
    return _layout(tables) + zlib.compress(body, 1)


def unpack(blob: bytes, like: list[Table]) -> tuple[dict[str, Any], list[Table]]:
    """The values and tables that were packed, if those had the record types of `like`."""
    layout = _layout(like)
    if not blob.startswith(layout):
        raise StaleCheckpoint("the checkpoint was written by another version of the engine")
    try:
        body = zlib.decompress(blob[len(layout) :])
    except zlib.error as error:
        raise StaleCheckpoint("the checkpoint is damaged") from error
    at = 8 + int.from_bytes(body[:8], "little")
    header, tables = json.loads(body[8:at]), []
    for model, shape in zip(like, header["shapes"], strict=True):
        table = np.frombuffer(body, model.dtype, int(np.prod(shape)), at)
        tables.append(table.reshape(shape).copy())
        at += table.nbytes
    return header["values"], tables


def _layout(tables: list[Table]) -> bytes:
    described = repr([MEANING, *(table.dtype.descr for table in tables)])
    return hashlib.blake2b(described.encode(), digest_size=16).digest()
