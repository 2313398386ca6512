"""The asyncio client: one method for each of the daemon's routes."""

import math
import os
from collections.abc import AsyncGenerator, Mapping, Sequence
from contextlib import suppress
from datetime import datetime
from itertools import count
from typing import Any, Literal, Self

import httpx
import orjson

from hindtrack import ConfigError, Trajectories
from hindtrack_client.endpoint import Endpoint, stream_path
from hindtrack_client.errors import DaemonError, error_in_response
from hindtrack_client.feed import AsyncFeed, OnRefusal, plain
from hindtrack_client.link import Link
from hindtrack_client.patience import Patience
from hindtrack_client.subscription import AsyncSubscription

Json = dict[str, Any]
When = float | str | datetime  # seconds, or a time in ISO 8601


class Tagged(dict[str, Any]):
    etag: str | None = None  # a daemon of an earlier release gives none


class AsyncClient:
    """A daemon at `url`. Without arguments, HINDTRACK_URL, HINDTRACK_TOKEN and HINDTRACK_CA_FILE apply.

    A feed or a subscription that loses its connection tries again for `reconnect_for` seconds, and
    any other call for up to 15 of them.
    """

    def __init__(
        self,
        url: str | None = None,
        *,
        token: str | None = None,
        ca_file: str | os.PathLike[str] | None = None,
        reconnect_for: float = math.inf,
    ) -> None:
        self._endpoint = endpoint = Endpoint(url, token, ca_file)
        self._patience = Patience(reconnect_for)
        self.url = endpoint.url
        try:
            self._http = httpx.AsyncClient(
                headers=endpoint.headers,
                verify=endpoint.tls or True,
                trust_env=endpoint.may_use_proxy,
                timeout=httpx.Timeout(120, connect=10),  # a query waits its turn behind a busy feed
                # The daemon closes a connection that has been idle for 5 s, perhaps just as it is used again.
                limits=httpx.Limits(max_connections=100, max_keepalive_connections=20, keepalive_expiry=2),
            )
        except (ImportError, ValueError, httpx.InvalidURL) as failure:
            raise endpoint.bad_proxy(failure) from None

    async def __aenter__(self) -> Self:
        return self

    async def __aexit__(self, *_: object) -> None:
        await self.close()

    async def close(self) -> None:
        await self._http.aclose()

    def feed(self, stream: str, *, on_refusal: OnRefusal | None = None) -> AsyncFeed:
        """A context manager that sends scans. Refusals are raised, or given to `on_refusal(time, error)`."""
        return AsyncFeed(self._link(stream, "/scans"), on_refusal)

    def subscribe(
        self,
        stream: str,
        *,
        after: float | None = None,
        view: Literal["live", "final"] | None = None,
        max_rate: float | None = None,
        keep_tracks: bool = True,
    ) -> AsyncSubscription:
        """A context manager that yields revisions: first the window, or everything later than `after`."""
        query = _given({"after": after, "view": view, "max_rate": max_rate})
        return AsyncSubscription(self._link(stream, "/revisions"), query, keep_tracks)

    def subscribe_events(
        self, stream: str, *, after: float | None = None, view: Literal["final"] | None = None
    ) -> AsyncSubscription:
        """A context manager that yields messages of events. With `view="final"`, each event comes once."""
        query = _given({"after": after, "view": view})
        return AsyncSubscription(self._link(stream, "/events"), query, keep_tracks=False)

    async def create(
        self, stream: str, config: Mapping[str, Any] | None = None, *, replace: bool = False
    ) -> None:
        """Make a stream. The same configuration again is fine; another is refused, or replaces it."""
        body = _encoded(config or {}, "A configuration")
        await self._request("PUT", stream_path(stream), {"replace": True} if replace else None, body)

    async def delete(self, stream: str) -> None:
        """Remove a stream with all its history."""
        attempts = count()

        async def attempt() -> None:
            is_repeat = next(attempts) > 0
            try:
                await self._ask("DELETE", stream_path(stream))
            except DaemonError as error:
                if not (is_repeat and error.code == "not_found"):  # only the earlier reply may have been lost
                    raise

        await self._patience.call(attempt)

    async def flush(self, stream: str) -> None:
        """End every track, which makes all points final."""
        await self._request("POST", stream_path(stream, "/flush"))

    async def streams(self) -> list[Json]:
        """The name and state of each stream."""
        return list((await self._request("GET", "/v1/streams"))["streams"])

    async def status(self, stream: str) -> Json:
        """A stream's full configuration, counters, health and learned values."""
        return await self._request("GET", stream_path(stream))

    async def tracks(
        self,
        stream: str,
        *,
        start: float | None = None,
        end: float | None = None,
        bbox: Sequence[float] | None = None,
        identity: str | int | None = None,
    ) -> Trajectories:
        """All pages of tracks as one. `bbox` is the least x and y, then the greatest."""
        pages = [
            page async for page in self.pages(stream, start=start, end=end, bbox=bbox, identity=identity)
        ]
        tracks = Trajectories()
        every = [track for page in pages for track in page["tracks"]]
        # Points that became final while later pages were read may have been read before they did.
        tracks.apply({**pages[0], "replace_after": None, "tracks": every})
        return tracks

    async def pages(
        self,
        stream: str,
        *,
        start: float | None = None,
        end: float | None = None,
        bbox: Sequence[float] | None = None,
        identity: str | int | None = None,
    ) -> AsyncGenerator[Json, None]:
        """The same tracks one page at a time, for a history larger than memory."""
        box = None if bbox is None else ",".join(str(edge) for edge in bbox)
        query = _given({"from": start, "to": end, "bbox": box, "identity": identity})
        async for page in self._pages(stream_path(stream, "/tracks"), query):
            yield page

    async def track(self, stream: str, track_id: int) -> Json:
        """One whole track."""
        return await self._request("GET", stream_path(stream, f"/tracks/{int(track_id)}"))

    async def objects(self, stream: str, *, at: float | None = None) -> list[Json]:
        """Where everything is now, or at a time in the past or the near future."""
        reply = await self._request("GET", stream_path(stream, "/objects"), _given({"at": at}))
        return list(reply["objects"])

    async def posterior(self, stream: str) -> Json:
        """How many trajectories the window holds, how sure each is, and the best alternatives."""
        return await self._request("GET", stream_path(stream, "/posterior"))

    async def set_areas(self, stream: str, areas: Mapping[str, Any], *, if_match: str | None = None) -> None:
        """Replace the lines and zones. New ones are counted over the stored history too.

        With `if_match`, the `etag` of what `areas` gave, it is refused if they have changed since.
        """
        headers = {} if if_match is None else {"If-Match": if_match}
        await self._request("PUT", stream_path(stream, "/areas"), None, _encoded(areas, "Areas"), **headers)

    async def areas(self, stream: str) -> Tagged:
        """The lines and zones, as a dictionary that also has an `etag`."""
        reply, headers = await self._patience.call(lambda: self._ask("GET", stream_path(stream, "/areas")))
        areas = Tagged(reply)
        areas.etag = headers.get("etag")
        return areas

    async def counts(
        self,
        stream: str,
        *,
        start: When | None = None,
        end: When | None = None,
        every: float | str | None = None,
        class_: str | int | None = None,
        view: Literal["final"] | None = None,
        by: Literal["class"] | None = None,
        statistics: bool = False,
        timezone: str | None = None,
    ) -> Json:
        """Crossings of each line and visits to each zone: in all, for each period and for each class."""
        query = _counted(start, end, class_, view, timezone, statistics, every=every, by=by)
        return await self._request("GET", stream_path(stream, "/counts"), query)

    async def flows(
        self,
        stream: str,
        *,
        areas: str | Sequence[str] | None = None,
        start: When | None = None,
        end: When | None = None,
        every: float | str | None = None,
        class_: str | int | None = None,
        view: Literal["final"] | None = None,
        by: Literal["class"] | None = None,
        statistics: bool = False,
        timezone: str | None = None,
    ) -> Json:
        """Movements from area to area, among those named or among all."""
        if areas is not None and not isinstance(areas, str):
            areas = ",".join('"' + name.replace('"', '""') + '"' for name in areas)
        query = _counted(start, end, class_, view, timezone, statistics, every=every, by=by, areas=areas)
        return await self._request("GET", stream_path(stream, "/flows"), query)

    async def heatmap(
        self,
        stream: str,
        *,
        start: When | None = None,
        end: When | None = None,
        class_: str | int | None = None,
        cell: float | None = None,
        view: Literal["final"] | None = None,
        timezone: str | None = None,
    ) -> Json:
        """The seconds that tracks spent in each cell of a grid."""
        query = _counted(start, end, class_, view, timezone, cell=cell)
        return await self._request("GET", stream_path(stream, "/heatmap"), query)

    async def events(
        self,
        stream: str,
        *,
        start: When | None = None,
        end: When | None = None,
        class_: str | int | None = None,
        view: Literal["final"] | None = None,
        statistics: bool = False,
        timezone: str | None = None,
        identity: str | int | None = None,
    ) -> list[Json]:
        """The crossings, entries and exits, in order of time."""
        query = _counted(start, end, class_, view, timezone, statistics) | _given({"identity": identity})
        pages = self._pages(stream_path(stream, "/events"), query)
        return [event async for page in pages for event in page["events"]]

    async def _pages(self, path: str, query: Json) -> AsyncGenerator[Json, None]:
        page = await self._request("GET", path, query)
        yield page
        while page["next"]:
            page = await self._request("GET", page["next"])
            yield page

    def _link(self, stream: str, route: str) -> Link:
        return Link(self._endpoint, stream_path(stream, route), self._patience)

    async def _request(
        self, method: str, path: str, query: Json | None = None, body: bytes | None = None, **headers: str
    ) -> Json:
        return (await self._patience.call(lambda: self._ask(method, path, query, body, **headers)))[0]

    async def _ask(
        self, method: str, path: str, query: Json | None = None, body: bytes | None = None, **headers: str
    ) -> tuple[Json, httpx.Headers]:
        headers |= {"Content-Type": "application/json"} if body else {}
        try:
            response = await self._http.request(
                method, self.url + path, params=query or None, content=body, headers=headers
            )
        except httpx.RequestError as failure:
            raise self._endpoint.unreachable(failure) from failure
        if response.is_success:
            with suppress(ValueError, TypeError):
                reply = {} if response.status_code == 204 else dict(orjson.loads(response.content))
                return reply, response.headers
        raise error_in_response(response.status_code, response.content, self.url)


def _encoded(value: Mapping[str, Any], what: str) -> bytes:
    try:
        return orjson.dumps(value, default=plain)
    except TypeError as error:
        raise ConfigError(f"{what} must be plain data or arrays: {error}.") from None


def _counted(
    start: Any, end: Any, class_: Any, view: Any, timezone: Any, statistics: bool = False, **more: Any
) -> Json:
    options = {"from": start, "to": end, "class": class_, "view": view, "timezone": timezone}
    return _given(options | {"statistics": statistics or None} | more)


def _given(options: Json) -> Json:
    return {name: value for name, value in options.items() if value is not None}
