"""One subscriber's place in a stream, and the frames that keep it current."""

import asyncio
from collections.abc import Awaitable, Callable
from typing import Any

from hindtrack.revision import Revision
from hindtrack_server import codec
from hindtrack_server.detections import on_the_ground
from hindtrack_server.editions import Edition, Form, catch_up
from hindtrack_server.routes.options import RevisionOptions
from hindtrack_server.stream import Stream
from hindtrack_server.threads import off_the_loop


class Subscriber:
    def __init__(
        self, stream: Stream, options: RevisionOptions, send: Callable[[str | bytes], Awaitable[None]]
    ) -> None:
        self._stream, self._options, self._send = stream, options, send
        self._form = Form(options.view, options.encoding == "msgpack")
        self._scans_sent: set[tuple[float, int]] = set()

    async def follow(self) -> None:
        audience, options = self._stream.audience, self._options
        with audience.joined(None if options.max_rate or options.detections else self._form):
            seen = audience.release
            first = seen.merged.final_through if options.after is None else options.after
            await self._catch_up(first, seen.merged.newest)
            while True:
                if options.max_rate:
                    await asyncio.sleep(1 / options.max_rate)
                release, held = await audience.release_after(seen), seen.merged.final_through
                if release.number == seen.number + 1 and release.merged.after == held:
                    for edition in [release.merged] if options.max_rate else release.each:
                        await self._send(self._encode(edition))
                else:
                    await self._catch_up(held, release.merged.newest)
                seen = release

    async def _catch_up(self, after: float | None, newest: Revision) -> None:
        async for frame in off_the_loop(map(self._encode, catch_up(self._stream.log, after, newest))):
            await self._send(frame)

    def _encode(self, edition: Edition) -> str | bytes:
        if edition.partial or not self._options.detections:
            return edition.encoded(self._form)
        detections = self._new_detections(edition.newest)
        return codec.encode({**edition.message(self._form.view), "detections": detections}, self._form.binary)

    def _new_detections(self, revision: Revision) -> list[dict[str, Any]]:
        scans = {(scan.time, scan.sensor): scan for scan in revision.scans}
        new, self._scans_sent = sorted(scans.keys() - self._scans_sent), set(scans)
        return [on_the_ground(self._stream.config, scans[key]) for key in new]
