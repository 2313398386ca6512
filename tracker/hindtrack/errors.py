"""The errors that input can cause. Each has the `code` that the daemon sends for it."""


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
