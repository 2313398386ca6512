"""The blocking client: the asyncio one, run on a thread of its own.

That thread keeps reading replies, answering pings and reconnecting while the caller does other work.
"""

import asyncio
import math
import os
import threading
from collections.abc import Awaitable, Callable
from contextlib import AbstractAsyncContextManager
from functools import wraps
from typing import Any, Concatenate, Generic, ParamSpec, Self, TypeVar

from hindtrack import Trajectories
from hindtrack_client.client import AsyncClient
from hindtrack_client.feed import AsyncFeed
from hindtrack_client.subscription import AsyncSubscription

Twin = TypeVar("Twin", bound=AbstractAsyncContextManager[Any])
Result = TypeVar("Result")
Arguments = ParamSpec("Arguments")


class _Blocking(Generic[Twin]):
    """Stands for its asyncio twin, whose event loop runs on another thread."""

    def __init__(self, twin: Twin, loop: asyncio.AbstractEventLoop) -> None:
        self._twin = twin
        self._loop = loop

    def _wait(self, begin: Callable[[], Awaitable[Result]]) -> Result:
        async def work() -> Result:
            return await begin()

        if self._loop.is_closed():
            raise RuntimeError("The client is closed.")
        future = asyncio.run_coroutine_threadsafe(work(), self._loop)
        try:
            return future.result()
        finally:
            future.cancel()  # matters only after Ctrl-C

    def __enter__(self) -> Self:
        self._wait(self._twin.__aenter__)
        return self

    def __exit__(self, *failure: Any) -> None:
        self._wait(lambda: self._twin.__aexit__(*failure))


def _waiting(
    method: Callable[Concatenate[Any, Arguments], Awaitable[Result]],
) -> Callable[Concatenate[Any, Arguments], Result]:
    @wraps(method)
    def call(self: _Blocking[Any], /, *args: Arguments.args, **kwargs: Arguments.kwargs) -> Result:
        return self._wait(lambda: method(self._twin, *args, **kwargs))

    return call


def _wrapping(
    method: Callable[Concatenate[Any, Arguments], Any],
    wrapper: Callable[[Any, asyncio.AbstractEventLoop], Result],
) -> Callable[Concatenate[Any, Arguments], Result]:
    @wraps(method, assigned=("__name__", "__doc__"))
    def call(self: _Blocking[Any], /, *args: Arguments.args, **kwargs: Arguments.kwargs) -> Result:
        return wrapper(method(self._twin, *args, **kwargs), self._loop)

    return call


class Feed(_Blocking[AsyncFeed]):
    send = _waiting(AsyncFeed.send)
    drain = _waiting(AsyncFeed.drain)

    @property
    def acknowledged(self) -> int:
        return self._twin.acknowledged


class _Messages(_Blocking[Any]):
    def __iter__(self) -> Self:
        return self

    def __next__(self) -> dict[str, Any]:
        message: dict[str, Any] | None = self._wait(lambda: anext(self._twin, None))
        if message is None:
            raise StopIteration
        return message


class Subscription(_Messages):
    receive = _waiting(AsyncSubscription.receive)

    @property
    def tracks(self) -> Trajectories:
        tracks: Trajectories = self._twin.tracks
        return tracks


class Client(_Blocking[AsyncClient]):
    """`AsyncClient` without `await`. It works inside a running event loop too, as in a notebook."""

    def __init__(
        self,
        url: str | None = None,
        *,
        token: str | None = None,
        ca_file: str | os.PathLike[str] | None = None,
        reconnect_for: float = math.inf,
    ) -> None:
        twin = AsyncClient(url, token=token, ca_file=ca_file, reconnect_for=reconnect_for)
        super().__init__(twin, asyncio.new_event_loop())
        self.url = twin.url
        self._closing = asyncio.Event()
        self._thread = threading.Thread(target=self._run, name="hindtrack-client", daemon=True)
        self._thread.start()

    def _run(self) -> None:
        # On leaving, the runner cancels what other threads still wait for, and closes the loop.
        with asyncio.Runner(loop_factory=lambda: self._loop) as runner:
            runner.run(self._closing.wait())
            runner.run(self._twin.close())

    def __exit__(self, *_: object) -> None:
        self.close()

    def close(self) -> None:
        if self._thread.is_alive():
            self._loop.call_soon_threadsafe(self._closing.set)
            self._thread.join()

    feed = _wrapping(AsyncClient.feed, Feed)
    subscribe = _wrapping(AsyncClient.subscribe, Subscription)
    subscribe_events = _wrapping(AsyncClient.subscribe_events, Subscription)
    pages = _wrapping(AsyncClient.pages, _Messages)
    create = _waiting(AsyncClient.create)
    delete = _waiting(AsyncClient.delete)
    flush = _waiting(AsyncClient.flush)
    streams = _waiting(AsyncClient.streams)
    status = _waiting(AsyncClient.status)
    tracks = _waiting(AsyncClient.tracks)
    track = _waiting(AsyncClient.track)
    objects = _waiting(AsyncClient.objects)
    posterior = _waiting(AsyncClient.posterior)
    set_areas = _waiting(AsyncClient.set_areas)
    areas = _waiting(AsyncClient.areas)
    counts = _waiting(AsyncClient.counts)
    flows = _waiting(AsyncClient.flows)
    heatmap = _waiting(AsyncClient.heatmap)
    events = _waiting(AsyncClient.events)
