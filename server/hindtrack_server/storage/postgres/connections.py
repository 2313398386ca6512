"""Connections to the database, and its failures as `StorageError`.

Every statement is a transaction of its own, so a daemon that freezes holds no lock.
"""

import math
import os
import socket
import threading
import time
from collections import deque
from collections.abc import Iterator, Mapping
from concurrent.futures import Future
from contextlib import contextmanager, suppress
from typing import Any

import psycopg
from psycopg import errors

from hindtrack_server.errors import StorageError
from hindtrack_server.storage.postgres import session
from hindtrack_server.storage.postgres.session import Connection as Connection
from hindtrack_server.storage.values import Damaged

_REFUSED_SECONDS = 10.0  # before a server that would give no further connection is asked again


class StandbyAway(StorageError):
    code = "unavailable"

    def __init__(self) -> None:
        super().__init__(
            "The database's commits wait for a synchronous standby. "
            "Bring it back, or take it out of synchronous_standby_names."
        )


@contextmanager
def explained() -> Iterator[None]:
    try:
        yield
    except Damaged as error:
        raise StorageError(f"The database is damaged ({error}). Restore it from a backup.") from error
    except psycopg.Error as error:
        cause = str(error).partition("\n")[0].rstrip(".")
        if isinstance(error, errors.DiskFull):
            raise StorageError(f"The database's disk is full: {cause}.", "storage_full") from None
        if isinstance(error, psycopg.OperationalError | errors.ReadOnlySqlTransaction):
            raise unavailable(cause) from None
        raise StorageError(f"The database cannot be used: {cause}.") from None


def unavailable(cause: str) -> StorageError:
    return StorageError(f"The database is not available: {cause}.", "unavailable")


def connect(address: Mapping[str, Any]) -> Connection:
    connection = psycopg.connect(autocommit=True, **address)
    try:
        session.configure(connection)
    except psycopg.Error:
        connection.close()
        raise
    return connection


class Connections:
    """A few, opened as they are needed. Callers queue for them, also if the server allows fewer than `most`.

    psycopg's own pool makes its callers wait out an outage, and hides the cause. Here they learn of it at
    once, and the first call after it succeeds.
    """

    def __init__(self, address: Mapping[str, Any], most: int) -> None:
        self.most = most
        self._address, self._lock = address, threading.Lock()
        self._idle: list[Connection] = []
        self._busy: set[Connection] = set()
        self._queue: deque[Future[Connection]] = deque()
        self._opener: threading.Thread | None = None
        self._refused_at = -math.inf

    def execute(self, statement: str, values: Mapping[str, Any] | None = None) -> list[Any]:
        with explained(), self.one() as connection, _minding_standby(connection):
            cursor = connection.execute(statement, values, binary=True)
            return cursor.fetchall() if cursor.rownumber is not None else []

    @contextmanager
    def one(self) -> Iterator[Connection]:
        turn = Future[Connection]()
        with self._lock:
            self._queue.append(turn)
            self._serve()
        connection = turn.result()
        try:
            yield connection
        except errors.ReadOnlySqlTransaction:  # its server is no longer the primary
            connection.close()
            raise
        finally:
            self._put_back(connection)

    def reset(self) -> None:
        """Close them all. A statement that is under way fails at once, even if the server says nothing."""
        with self._lock:
            self._opener = None
            self._fail_queue(unavailable("its connections were lost"))
            self._close_idle()
            for connection in self._busy:
                with suppress(OSError, psycopg.Error), socket_of(connection) as link:
                    link.shutdown(socket.SHUT_RDWR)

    def _put_back(self, connection: Connection) -> None:
        with self._lock:
            self._busy.remove(connection)
            self._idle.append(connection)
            # If it is closed, the others have probably lost the same server.
            self._close_idle(keep=0 if connection.closed else max(self.most - len(self._busy), 0))
            self._serve()

    def _serve(self) -> None:
        while self._queue and self._idle:
            if _is_alive(connection := self._idle.pop()):
                self._busy.add(connection)
                self._queue.popleft().set_result(connection)
            else:
                connection.close()
        most = self.most if time.monotonic() > self._refused_at + _REFUSED_SECONDS else 1
        if self._queue and len(self._busy) < most and not self._opener:
            self._opener = threading.Thread(target=self._open, name="connecting", daemon=True)
            self._opener.start()

    def _open(self) -> None:
        """On a thread of its own, as a pooler that is full makes it wait while others come free."""
        try:
            outcome: Connection | Exception = connect(self._address)
        except Exception as error:
            outcome = error
        with self._lock:
            if self._opener is not threading.current_thread():  # there has been a reset
                if not isinstance(outcome, Exception):
                    outcome.close()
                return
            self._opener = None
            if not isinstance(outcome, Exception):
                self._idle.append(outcome)
            elif self._busy or self._idle:
                self._refused_at = time.monotonic()
            else:
                self._fail_queue(outcome)
            self._serve()

    def _fail_queue(self, error: Exception) -> None:
        while self._queue:
            self._queue.popleft().set_exception(error)

    def _close_idle(self, keep: int = 0) -> None:
        while len(self._idle) > keep:
            self._idle.pop().close()


def _is_alive(idle: Connection) -> bool:
    """With no round trip. A server or proxy that has ended it has sent a last message, and then the end."""
    with suppress(psycopg.OperationalError):
        idle.pgconn.consume_input()
        idle.pgconn.consume_input()
    return not idle.closed


@contextmanager
def _minding_standby(connection: Connection) -> Iterator[None]:
    """A commit whose wait for the standby is cancelled passes for a success, with only a warning."""
    sources: list[str | None] = []

    def note(notice: errors.Diagnostic) -> None:
        sources.append(notice.source_function)

    connection.add_notice_handler(note)
    try:
        yield
    except errors.LockNotAvailable:
        if session.awaits_standby(connection):
            raise StandbyAway from None
        raise
    finally:
        connection.remove_notice_handler(note)
    if "SyncRepWaitForLSN" in sources:
        raise StandbyAway


def socket_of(connection: Connection) -> socket.socket:
    """A copy, for the caller to close."""
    return socket.socket(fileno=(socket.dup if os.name == "nt" else os.dup)(connection.fileno()))
