"""The one error that the client raises about a daemon."""

import orjson

from hindtrack import HindtrackError


class DaemonError(HindtrackError):
    """The daemon refused, or could not be reached.

    `code` is the daemon's own, or `unreachable`, `untrusted` (its certificate) or `bad_response`.
    """

    code = "bad_response"


def error_in_response(status: int, body: bytes, url: str) -> DaemonError:
    """The daemon's own error where the body holds one; a proxy or another program answers otherwise."""
    try:
        error = orjson.loads(body)
        return DaemonError(str(error["message"]), str(error["code"]))
    except (ValueError, KeyError, TypeError):
        code = "unreachable" if status in (502, 503, 504) else "bad_response"
        return DaemonError(f"{url} did not answer as a hindtrack daemon does (HTTP status {status}).", code)
