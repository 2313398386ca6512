"""Says how far a long compilation has come."""

import logging
from collections.abc import Collection
from contextvars import ContextVar

MANY_KERNELS = 100  # fewer are compiled in seconds
_STEPS = 4

logger = logging.getLogger("hindtrack")


class Progress:
    """An entry point's kernels are translated one by one, and then optimised together."""

    def __init__(self, kernels: Collection[object]) -> None:
        self._total, self._waiting = len(kernels), set(kernels)

    def reach(self, kernel: object) -> None:
        before = self._step
        self._waiting.discard(kernel)
        if self._total >= MANY_KERNELS and before < self._step < _STEPS:
            logger.warning("Compiling: %d of %d kernels.", self._total - len(self._waiting), self._total)

    def optimise(self) -> None:
        if self._total >= MANY_KERNELS:
            logger.warning("Compiling: optimising all %d, which is the last step.", self._total)

    @property
    def _step(self) -> int:
        return _STEPS * (self._total - len(self._waiting)) // max(self._total, 1)


_IDLE = Progress(())
current: ContextVar[Progress] = ContextVar("progress", default=_IDLE)
