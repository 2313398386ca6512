"""Load the compiled code, away from the event loop and from the streams' threads."""

import asyncio
import atexit
import logging
import subprocess
import sys
import threading
from collections.abc import Callable
from concurrent.futures import Future
from contextlib import suppress
from functools import cache

from hindtrack.engine.explanation import explain
from hindtrack.smoother.choosing import warm_posterior
from hindtrack.smoother.warming import warm_readers

logger = logging.getLogger(__name__)


async def load_tracking() -> None:
    if explain.folder and not explain.is_cached:
        _loading_posterior()
    await asyncio.wrap_future(_begin(warm_readers))


async def load_posterior() -> None:
    """The daemon is ready without this code. A first start compiles it beside the rest."""
    try:
        await asyncio.wrap_future(_loading_posterior())
    except Exception:
        _loading_posterior.cache_clear()
        raise


@cache
def _loading_posterior() -> Future[None]:
    def load() -> None:
        if not explain.is_cached:
            logger.info("Compiling the posterior query, once. Tracking does not wait for it.")
            if explain.folder:
                _fill_cache()
        warm_posterior()

    return _begin(load)


def _fill_cache() -> None:
    """In a process of its own, since a thread that compiles takes the interpreter from those that track.

    If that fails, the code is compiled here after all.
    """
    program = "from hindtrack.smoother.choosing import warm_posterior; warm_posterior()"
    command, nowhere = [sys.executable, "-P", "-c", program], subprocess.DEVNULL
    with suppress(OSError), subprocess.Popen(command, stdin=nowhere, stdout=nowhere, stderr=nowhere) as child:
        atexit.register(child.kill)


def _begin(work: Callable[[], None]) -> Future[None]:
    """On a thread that a stop need not wait for, as compiling is slow."""
    done: Future[None] = Future()
    done.set_running_or_notify_cancel()

    def run() -> None:
        try:
            work()
            done.set_result(None)
        except Exception as error:
            done.set_exception(error)

    threading.Thread(target=run, name="kernels", daemon=True).start()
    return done
