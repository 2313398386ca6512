"""Keeping this daemon's lease, and noticing when another's ends."""

import asyncio
import logging
import math
import threading
import time
from concurrent.futures import ThreadPoolExecutor
from contextlib import suppress
from uuid import UUID

from hindtrack_server.cluster.placement import takers
from hindtrack_server.errors import StorageError
from hindtrack_server.storage.postgres.connections import StandbyAway, unavailable
from hindtrack_server.storage.postgres.node import LEASE_SECONDS, Census, Node, Peer
from hindtrack_server.threads import wait_for

logger = logging.getLogger(__name__)

BEAT_SECONDS = 1.0  # between renewals, so that four in a row may be missed
_JOIN_SECONDS = 0.25  # between attempts
_STUCK_SECONDS = 60.0  # without a census, after which the event loop is taken for stuck and the lease let go


class Membership:
    """The lease is renewed on a thread that does nothing else, so that an overloaded daemon keeps it."""

    def __init__(self, node: Node, url: str) -> None:
        self.node, self.url = node, url
        self.peers: list[Peer] = []  # as last seen, with this daemon
        self.is_leaving = False
        self.trouble: StorageError | None = None  # until the next renewal
        self._troubled_at = self._counted_at = -math.inf  # these and the next are on the monotonic clock
        self._renewing_since = math.inf
        self._renewal, self._has_left = threading.Lock(), threading.Event()
        self._departures: dict[UUID, asyncio.Event] = {}
        self._thread = ThreadPoolExecutor(1, "census")

    async def join(self) -> None:
        """A daemon that died at this URL keeps it until its lease ends. One that lives keeps it for good."""
        refusals = 0
        with self.node.telling_of_delay():
            while not self.node.has_lease:  # one that had to wait for a standby may be over already
                with suppress(StandbyAway):
                    refusals += not await asyncio.to_thread(self.node.join, self.url)
                if refusals * _JOIN_SECONDS > LEASE_SECONDS + 2 * BEAT_SECONDS:
                    raise self._url_is_taken()
                if not self.node.has_lease:
                    await asyncio.sleep(_JOIN_SECONDS)
        threading.Thread(target=self._keep_renewing, name="lease", daemon=True).start()

    async def leave(self) -> None:
        self._has_left.set()
        with suppress(StorageError, TimeoutError):  # the lease then ends by itself
            await wait_for(asyncio.to_thread(self.node.leave), LEASE_SECONDS)
        self.node.disconnect()

    async def census(self) -> Census | None:
        """After the streams of dead daemons have been given out. None if the database is out of reach."""
        self._counted_at, watched = time.monotonic(), list(self._departures)
        if self.trouble and self.trouble.code == "newer_schema":
            raise self.trouble
        if self._counted_at > self._renewing_since + LEASE_SECONDS:
            self._note(unavailable(f"it has not answered for {LEASE_SECONDS:g} s"))
        if self.trouble:
            return None
        try:
            counting = asyncio.get_running_loop().run_in_executor(self._thread, self._count)
            census = await wait_for(counting, LEASE_SECONDS)
        except (StorageError, TimeoutError) as error:
            if self.peers:
                logger.warning("The daemons could not be counted. %s", error)
            self.peers = []
            return None
        self.peers = census.peers
        for gone in set(watched).difference(peer.id for peer in self.peers):
            self._departures.pop(gone, asyncio.Event()).set()
        return census

    def departure(self, peer: Peer) -> asyncio.Event:
        """Set when its lease ends. A frozen daemon closes no connection, so nothing else would tell."""
        return self._departures.setdefault(peer.id, asyncio.Event())

    def _keep_renewing(self) -> None:
        while not self._has_left.wait(BEAT_SECONDS):
            if time.monotonic() < self._counted_at + _STUCK_SECONDS:
                try:
                    self._renew()
                except StorageError as error:
                    self._note(error)

    def _renew(self) -> None:
        with self._renewal:
            self._renewing_since = time.monotonic()
            try:
                if not self.node.renew(self.is_leaving) and not self.is_leaving:
                    if not self.node.join(self.url):
                        raise self._url_is_taken()
                    logger.warning("The other daemons took this one for dead. It has joined them again.")
            finally:
                self._renewing_since = math.inf
            if self.trouble:
                logger.info("The database is available again.")
            self.trouble = None

    def _count(self) -> Census:
        node = self.node
        if self.is_leaving:  # so that the others give it nothing from now on
            self._renew()
        # After an outage every lease has expired, and the others get time to renew theirs.
        if node.has_lease and time.monotonic() > self._troubled_at + LEASE_SECONDS:
            for url in node.bury_the_dead():
                logger.warning("The daemon at %s has lost its lease. Its streams go to the others.", url)
        census = node.census()
        moves = [
            (*orphan, taker) for orphan, taker in zip(census.orphans, takers(census.peers), strict=False)
        ]
        if moves:
            node.give(moves)
            census = node.census()
        return census

    def _note(self, trouble: StorageError) -> None:
        if str(trouble) != str(self.trouble):
            logger.error("%s", trouble)
        self.peers, self.trouble, self._troubled_at = [], trouble, time.monotonic()
        self.node.disconnect()

    def _url_is_taken(self) -> StorageError:
        return StorageError(
            f"Another daemon of this database is at {self.url}. Give each its own URL with --advertise."
        )
