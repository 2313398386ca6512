"""Starting and stopping: the socket, the data folder, the kernels and the signals."""

import asyncio
import gc
import ipaddress
import logging
import socket
import ssl
import sys
import threading
from collections.abc import Callable, Sequence
from concurrent.futures import Future, ThreadPoolExecutor
from contextlib import ExitStack, closing, suppress
from functools import partial
from pathlib import Path
from types import FrameType
from typing import Any, cast

import uvicorn
from hindtrack.smoother import warm_up

from hindtrack.errors import HindtrackError
from hindtrack_server.access import Access, as_origin, host_name
from hindtrack_server.app import create_app
from hindtrack_server.connection import LimitedConnection
from hindtrack_server.limits import MAX_FRAME_BYTES
from hindtrack_server.storage.folder import Folder
from hindtrack_server.streams import Streams

logger = logging.getLogger("hindtrack_server")

_QUERY_THREADS = 4  # each holds a page of history at most
_OPEN_FILES = 8192  # for every stream and connection that the limits allow
_SWITCH_SECONDS = 0.001  # how long a query may keep a stream's thread from the interpreter
_CLOSING_SECONDS = 3  # for clients to take their last replies


def serve(
    host: str = "127.0.0.1",
    port: int = 7878,
    data: Path | str = "hindtrack-data",
    *,
    token: str | None = None,
    read_token: str | None = None,
    insecure: bool = False,
    tls_cert: Path | str | None = None,
    tls_key: Path | str | None = None,
    retention: float | None = None,
    allow_origins: Sequence[str] = (),
    allow_hosts: Sequence[str] = (),
    log_level: str = "info",
    on_ready: Callable[[str], None] | None = None,
) -> None:
    """Run the daemon until SIGTERM or SIGINT. Raises `HindtrackError` if it cannot start.

    `retention` is in seconds. `on_ready` is given the daemon's address once it takes scans.
    """
    if read_token and (not token or read_token == token):
        raise HindtrackError(
            "HINDTRACK_READ_TOKEN needs a different HINDTRACK_TOKEN, or any reader could write."
        )
    origins, hosts = (
        tuple(map(as_origin, allow_origins)),
        tuple(host_name(h.lower()) for h in (host, *allow_hosts)),
    )
    access = Access(token or None, read_token or None, origins, hosts)
    _check_tls(tls_cert, tls_key)
    _prepare_process(log_level)
    with ExitStack() as stack:
        listener = stack.enter_context(_listen(host, port, may_be_public=bool(token) or insecure))
        streams = Streams(stack.enter_context(closing(Folder(Path(data)))))
        config = uvicorn.Config(
            create_app(streams, access),
            http=cast(Any, partial(LimitedConnection, streams.metrics)),
            ws="websockets-sansio",
            ws_max_size=MAX_FRAME_BYTES,
            ws_per_message_deflate=False,
            ws_ping_timeout=None,  # a feeder held back or a slow subscriber is late with its pong
            lifespan="off",
            log_config=None,
            log_level="error",  # below this, uvicorn logs headers and queries, where a token may be
            access_log=False,
            proxy_headers=False,
            server_header=False,
            ssl_certfile=tls_cert,
            ssl_keyfile=tls_key,
            timeout_graceful_shutdown=_CLOSING_SECONDS,
        )
        url = _url(listener, "https" if tls_cert else "http")
        _Server(config, streams, retention, partial(on_ready or _log_address, url)).run([listener])


class _Server(uvicorn.Server):
    def __init__(
        self, config: uvicorn.Config, streams: Streams, retention: float | None, on_ready: Callable[[], None]
    ) -> None:
        super().__init__(config)
        self._streams, self._retention, self._on_ready = streams, retention, on_ready

    async def main_loop(self) -> None:
        asyncio.get_running_loop().set_default_executor(ThreadPoolExecutor(_QUERY_THREADS, "query"))
        self._work = asyncio.create_task(self._open_and_maintain())
        await super().main_loop()

    async def _open_and_maintain(self) -> None:
        try:
            await _load_kernels()
            await self._streams.open()
            gc.freeze()  # or each full collection would walk all of numba, and stall every stream
            self._streams.phase = "ready"
            self._on_ready()
            if self._retention:
                await self._streams.keep_only(self._retention)
        except Exception:
            self.should_exit = True
            raise

    async def shutdown(self, sockets: list[socket.socket] | None = None) -> None:
        logger.info("Stopping.")
        self._work.cancel()
        await self._streams.drain()
        await super().shutdown(sockets)
        await self._streams.close()
        with suppress(asyncio.CancelledError):
            await self._work

    def handle_exit(self, sig: int, frame: FrameType | None) -> None:
        """Unlike uvicorn, do not raise the signal again afterwards: a clean stop has status 0."""
        self.force_exit, self.should_exit = self.should_exit, True


async def _load_kernels() -> None:
    """On a thread that a stop need not wait for, as compiling is slow."""
    loaded: Future[None] = Future()
    loaded.set_running_or_notify_cancel()

    def load() -> None:
        try:
            warm_up(lambda: logger.warning("Compiling the tracker. This takes about a minute, once."))
            loaded.set_result(None)
        except Exception as error:
            loaded.set_exception(error)

    threading.Thread(target=load, name="kernels", daemon=True).start()
    await asyncio.wrap_future(loaded)


def _listen(host: str, port: int, may_be_public: bool) -> socket.socket:
    try:
        found = socket.getaddrinfo(host, port, type=socket.SOCK_STREAM)
        family, kind, protocol, _, address = min(found, key=lambda entry: entry[0] != socket.AF_INET)
    except (OSError, UnicodeError) as error:
        raise HindtrackError(f"{host!r} is not an address to listen on: {error}.") from None
    if not may_be_public and not ipaddress.ip_address(address[0]).is_loopback:
        raise HindtrackError(
            f"Anyone who can reach {host} could read and delete the streams. Set HINDTRACK_TOKEN, "
            "or give --insecure."
        )
    listener = socket.socket(family, kind, protocol)  # asyncio turns Nagle's delay off only if it names TCP
    try:
        if sys.platform != "win32":
            listener.setsockopt(socket.SOL_SOCKET, socket.SO_REUSEADDR, 1)
        listener.bind(address)
        listener.listen()
    except OSError as error:
        listener.close()
        message = f"Cannot listen on {host} port {port}: {error.strerror}. Choose another with --port."
        raise HindtrackError(message, "address_in_use") from None
    return listener


def _url(listener: socket.socket, scheme: str) -> str:
    host, port = listener.getsockname()[:2]
    host = {"0.0.0.0": "127.0.0.1", "::": "::1"}.get(host, host)
    return f"{scheme}://[{host}]:{port}" if ":" in host else f"{scheme}://{host}:{port}"


def _log_address(url: str) -> None:
    logger.info("Listening on %s", url)


def _check_tls(certificate: Path | str | None, key: Path | str | None) -> None:
    if key and not certificate:
        raise HindtrackError("--tls-key needs --tls-cert.")
    if certificate:
        try:
            ssl.SSLContext(ssl.PROTOCOL_TLS_SERVER).load_cert_chain(certificate, key, password="")
        except OSError as error:
            raise HindtrackError(
                f"{certificate} and {key or 'the key in it'} are not a PEM certificate and its unencrypted "
                f"key: {error.strerror}."
            ) from None


def _prepare_process(log_level: str) -> None:
    logging.basicConfig(format="%(asctime)s %(levelname)s %(message)s")
    logger.setLevel(log_level.upper())
    sys.setswitchinterval(_SWITCH_SECONDS)
    if sys.platform != "win32":
        import resource

        soft, hard = resource.getrlimit(resource.RLIMIT_NOFILE)
        if 0 <= soft < _OPEN_FILES:
            with suppress(ValueError, OSError):
                resource.setrlimit(
                    resource.RLIMIT_NOFILE, (min(_OPEN_FILES, hard if hard > 0 else _OPEN_FILES), hard)
                )
