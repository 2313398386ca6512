"""A scan as an entry of the log, and back.

Its message has a fingerprint in place of the embeddings, by which a repeat is known when they are gone.
"""

import hashlib
from dataclasses import replace

import msgpack
import numpy as np

from hindtrack.config import Config
from hindtrack.errors import ScanError
from hindtrack.numeric.records import Floats
from hindtrack.scan import Scan, read_scan
from hindtrack_server.storage.records import Entry


def entry_of(number: int, scan: Scan) -> Entry:
    if not scan.embeddings:
        return Entry(number, scan.time, scan.sensor, msgpack.packb(scan.to_dict()))
    embeddings = _embeddings(scan)
    message = replace(scan, embeddings=()).to_dict() | {"fingerprint": _fingerprint(embeddings)}
    return Entry(number, scan.time, scan.sensor, msgpack.packb(message), embeddings)


def stored_scan(config: Config, entry: Entry) -> Scan:
    message = msgpack.unpackb(entry.message)
    message.pop("fingerprint", None)
    try:
        scan = read_scan(config, message)
    except ScanError:
        if message["detections"]:
            raise
        # It came before the preset was chosen, with a field that the chosen sensor has no use for.
        return read_scan(config, {key: message[key] for key in ("time", "sensor", "detections")})
    if entry.embeddings is None:
        return scan
    vectors = (each and np.frombuffer(*each).astype(float) for each in msgpack.unpackb(entry.embeddings))
    return replace(scan, embeddings=tuple(vectors))


def for_comparing(config: Config, entry: Entry, sent: Scan) -> Scan:
    """The stored scan, with embeddings that equal those sent again only if its own did."""
    scan, fingerprint = stored_scan(config, entry), msgpack.unpackb(entry.message).get("fingerprint")
    if fingerprint is None:
        return scan
    is_same = fingerprint == _fingerprint(_embeddings(sent))
    return replace(scan, embeddings=sent.embeddings if is_same else (np.empty(0),) * len(scan))


def _embeddings(scan: Scan) -> bytes:
    return bytes(msgpack.packb([None if vector is None else _exact(vector) for vector in scan.embeddings]))


def _exact(vector: Floats) -> tuple[bytes, str]:
    """In single precision if that loses nothing, as with most networks' own numbers."""
    kind = "<f4" if (vector.astype(np.float32) == vector).all() else "<f8"
    return vector.astype(kind).tobytes(), kind


def _fingerprint(embeddings: bytes) -> bytes:
    return hashlib.blake2b(embeddings, digest_size=8).digest()
