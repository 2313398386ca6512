"""This daemon among those of a database: its lease, and the streams that are given to it.

A daemon has a row in `nodes`, which expires on the database's clock unless it is renewed. The others then
delete the row, and its streams are free to be given out again.
"""

import logging
import math
import threading
import time
import uuid
from collections.abc import Iterator, Mapping, Sequence
from contextlib import contextmanager, suppress
from typing import Any, NamedTuple

import msgpack

from hindtrack.errors import HindtrackError
from hindtrack_server.errors import Moved, StorageError
from hindtrack_server.limits import MAX_STREAMS
from hindtrack_server.storage.interface import Log
from hindtrack_server.storage.postgres import schema, session, statements
from hindtrack_server.storage.postgres.connections import (
    Connections,
    StandbyAway,
    explained,
    socket_of,
    unavailable,
)
from hindtrack_server.storage.postgres.log import Fence, PostgresLog
from hindtrack_server.storage.records import Description
from hindtrack_server.storage.values import pack, unseal

logger = logging.getLogger(__name__)

LEASE_SECONDS = 5.0  # half of the time in which a dead daemon's streams should take scans again
_STREAM_CONNECTIONS = 6  # at most, and one for the lease
_SLOW_START_SECONDS = 2.0  # after which a daemon says what it waits for

_LEASE = f"now() + interval '{LEASE_SECONDS} seconds'"
_PEERS = """
SELECT nodes.id, url, leaving, count(streams.id) AS streams
FROM hindtrack.nodes LEFT JOIN hindtrack.streams ON node = nodes.id GROUP BY nodes.id"""
_DESCRIBED = "JOIN hindtrack.state ON stream = id AND key = 'description'"
_CREATE = f"""
WITH home AS (
    SELECT id, streams FROM ({_PEERS}) peers JOIN hindtrack.nodes USING (id, leaving) WHERE NOT leaving
    ORDER BY expires < now(), streams, id <> %(node)s LIMIT 1
),
made AS (
    INSERT INTO hindtrack.streams (name, node) SELECT %(name)s, id FROM home WHERE streams < {MAX_STREAMS}
    ON CONFLICT (name) DO NOTHING RETURNING id
),
described AS (INSERT INTO hindtrack.state SELECT id, 'description', %(description)s FROM made)
SELECT id, streams, EXISTS (SELECT FROM made) FROM home"""
_GIVE = """
UPDATE hindtrack.streams SET node = move.node, epoch = streams.epoch + 1
FROM unnest(%(streams)s::bigint[], %(epochs)s::bigint[], %(nodes)s::uuid[]) AS move (stream, epoch, node)
WHERE (id, streams.epoch) = (move.stream, move.epoch) AND id IN (
    SELECT id FROM hindtrack.streams WHERE id = ANY (%(streams)s::bigint[]) FOR UPDATE SKIP LOCKED)"""


class Peer(NamedTuple):
    """A daemon, which may be this one."""

    id: uuid.UUID  # new whenever it joins
    url: str
    is_leaving: bool = False
    streams: int = 0


class Census(NamedTuple):
    peers: list[Peer]
    own: dict[str, tuple[int, int]]  # the id and epoch of each stream that is given to this daemon
    orphans: list[tuple[int, int]]  # and of each that has no daemon


class Node:
    """The `Storage` of one daemon. Raises `StorageError` if the database cannot be used."""

    def __init__(self, address: Mapping[str, Any]) -> None:
        self.id = uuid.uuid4()
        self._connections = Connections(address, _STREAM_CONNECTIONS)
        self._for_lease = Connections(address, 1)  # so that busy streams cannot make it late
        self._leased_until = -math.inf  # on the monotonic clock, and never later than on the database's
        try:
            with self.telling_of_delay(), explained(), self._for_lease.one() as connection:
                with self._connections.one() as other:
                    session.check_kept(connection, other)
                self._most_sessions = session.most_sessions(connection)
                schema.prepare(connection)
                with socket_of(connection) as link:
                    local = link.getsockname()
        except BaseException:
            self.close()
            raise
        self.local_address: str | None = local[0] if isinstance(local, tuple) else None

    @property
    def has_lease(self) -> bool:
        return time.monotonic() < self._leased_until

    @contextmanager
    def telling_of_delay(self) -> Iterator[None]:
        """For the steps of a start, which wait for as long as it takes."""
        done = threading.Event()

        def watch() -> None:
            if not done.wait(_SLOW_START_SECONDS):
                logger.warning("The daemon waits for the database before it starts.")
            while not done.is_set():
                with suppress(StorageError), explained(), self._connections.one() as connection:
                    if session.awaits_standby(connection):
                        return logger.warning("%s", StandbyAway())
                done.wait(_SLOW_START_SECONDS)

        threading.Thread(target=watch, name="delay", daemon=True).start()
        try:
            yield
        finally:
            done.set()

    def join(self, url: str) -> bool:
        """Take a lease under a new id. Fails while another daemon, perhaps dead, has one for this URL."""
        node, began = uuid.uuid4(), time.monotonic()
        values = {"node": node, "url": url}
        self._for_lease.execute("DELETE FROM hindtrack.nodes WHERE url = %(url)s AND expires < now()", values)
        if not self._for_lease.execute(
            f"INSERT INTO hindtrack.nodes VALUES (%(node)s, %(url)s, {_LEASE})"
            " ON CONFLICT DO NOTHING RETURNING 1",
            values,
        ):
            return False
        self.id, self._leased_until = node, began + LEASE_SECONDS
        return True

    def renew(self, is_leaving: bool = False) -> bool:
        """Fails if the others have taken this daemon for dead. One that is leaving gets no more streams."""
        began = time.monotonic()
        rows = self._for_lease.execute(
            f"UPDATE hindtrack.nodes SET expires = {_LEASE}, leaving = %(leaving)s WHERE id = %(node)s"
            " RETURNING (SELECT number FROM hindtrack.version)",
            {"node": self.id, "leaving": is_leaving},
        )
        for (version,) in rows:
            schema.check_version(version)
        self._leased_until = began + LEASE_SECONDS if rows else -math.inf
        return bool(rows)

    def leave(self) -> None:
        self._leased_until = -math.inf
        self._for_lease.execute("DELETE FROM hindtrack.nodes WHERE id = %(node)s", {"node": self.id})

    def bury_the_dead(self) -> list[str]:
        """Gives their URLs."""
        rows = self._connections.execute(
            "DELETE FROM hindtrack.nodes WHERE id IN"
            " (SELECT id FROM hindtrack.nodes WHERE expires < now() FOR UPDATE SKIP LOCKED) RETURNING url"
        )
        return [url for (url,) in rows]

    def census(self) -> Census:
        peers = self._connections.execute(f"{_PEERS} ORDER BY nodes.id")
        share = self._most_sessions // (len(peers) + 1)  # which leaves room for another daemon to join
        self._connections.most = min(max(share - 1, 1), _STREAM_CONNECTIONS)
        streams = self._connections.execute(
            "SELECT id, epoch, name, node = %(node)s FROM hindtrack.streams WHERE name IS NOT NULL AND"
            " (node = %(node)s OR NOT EXISTS (SELECT FROM hindtrack.nodes WHERE nodes.id = node))"
            " ORDER BY id",
            {"node": self.id},
        )
        orphans = [(stream, epoch) for stream, epoch, _, is_own in streams if not is_own]
        own = {name: (stream, epoch) for stream, epoch, name, is_own in streams if is_own}
        return Census([Peer(*row) for row in peers], own, orphans)

    def give(self, moves: Sequence[tuple[int, int, uuid.UUID]]) -> None:
        """Each stream, if it is still at this epoch, to this daemon."""
        streams, epochs, nodes = ([move[place] for move in moves] for place in range(3))
        self._connections.execute(_GIVE, {"streams": streams, "epochs": epochs, "nodes": nodes})

    def homes(self, name: str | None = None) -> dict[str, Peer | None]:
        """The daemon of the stream with this name, or of every stream."""
        rows = self._connections.execute(
            "SELECT name, nodes.id, url FROM hindtrack.streams LEFT JOIN hindtrack.nodes ON nodes.id = node"
            f" WHERE name {'IS NOT NULL' if name is None else '= %(name)s'}",
            {"name": name},
        )
        return {name: node and Peer(node, url) for name, node, url in rows}

    def open(self, name: str) -> PostgresLog | None:
        """If the stream is given to this daemon. The new epoch shuts out any write still on its way."""
        return self._log(
            "WITH opened AS (UPDATE hindtrack.streams SET epoch = epoch + 1"
            " WHERE name = %(name)s AND node = %(node)s RETURNING *)"
            f" SELECT id, epoch, value FROM opened {_DESCRIBED}",
            name,
        )

    def read(self, name: str) -> PostgresLog | None:
        """Any stream, with an epoch that lets no write through."""
        return self._log(
            f"SELECT id, -1, value FROM hindtrack.streams {_DESCRIBED} WHERE name = %(name)s", name
        )

    def open_all(self) -> list[Log]:
        return [log for name in sorted(self.census().own) if (log := self.open(name))]

    def create(self, description: Description) -> Log:
        """On the daemon with the fewest streams. Raises `Moved` if that is another, or the name is taken."""
        values = {"node": self.id, "name": description.name, "description": pack(description._asdict())}
        for home, streams, is_made in self._connections.execute(_CREATE, values):
            if streams >= MAX_STREAMS:
                raise HindtrackError(
                    f"Every daemon is at its limit of {MAX_STREAMS} streams. Delete one, or add a daemon.",
                    "too_many_streams",
                )
            if is_made and home == self.id and (log := self.open(description.name)):
                return log
            raise Moved(description.name, was_created=is_made)
        raise StorageError("No daemon of this database is ready to take a stream.", "unavailable")

    def sweep(self) -> bool:
        """Remove some rows of a deleted stream, and say whether there may be more."""
        return bool(self._connections.execute(statements.SWEEP))

    def disconnect(self) -> None:
        """Fail whatever waits for the database."""
        self._connections.reset()
        self._for_lease.reset()

    def close(self) -> None:
        if self.has_lease:
            with suppress(StorageError):
                self.leave()
        self.disconnect()

    def _log(self, statement: str, name: str) -> PostgresLog | None:
        node = self.id

        def check_lease() -> None:
            if node != self.id or not self.has_lease:
                raise unavailable(f"this daemon has not renewed its lease for {LEASE_SECONDS:g} s")

        with explained():
            for *fence, value in self._connections.execute(statement, {"name": name, "node": node}):
                description = Description(**msgpack.unpackb(unseal(value)))
                return PostgresLog(self._connections, description, Fence(*fence), check_lease)
        return None
