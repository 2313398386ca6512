"""`hindtrack watch`: a stream as it runs, in the terminal."""

from __future__ import annotations

import math
import sys
import time
from collections.abc import Mapping
from contextlib import closing, suppress
from typing import TYPE_CHECKING, Any

from rich.console import Console, Group
from rich.live import Live
from rich.table import Column, Table
from rich.text import Text

from hindtrack import HindtrackError
from hindtrack_cli.console import counted, printable, warn
from hindtrack_cli.daemon.connection import choose_stream, connect
from hindtrack_cli.options import Stream, Url

if TYPE_CHECKING:
    from hindtrack_client import Client

Json = Mapping[str, Any]
REFRESH_RATE = 5  # a second
_HEADINGS = ("id", "x ({})", "y ({})", "± ({})", "speed ({}/s)", "heading", "probability")


def watch(url: Url = None, stream: Stream = None) -> None:
    """Follow a stream in the terminal, until Ctrl-C.

    Into a pipe or a file it writes each track's newest point as CSV.
    """
    with connect(url) as client, suppress(KeyboardInterrupt):
        follow = _show_table if sys.stdout.isatty() else _write_rows
        follow(client, choose_stream(client, stream))


def _write_rows(client: Client, stream: str) -> None:
    from hindtrack.files import LiveFile, open_output

    written: dict[int, float] = {}
    with (
        client.subscribe(stream, view="live", keep_tracks=False) as revisions,
        open_output(None) as out,
        closing(LiveFile(out, warn, client.status(stream).get("traits", ()))) as rows,
    ):
        for revision in revisions:
            newest = {track["id"]: track["time"][-1] for track in revision["tracks"]}
            fresh = [t for t in revision["tracks"] if newest[t["id"]] > written.get(t["id"], -math.inf)]
            if fresh:
                rows.write(revision["time"], fresh)
            written = newest


def _show_table(client: Client, stream: str) -> None:
    screen = Console(markup=False, emoji=False, highlight=False)
    revision: Json = {"time": None, "tracks": []}
    health, health_due = Text(), 0.0
    with (
        client.subscribe(stream, view="live", max_rate=REFRESH_RATE, keep_tracks=False) as revisions,
        Live(console=screen, auto_refresh=False, vertical_overflow="crop") as live,
    ):
        while True:
            with suppress(TimeoutError):
                revision = revisions.receive(timeout=1)
            if time.monotonic() > health_due:
                health, health_due = _health(client, stream), time.monotonic() + 1
            room = screen.height - len(health.wrap(screen, screen.width)) - 4
            live.update(Group(_title(stream, revision), health, _table(revision, room)), refresh=True)


def _title(stream: str, revision: Json) -> Text:
    when = "no scan yet" if revision["time"] is None else f"time {revision['time']:.2f}"
    return Text.assemble(
        (printable(stream), "bold"), f"  {when}  {counted(len(revision['tracks']), 'track')}"
    )


def _health(client: Client, stream: str) -> Text:
    try:
        status = client.status(stream)
    except HindtrackError as error:
        return Text(printable(str(error)), "red")
    health, counters = status["health"], status["counters"]
    facts = [
        health["state"],
        counted(counters["scans"], "scan"),
        f"{sum(counters['refused'].values()):,} refused",
    ]
    if health["feed_age"] is not None:
        facts.append(f"last fed {health['feed_age']:.0f} s ago")
    warnings = [(f"\n{printable(warning)}", "yellow") for warning in health["warnings"]]
    return Text.assemble((", ".join(facts), "dim"), *warnings)


def _table(revision: Json, room: int) -> Table:
    from hindtrack.files.boxes import is_in_pixels

    tracks, room = revision["tracks"], max(room, 1)
    unit = "px" if tracks and is_in_pixels(tracks[0]) else "m"
    labels = [name for name in ("class", "identity") if any(name in track for track in tracks)]
    columns = [Column(heading.format(unit), justify="right", no_wrap=True) for heading in _HEADINGS]
    columns += [Column(heading, no_wrap=True, max_width=14) for heading in ("detection", *labels)]
    table = Table(*columns, box=None, pad_edge=False)
    for track in tracks[:room]:
        x, y, vx, vy, (xx, _, yy), seen = (
            track[c][-1] for c in ("x", "y", "vx", "vy", "covariance", "detection")
        )
        figures = (f"{value:.2f}" for value in (x, y, math.sqrt(xx + yy), math.hypot(vx, vy)))
        table.add_row(
            str(track["id"]),
            *figures,
            f"{round(math.degrees(math.atan2(vx, vy))) % 360}°",
            f"{track['probability']:.2f}",
            Text("missed", "dim") if seen is None else _text(seen),
            *(_text(track.get(name, "")) for name in labels),
        )
    if len(tracks) > room:
        table.caption = f"and {len(tracks) - room:,} more"
    return table


def _text(value: object) -> Text:
    return Text(printable(str(value)).replace("\n", " "))
