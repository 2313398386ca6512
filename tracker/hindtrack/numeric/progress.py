"""Says how far a long compilation has come."""

import logging
from collections.abc import Collection
from contextvars import ContextVar
from functools import cache

FEW_KERNELS = 30  # fewer are compiled in a moment
MANY_KERNELS = 100  # and fewer in seconds
_STEPS = 4

logger = logging.getLogger("hindtrack")


@cache
def announce() -> None:
    logger.warning("Compiling the tracker for this machine. The result is kept for later runs.")


class Progress:
    """An entry point's kernels are translated one by one, and then optimised together."""

    def __init__(self, kernels: Collection[object]) -> None:
        self._total, self._waiting = len(kernels), set(kernels)

    def reach(self, kernel: object) -> None:
        if self._total >= FEW_KERNELS:
            announce()
        before = self._step
        self._waiting.discard(kernel)
        if self._total >= MANY_KERNELS and before < self._step < _STEPS:
            done = self._total - len(self._waiting)
            logger.warning("Compiling: %d of at most %d kernels.", done, self._total)

    def optimise(self) -> None:
        if self._total >= MANY_KERNELS:
            logger.warning("Compiling: optimising them, which is the last step.")

    @property
    def _step(self) -> int:
        return _STEPS * (self._total - len(self._waiting)) // max(self._total, 1)


_IDLE = Progress(())
current: ContextVar[Progress] = ContextVar("progress", default=_IDLE)
