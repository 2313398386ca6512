"""Starting the daemon: its settings, its socket and its storage."""

import gc
import ipaddress
import logging
import socket
import ssl
import sys
from collections.abc import Callable, Iterator, Mapping, Sequence
from contextlib import ExitStack, closing, contextmanager, suppress
from dataclasses import replace
from functools import partial
from pathlib import Path
from typing import TYPE_CHECKING

from hindtrack.errors import HindtrackError
from hindtrack_server.hosting.sharing import as_advertised, needing_driver, reachable_host, trust
from hindtrack_server.routes.access import Access, as_origin, host_name
from hindtrack_server.storage.records import Retention
from hindtrack_server.storage.sqlite.folder import Folder

if TYPE_CHECKING:
    from hindtrack_server.storage.postgres.node import Node

logger = logging.getLogger("hindtrack_server")

_OPEN_FILES = 8192  # for every stream and connection that the limits allow
_YOUNG_OBJECTS = 50_000  # between searches for cycles: more than a revision or a pack makes, and then frees
_SWITCH_SECONDS = 0.001  # how long a query may keep a stream's thread from the interpreter


def serve(
    host: str = "127.0.0.1",
    port: int = 7878,
    data: Path | str = "hindtrack-data",
    *,
    database: str | None = None,
    advertise: str | None = None,
    ca_file: Path | str | None = None,
    token: str | None = None,
    read_token: str | None = None,
    insecure: bool = False,
    tls_cert: Path | str | None = None,
    tls_key: Path | str | None = None,
    retention: float | Mapping[str, float] | None = None,
    allow_origins: Sequence[str] = (),
    allow_hosts: Sequence[str] = (),
    log_level: str = "info",
    on_ready: Callable[[str], None] | None = None,
) -> None:
    """Run the daemon until SIGTERM or SIGINT. Raises `HindtrackError` if it cannot start.

    `retention` is in seconds: one age, or one for any of `scans`, `tracks` and `events`. `on_ready` is given
    the daemon's address once it takes scans. With `database`, a PostgreSQL address, `data` is not used. The
    database's other daemons reach this one at `advertise`, and their certificates are checked against
    `ca_file`.
    """
    if read_token and (not token or read_token == token):
        raise HindtrackError(
            "HINDTRACK_READ_TOKEN needs a different HINDTRACK_TOKEN, or any reader could write."
        )
    if advertise and not database:
        raise HindtrackError("--advertise is for daemons that share a database, and needs --database.")
    advertised = as_advertised(advertise) if advertise else None
    origins = tuple(map(as_origin, allow_origins))
    hosts = tuple(host_name(name.lower()) for name in (host, *allow_hosts))
    access = Access(token or None, read_token or None, origins, hosts)
    ages = _by_kind(retention) if retention else None
    _check_tls(tls_cert, tls_key)
    _prepare_process(log_level)
    with ExitStack() as stack:
        listener = stack.enter_context(_listen(host, port, may_be_public=bool(token) or insecure))
        scheme, router = "https" if tls_cert else "http", None
        host, port = listener.getsockname()[:2]
        storage = stack.enter_context(
            closing(_node(database) if database else Folder(Path(data), bool(ages)))
        )
        with _collector_paused():  # these are slow, so only once little is left to refuse
            from hindtrack_server.hosting.server import Server
            from hindtrack_server.streams.registry import Streams

        if isinstance(storage, Folder):
            streams = Streams(storage)
        else:
            from hindtrack_server.cluster.router import Router
            from hindtrack_server.cluster.streams import SharedStreams

            advertised = advertised or reachable_host(host, storage.local_address)
            advertised = advertised if "://" in advertised else _url(scheme, advertised, port)
            access = replace(access, hosts=(*hosts, host_name(advertised.partition("//")[2])))
            streams = SharedStreams(storage, advertised)
            router = partial(Router, streams=streams, trust=trust(ca_file, tls_cert))
        url = _url(scheme, "127.0.0.1" if host in ("0.0.0.0", "::") else host, port)
        announce = partial(on_ready or _log_address, url)
        Server(streams, router, access, (tls_cert, tls_key), ages, announce).run([listener])


def _by_kind(retention: float | Mapping[str, float]) -> Retention:
    ages = retention if isinstance(retention, Mapping) else dict.fromkeys(Retention._fields, retention)
    for kind, age in ages.items():
        if kind not in Retention._fields:
            raise HindtrackError(f"--retention has ages for scans, tracks and events, and none for {kind!r}.")
        if not age > 0:
            raise HindtrackError(f"--retention needs an age above 0 for {kind}.")
    return Retention(**ages)


def _node(database: str) -> "Node":
    with needing_driver():
        from hindtrack_server.storage.postgres.address import parse_address
        from hindtrack_server.storage.postgres.node import Node

    return Node(parse_address(database))


@contextmanager
def _collector_paused() -> Iterator[None]:
    """Imports leave no garbage worth a search, then or later."""
    gc.disable()
    try:
        yield
    finally:
        gc.freeze()
        gc.enable()


def _listen(host: str, port: int, may_be_public: bool) -> socket.socket:
    if host == "::" and not socket.has_dualstack_ipv6():  # it stands for every address that there is
        host = "0.0.0.0"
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
        if address[0] == "::":
            listener.setsockopt(socket.IPPROTO_IPV6, socket.IPV6_V6ONLY, 0)
        listener.bind(address)
        listener.listen()
    except OSError as error:
        listener.close()
        message = f"Cannot listen on {host} port {port}: {error.strerror}. Choose another with --port."
        raise HindtrackError(message, "address_in_use") from None
    return listener


def _url(scheme: str, host: str, port: int) -> str:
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
    gc.set_threshold(_YOUNG_OBJECTS)
    if sys.platform != "win32":
        import resource

        soft, hard = resource.getrlimit(resource.RLIMIT_NOFILE)
        if 0 <= soft < _OPEN_FILES:
            with suppress(ValueError, OSError):
                resource.setrlimit(
                    resource.RLIMIT_NOFILE, (min(_OPEN_FILES, hard if hard > 0 else _OPEN_FILES), hard)
                )
