"""Messages as JSON or MessagePack."""

import json
from itertools import count
from typing import Any

import msgpack
import orjson

from hindtrack.errors import HindtrackError
from hindtrack_server.limits import MAX_CONTAINERS, MAX_MESSAGE_BYTES


def encode(message: Any, binary: bool) -> str | bytes:
    """A websocket frame's content: bytes of MessagePack, or a text of JSON, which takes arrays too."""
    if binary:
        return bytes(msgpack.packb(message))
    return orjson.dumps(message, option=orjson.OPT_SERIALIZE_NUMPY).decode()


def decode(content: str | bytes, binary: bool) -> Any:
    check_size(len(content))
    try:
        return (
            _unpack(content) if binary else _parse(content.encode() if isinstance(content, str) else content)
        )
    except HindtrackError:
        raise
    except (RecursionError, msgpack.StackError):
        raise HindtrackError("The message's nesting is too deep.", "too_large") from None
    except (ValueError, TypeError, OverflowError) as error:
        form, reason = "MessagePack" if binary else "JSON", str(error) or "unknown type"
        raise HindtrackError(f"The message is not valid {form}: {reason}.", "invalid_message") from None


def check_size(size: int) -> None:
    if size > MAX_MESSAGE_BYTES:
        raise HindtrackError(f"The message is over the limit of {MAX_MESSAGE_BYTES:,} bytes.", "too_large")


def _check_containers(number: int) -> None:
    if number > MAX_CONTAINERS:
        raise HindtrackError(
            f"The message is over the limit of {MAX_CONTAINERS:,} lists and objects.", "too_large"
        )


def _parse(text: bytes) -> Any:
    check_size(len(text))
    if len(text) > MAX_CONTAINERS:
        _check_containers(text.count(b"[") + text.count(b"{"))
    try:
        return orjson.loads(text)
    except orjson.JSONDecodeError:
        # This parser takes a byte-order mark, and NaN, whose field can then be named.
        return json.loads(text)


def _unpack(content: str | bytes) -> Any:
    if len(content) <= MAX_CONTAINERS:
        return msgpack.unpackb(content)
    seen = count(1)

    def counted(container: Any) -> Any:
        _check_containers(next(seen))
        return container

    return msgpack.unpackb(content, list_hook=counted, object_hook=counted)
