"""`hindtrack serve`: the daemon."""

import math
import os
import signal
from pathlib import Path
from typing import Annotated, Any, Literal

import typer

from hindtrack_cli.console import say

HOST, PORT, DATA = "127.0.0.1", 7878, Path("hindtrack-data")
_SECONDS = {"s": 1, "m": 60, "h": 3600, "d": 86400}
_KINDS = ("scans", "tracks", "events")


def parse_duration(text: str) -> float:
    number, unit = (text[:-1], text[-1]) if text[-1:] in _SECONDS else (text, "s")
    try:
        seconds = float(number) * _SECONDS[unit]
    except ValueError:
        seconds = math.nan
    if not 0 < seconds < math.inf:
        raise typer.BadParameter(
            f"{text!r} is not a duration. Write seconds, or for example 90m, 12h or 30d."
        )
    return seconds


def parse_retention(text: str) -> float | dict[str, float]:
    """One age, or a list such as scans=1d,tracks=30d."""
    if "=" not in text:
        return parse_duration(text)
    ages: dict[str, float] = {}
    for part in text.split(","):
        kind, _, age = map(str.strip, part.partition("="))
        if kind not in _KINDS or kind in ages:
            raise typer.BadParameter(
                f"{part!r} does not fit. Name each of scans, tracks and events at most once, "
                "as in scans=1d,tracks=30d."
            )
        ages[kind] = parse_duration(age)
    return ages


def parse_port(given: str | int) -> int:
    text = str(given).strip()
    # Kubernetes and Docker's links put a service's address in this variable. Its port need not be ours.
    if text.startswith("tcp://") and text == os.environ.get("HINDTRACK_PORT"):
        return PORT
    if not (text.isdecimal() and int(text) < 1 << 16):
        raise typer.BadParameter(f"{text!r} is not a port. Write a number from 0 to 65535.")
    return int(text)


def _setting(name: str, about: str, **details: Any) -> Any:
    """A flag that can also be given as HINDTRACK_<FLAG>."""
    variable = "HINDTRACK_" + name.upper().replace("-", "_")
    return typer.Option(f"--{name}", envvar=variable, help=about, **details)


Host = Annotated[
    str,
    _setting("host", "The address to listen on. Any but loopback needs HINDTRACK_TOKEN.", metavar="ADDRESS"),
]
Port = Annotated[
    int, _setting("port", "The port to listen on; 0 picks a free one.", metavar="PORT", parser=parse_port)
]


def serve(
    host: Host = HOST,
    port: Port = PORT,
    data: Annotated[Path, _setting("data", "The folder that holds the streams.", metavar="DIR")] = DATA,
    database: Annotated[
        str | None,
        _setting("database", "A PostgreSQL database that daemons share, in place of --data.", metavar="URL"),
    ] = None,
    advertise: Annotated[
        str | None, _setting("advertise", "Where the database's other daemons reach this one.", metavar="URL")
    ] = None,
    insecure: Annotated[bool, _setting("insecure", "Listen beyond loopback with no token.")] = False,
    tls_cert: Annotated[
        Path | None, _setting("tls-cert", "A PEM certificate chain: serve HTTPS.", metavar="FILE")
    ] = None,
    tls_key: Annotated[Path | None, _setting("tls-key", "The certificate's PEM key.", metavar="FILE")] = None,
    retention: Annotated[
        Any,
        _setting(
            "retention",
            "Delete history older than this, such as 30d, or by kind, as in scans=1d,tracks=30d,events=365d. "
            "By default nothing is deleted.",
            parser=parse_retention,
            metavar="AGE",
        ),
    ] = None,
    allow_origin: Annotated[
        list[str] | None,
        _setting(
            "allow-origin", "A web origin whose pages may use the daemon. Repeatable.", metavar="ORIGIN"
        ),
    ] = None,
    allow_host: Annotated[
        list[str] | None,
        _setting("allow-host", "Another name that the daemon answers to. Repeatable.", metavar="NAME"),
    ] = None,
    log_level: Annotated[
        Literal["debug", "info", "warning", "error"], _setting("log-level", "How much to log.")
    ] = "info",
) -> None:
    """Run the daemon.

    Tokens come from the environment alone, where other users cannot see them: HINDTRACK_TOKEN gives full
    access and HINDTRACK_READ_TOKEN gives reading only. For the same reason, give a database's password in
    HINDTRACK_DATABASE or PGPASSWORD.
    """
    # A start may wait long, and a container's first process ignores a signal that has no handler.
    signal.signal(signal.SIGTERM, lambda *_: os._exit(0))
    import hindtrack_server

    hindtrack_server.serve(
        host,
        port,
        data,
        database=database,
        advertise=advertise,
        ca_file=os.environ.get("HINDTRACK_CA_FILE") or None,
        token=os.environ.get("HINDTRACK_TOKEN") or None,
        read_token=os.environ.get("HINDTRACK_READ_TOKEN") or None,
        insecure=insecure,
        tls_cert=tls_cert,
        tls_key=tls_key,
        retention=retention,
        allow_origins=tuple(allow_origin or ()),
        allow_hosts=tuple(allow_host or ()),
        log_level=log_level,
        on_ready=lambda url: say(f"hindtrack is listening on {url}"),
    )
