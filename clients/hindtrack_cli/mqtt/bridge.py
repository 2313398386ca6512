"""The bridge's life: it joins the broker, works until a connection is lost, and starts afresh."""

import asyncio
import logging
import signal
import time
from contextlib import closing, suppress

from hindtrack import HindtrackError
from hindtrack_cli.console import say, warn
from hindtrack_cli.mqtt.address import Address
from hindtrack_cli.mqtt.connection import Connection, Lost
from hindtrack_cli.mqtt.cursors import Cursors
from hindtrack_cli.mqtt.daemon import Daemon
from hindtrack_cli.mqtt.results import Results
from hindtrack_cli.mqtt.retries import Retries
from hindtrack_cli.mqtt.scans import Scans
from hindtrack_cli.mqtt.stream_results import Bridged
from hindtrack_cli.mqtt.topics import Topics

# After a broker has forgotten its sessions, events wait for the subscribers to return. A client that doubles
# its delays is back within the length of the outage and a little more; paho's longest delay is two minutes.
LEAST_GRACE, LONGEST_GRACE = 3.0, 125.0


async def run(address: Address, topics: Topics, url: str | None) -> None:
    logging.getLogger("hindtrack_client").addHandler(logging.NullHandler())  # the bridge tells of outages
    async with Daemon(url) as daemon:
        work = asyncio.create_task(_Bridge(address, topics, daemon).run())
        for number in (signal.SIGTERM, signal.SIGINT):  # on Windows, no loop has `add_signal_handler`
            signal.signal(number, lambda *_: work.done() or work.get_loop().call_soon_threadsafe(work.cancel))
        with suppress(asyncio.CancelledError):
            await work


class _Bridge:
    def __init__(self, address: Address, topics: Topics, daemon: Daemon) -> None:
        self._address, self._topics, self._daemon = address, topics, daemon
        self._cursors = Cursors(topics)
        self._heard_at: float | None = None  # from the broker, on the last connection that worked

    async def run(self) -> None:
        retries, task = Retries(), asyncio.current_task()
        assert task
        while True:
            try:
                # In a task of its own: before Python 3.13, a task group that fails can leave its parent
                # marked as cancelled, which would pass for a signal.
                await asyncio.create_task(self._session())
            except Exception as failure:
                error = _cause(failure)
            if task.cancelling():
                return
            if error.code == "broker_silent" and self._heard_at is None:
                raise error
            await retries.wait_after(error)

    async def _session(self) -> None:
        """Scans have a connection to themselves, so that not reading them holds nothing else up."""
        address, topics = self._address, self._topics
        with (
            closing(Connection(address, topics.client_id("results"))) as outbound,
            closing(Connection(address, topics.client_id("scans"))) as inbound,
        ):
            scans = Scans(inbound, outbound, self._daemon)
            await outbound.open(will=(topics.status, b"offline"))
            await self._cursors.load(outbound)
            results = Results(
                Bridged(self._daemon, outbound, topics, self._cursors), time.monotonic() + self._grace()
            )
            await inbound.open(keep_session=True)
            if self._heard_at is not None and not inbound.had_session:
                warn("The broker has forgotten the bridge's session, and any scans that waited in it.")
            try:
                async with asyncio.TaskGroup() as tasks:
                    for duty in (inbound.until_lost(), outbound.until_lost(), scans.run(), results.run()):
                        tasks.create_task(duty)
                    await inbound.subscribe(topics.every("scans"), qos=1)
                    await outbound.publish(topics.status, b"online", retain=True)
                    say(f"Joined {address} to {self._daemon.url}, under {topics.prefix}/.")
            finally:
                self._heard_at = outbound.heard_at

    def _grace(self) -> float:
        outage = time.monotonic() - self._heard_at if self._heard_at else 0.0
        return min(LEAST_GRACE + outage, LONGEST_GRACE)


def _cause(failure: BaseException) -> HindtrackError:
    """Why a connection was lost. Anything else that ended the session is raised."""
    if isinstance(failure, BaseExceptionGroup):
        causes = [_cause(each) for each in failure.exceptions]
        return next((cause for cause in causes if cause.code == "broker_refused"), causes[0])
    if isinstance(failure, Lost):
        return failure.error
    raise failure
