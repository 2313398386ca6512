"""Tracks with fewer digits."""

from collections.abc import Mapping
from typing import Any

_EXACT = ("time", "id", "detection", "sensor", "data", "class", "identity")
_DEGREES, _TO_A_METRE = ("lat", "lon"), 5  # decimals


def rounded(track: Mapping[str, Any], decimals: int | None) -> Mapping[str, Any]:
    """Times stay as they are, since they tell scans apart."""
    if decimals is None:
        return track
    return {
        name: value if name in _EXACT else _round(value, max(decimals, _TO_A_METRE * (name in _DEGREES)))
        for name, value in track.items()
    }


def _round(value: Any, decimals: int) -> Any:
    if isinstance(value, list | tuple):
        return [_round(each, decimals) for each in value]
    return round(value, decimals) + 0.0 if isinstance(value, float) else value
