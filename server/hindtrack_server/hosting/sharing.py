"""The settings of a daemon that shares a database, above all how the daemons reach each other."""

import ipaddress
import socket
import ssl
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from pathlib import Path
from urllib.parse import urlsplit

from hindtrack.errors import HindtrackError


@contextmanager
def needing_driver() -> Iterator[None]:
    try:
        yield
    except ImportError as error:
        if "psycopg" not in str(error):
            raise
        raise HindtrackError(
            "PostgreSQL needs the psycopg package. In a clone of hindtrack, run: pip install '.[postgres]'"
        ) from None


def as_advertised(url: str) -> str:
    """A URL, or a bare IP address, which goes with the daemon's own scheme and port."""
    with suppress(ValueError):
        return str(ipaddress.ip_address(url))
    with suppress(ValueError):
        parts = urlsplit(url.lower())
        is_bare = parts.username is None and parts.path in ("", "/") and not (parts.query or parts.fragment)
        if (
            parts.scheme in ("http", "https")
            and parts.hostname
            and parts.port != 0
            and is_bare
            and url.isascii()
        ):
            return f"{parts.scheme}://{parts.netloc}"
    raise HindtrackError(
        "--advertise must look like http://10.0.0.5:7878 or http://[fd00::5]:7878, with no user or path, "
        "or be an IP address alone.",
        "invalid_url",
    )


def reachable_host(listening_on: str, towards_database: str | None) -> str:
    """A daemon on all addresses is taken to be reachable at the one by which it reaches the database."""
    if not ipaddress.ip_address(listening_on).is_unspecified:
        return listening_on
    if towards_database:
        address = ipaddress.ip_address(towards_database)
        if not address.is_loopback and address.version <= ipaddress.ip_address(listening_on).version:
            return towards_database
    return socket.gethostname().lower()


def trust(ca_file: Path | str | None, own_certificate: Path | str | None) -> ssl.SSLContext:
    """For checking another daemon's certificate. Daemons that share one need no authority."""
    try:
        context = ssl.create_default_context(cafile=ca_file)
    except OSError as error:
        raise HindtrackError(f"{ca_file} cannot be read as PEM certificates: {error.strerror}.") from None
    if own_certificate:
        context.load_verify_locations(own_certificate)
        context.verify_flags |= ssl.VERIFY_X509_PARTIAL_CHAIN
    return context
