"""The errors that input can cause. Each has the `code` that the daemon sends for it."""

from collections.abc import Mapping
from typing import Any


class HindtrackError(ValueError):
    """Input that hindtrack refuses. The message names the cause."""

    code = "invalid"

    def __init__(self, message: str, code: str | None = None) -> None:
        super().__init__(message)
        self.code = code or self.code


class ConfigError(HindtrackError):
    """A stream configuration that cannot be used."""

    code = "invalid_config"


class ScanError(HindtrackError):
    """A refused scan: `invalid_scan`, `too_large`, `conflict` or `too_late`. The tracker is unchanged."""

    code = "invalid_scan"


class StaleCheckpoint(HindtrackError):
    """A checkpoint written by a smoother whose state has another layout."""

    code = "stale_checkpoint"


_CAUSES = {
    "missing": "it is missing",
    "too_long": "it has too many entries, and may have at most {max_length:,}",
    "too_short": "it has too few entries, and needs at least {min_length:,}",
    "string_too_long": "it is too long, and may have at most {max_length:,} characters",
    "string_too_short": "it may not be empty",
    "union_tag_invalid": "it must be one of {expected_tags}",
    "greater_than": "it must be above {gt:,}",
    "greater_than_equal": "it must be at least {ge:,}",
    "less_than": "it must be below {lt:,}",
    "less_than_equal": "it must be at most {le:,}",
    **dict.fromkeys(("tuple_type", "list_type"), "it must be a list"),
    **dict.fromkeys(("model_type", "model_attributes_type", "dict_type"), "it must be an object"),
    **dict.fromkeys(("float_type", "float_parsing"), "it must be a number"),
    **dict.fromkeys(("int_type", "int_parsing", "int_from_float"), "it must be a whole number"),
    **dict.fromkeys(("bool_type", "bool_parsing"), "it must be true or false"),
    "string_type": "it must be text",
}


def plain_cause(fault: Mapping[str, Any]) -> str:
    """One of pydantic's errors, without its words for Python's types."""
    if fault["type"] in _CAUSES:
        return _CAUSES[fault["type"]].format_map(fault.get("ctx", {}))
    cause: str = fault["msg"].removeprefix("Value error, ").replace("Input should be", "it must be")[:300]
    return cause[0].lower() + cause[1:]
