"""Waiting for trouble to pass, and telling of it without filling the log."""

import asyncio
import math
import time
from collections.abc import Awaitable, Callable

from hindtrack import HindtrackError
from hindtrack_cli.console import warn

FIRST_DELAY, LONGEST_DELAY = 0.1, 2.0  # seconds between attempts
QUIET_SECONDS = 60  # between warnings of one kind
STEADY_SECONDS = 10  # without a failure, after which delays start short again

# No wait mends these, so they end the command. The scans stay with the broker.
FATAL = ("unauthorized", "forbidden", "untrusted", "invalid_proxy", "broker_refused")

_warned_at: dict[str, float] = {}


def warn_rarely(kind: str, message: str) -> None:
    if time.monotonic() - _warned_at.get(kind, -math.inf) > QUIET_SECONDS:
        _warned_at[kind] = time.monotonic()
        warn(message)


class Retries:
    def __init__(self, expected: tuple[str, ...] = ()) -> None:
        self._expected = expected  # codes that need no warning
        self._delay, self._tried_at = FIRST_DELAY, time.monotonic()

    async def wait_after(self, error: HindtrackError, context: str = "") -> None:
        """Raises the error if trying again cannot help."""
        if error.code in FATAL:
            raise error
        if error.code not in self._expected:
            warn_rarely(error.code, f"{context}{error} Trying again.")
        if time.monotonic() - self._tried_at > STEADY_SECONDS:
            self._delay = FIRST_DELAY
        await asyncio.sleep(self._delay)
        self._delay, self._tried_at = min(2 * self._delay, LONGEST_DELAY), time.monotonic()


async def repeat(
    duty: Callable[[], Awaitable[None]], once: bool = False, expected: tuple[str, ...] = ()
) -> None:
    """Do it again and again, or until it has succeeded once, with a wait after each failure."""
    retries = Retries(expected)
    while True:
        try:
            await duty()
            if once:
                return
        except HindtrackError as error:
            await retries.wait_after(error)
