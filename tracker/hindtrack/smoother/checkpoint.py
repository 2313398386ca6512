"""A smoother's state as bytes: JSON values and raw arrays, with nothing in it that can run."""

import hashlib
import json
import zlib
from collections.abc import Iterator, Sequence
from dataclasses import replace
from typing import Any

import numpy as np

from hindtrack.config import Config, parse_config
from hindtrack.errors import StaleCheckpoint
from hindtrack.models.section import WithFunctions
from hindtrack.plan import bind_functions
from hindtrack.scan import Scan, read_scan
from hindtrack.smoother.core import Core

# Raise its number when a field keeps its name and type but comes to mean something else.
_MAGIC = b"hindtrack checkpoint 4\n"
_STALE = "the checkpoint was written by another version of the engine"
_KEPT_APART = {"config", "reported", "intake", "engine", "reserve", "stride", "readers", "cadences", "traits"}
_KEPT_APART |= {"late", "alignment", "recognition"}


def pack(core: Core, more: Any) -> bytes:
    """`more` is any plain value to keep with it."""
    arrays: list[Any] = []

    def plain(value: Any) -> Any:
        if isinstance(value, np.ndarray):
            arrays.append(value)
            return value.shape
        return list(map(plain, value)) if _tables_in(value) else value

    state = [plain(getattr(owner, name)) for owner, name in _attributes(core)]
    about = {"layout": _layout(core), "config": core.config.to_dict(), "scans": packed(core.reported)}
    late = [scan.to_dict() for scan in core.late]
    header = json.dumps(about | {"late": late, "state": state, "more": more}, default=_left_out).encode()
    body = b"".join([len(header).to_bytes(8, "little"), header, *(array.tobytes() for array in arrays)])
    return _MAGIC + zlib.compress(body, 1)


def _left_out(value: Any) -> None:
    if not isinstance(value, WithFunctions):
        raise TypeError(f"a checkpoint cannot hold a {type(value).__name__}")


def unpack(blob: bytes, config: Config) -> tuple[Core, Any]:
    """A user's functions come from `config`, and never from the bytes. Raises `StaleCheckpoint`."""
    if not blob.startswith(_MAGIC):
        raise StaleCheckpoint(_STALE)
    try:
        body = zlib.decompress(blob[len(_MAGIC) :])
        at = 8 + int.from_bytes(body[:8], "little")
        header = json.loads(body[8:at])
    except (zlib.error, ValueError) as error:
        raise StaleCheckpoint(f"{_STALE}, or is damaged") from error
    core = Core(parse_config(config.completed(header["config"])))
    if header["layout"] != _layout(core):
        raise StaleCheckpoint(_STALE)

    def restored(like: Any, value: Any) -> Any:
        nonlocal at
        if isinstance(like, np.ndarray):
            array = np.frombuffer(body, like.dtype, int(np.prod(value)), at).reshape(value).copy()
            at += array.nbytes
            return array
        if not _tables_in(like):
            return value
        if isinstance(like, list):
            return [restored(like[0], each) for each in value]
        return type(like)(*map(restored, like, value))

    for (owner, name), value in zip(_attributes(core), header["state"], strict=True):
        setattr(owner, name, restored(getattr(owner, name), value))
    core.reported = unpacked(core.config, header["scans"])
    core.late = [read_scan(core.config, message) for message in header["late"]]
    core.intake.traits.tabulate()
    bind_functions(core.config, core.engine.known)
    return core, header["more"]


def packed(scans: Sequence[Scan]) -> list[Any]:
    """Scans as plain values. Their embeddings are large and are left out, but their digests are kept."""
    return [(replace(scan, embeddings=()).to_dict(), scan.digest.hex()) for scan in scans]


def unpacked(config: Config, scans: list[Any]) -> list[Scan]:
    read = [read_scan(config, message) for message, _ in scans]
    for scan, (_, digest) in zip(read, scans, strict=True):
        vars(scan)["digest"] = bytes.fromhex(digest)
    return read


def _attributes(core: Core) -> Iterator[tuple[Any, str]]:
    """Each object's that are part of the state."""
    intake, traits = core.intake, core.intake.traits
    learners = core.alignment, core.recognition, *intake.cadences
    for owner in (core, core.stride, core.engine, core.engine.reserve, intake, *learners):
        yield from ((owner, name) for name in vars(owner) if name[0] != "_" and name not in _KEPT_APART)
    for owner in (*traits.models, *(each for reader in intake.readers for each in reader.memory().values())):
        yield from ((owner, name) for name in vars(owner))
    yield traits, "widths"


def _tables_in(value: Any) -> list[Any]:
    """The arrays of a value that is one, a named tuple of them, or a list of those that is never empty."""
    if isinstance(value, np.ndarray):
        return [value]
    if not isinstance(value, list | tuple) or not value or not (first := _tables_in(value[0])):
        return []
    return first if isinstance(value, list) else list(value)


def _layout(core: Core) -> str:
    described = [
        (name, [table.dtype.descr for table in _tables_in(getattr(owner, name))])
        for owner, name in _attributes(core)
    ]
    return hashlib.blake2b(repr(described).encode(), digest_size=16).hexdigest()
