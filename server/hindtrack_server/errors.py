"""The daemon's own errors, and the HTTP status of every error code."""

from typing import Any

from hindtrack.errors import HindtrackError

_STATUS = {
    "invalid_message": 400,
    "unauthorized": 401,
    "forbidden": 403,
    "not_found": 404,
    "method_not_allowed": 405,
    "conflict": 409,
    "too_late": 409,
    "too_many_streams": 409,
    "precondition_failed": 412,
    "too_large": 413,
    "busy": 429,
    "engine_failure": 500,
    "internal_error": 500,
    "storage_failure": 500,
    "too_many_connections": 503,
    "unavailable": 503,
    "storage_full": 507,
}
_LONGEST_MESSAGE = 1000  # a message may quote the input


class StorageError(HindtrackError):
    """Storage did not do what was asked: `storage_full`, `storage_failure` or `unavailable`."""

    code = "storage_failure"


class Moved(HindtrackError):
    """The stream is with another daemon, or on its way there. Asking again is safe."""

    code = "unavailable"

    def __init__(self, name: str, detail: str = "", was_created: bool = False) -> None:
        super().__init__(f"The stream {name!r} is between daemons. {detail}".strip())
        self.was_created = was_created


def no_such_stream(name: str) -> HindtrackError:
    return HindtrackError(f"There is no stream named {name!r}.", "not_found")


def unexpected(error: Exception) -> HindtrackError:
    return HindtrackError(f"The daemon failed ({type(error).__name__}); see its log.", "internal_error")


def http_status(code: str) -> int:
    return _STATUS.get(code, 422)


def error_message(error: HindtrackError) -> dict[str, Any]:
    text = str(error)[:_LONGEST_MESSAGE].encode(errors="replace").decode()
    return {"type": "error", "code": error.code, "message": text}
