"""A named stream as the routes see it, on the event loop."""

import asyncio
import time
from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager, suppress
from functools import partial
from typing import Any, Self

from hindtrack.config import Config
from hindtrack.errors import HindtrackError
from hindtrack.revision import Revision
from hindtrack.scan import Scan, read_scan
from hindtrack_server import codec
from hindtrack_server.counting.counter import Counter
from hindtrack_server.errors import no_such_stream
from hindtrack_server.history.detections import latest_config
from hindtrack_server.history.frames import or_earliest
from hindtrack_server.history.objects import between_reports, between_scans
from hindtrack_server.history.snapshot import Snapshot
from hindtrack_server.limits import LEAST_FRAME_BYTES
from hindtrack_server.storage.interface import Log
from hindtrack_server.storage.records import Progress, Retention, Usage
from hindtrack_server.streams import health, kernels
from hindtrack_server.streams.counting import Counting
from hindtrack_server.streams.durable import DurableSmoother
from hindtrack_server.streams.summary import Activity, summarise
from hindtrack_server.streams.worker import Worker, succeeded
from hindtrack_server.subscriptions.publisher import Publisher
from hindtrack_server.threads import Shares, wait_for

_REPORT_SECONDS = 0.5  # a status waits no longer for a smoother in mid-scan, and shows its last report
_IDLE_REPORT_SECONDS = 5.0  # if no scan waits, as then only the likes of a checkpoint can be in the way
_WHERE_KNOWN = ("preset", "scale", "origin", "clock_shift")


class Stream:
    def __init__(self, durable: DurableSmoother, counter: Counter, node: str | None) -> None:
        self.log = durable.log
        self.name, self.threads = self.log.description.name, Shares()
        self.warnings: list[str] = []
        self.is_draining = False
        self.ended = asyncio.Event()
        self.farewell: HindtrackError | None = None  # why it has ended here
        self._node = {"node": node} if node else {}
        self._feeders, self._opened_at = 0, time.monotonic()
        self._durable = durable
        self.publisher = Publisher(self._durable.revision)
        self._worker = Worker(self._durable, self.publisher)
        self.counting = Counting(durable, counter, self._worker, self.publisher, self.threads)
        self._report: dict[str, Any] = {}
        self._reported: Progress | None = None
        self._watch = asyncio.create_task(health.log_changes(self.name, self._troubles))
        self._usage = Usage(0, 0)

    @classmethod
    async def open(cls, log: Log, on_step: Callable[[float], None], node: str | None) -> Self:
        """A stream that cannot be recovered says so in its health, and its history can still be read."""
        durable, counter = await asyncio.to_thread(lambda: (DurableSmoother(log, on_step), Counter(log)))
        stream = cls(durable, counter, node)
        with suppress(HindtrackError):
            await stream._worker.call(stream._take_report)
            stream._usage = await asyncio.to_thread(log.usage)
        stream.counting.start()
        return stream

    @property
    def config(self) -> Config:
        return self._durable.config

    @property
    def configured_after(self) -> float:
        return self._durable.setup.after

    def has_config(self, config: Config, given: dict[str, Any]) -> bool:
        """The same words are the same configuration, even if a later release fills them in otherwise."""
        return given == self._durable.setup.given or config == self.config

    @property
    def traits(self) -> tuple[str, ...]:
        """The names of all that its tracks have had."""
        return self._durable.progress.traits

    @property
    def entries(self) -> int:
        return self._durable.progress.entries

    @property
    def load(self) -> float:
        """The share of a core that tracking has taken since it was opened."""
        return self._durable.tracking_seconds / (time.monotonic() - self._opened_at + 1)

    @property
    def loss(self) -> HindtrackError | None:
        """Why this daemon may no longer answer for the stream."""
        try:
            self.log.confirm()
        except HindtrackError as error:
            return error
        return None

    def confirm(self, *results: object) -> None:
        """Just before replying to changes. Raises `unavailable` if they are to be sent again instead."""
        self.log.confirm()
        for result in results:
            if isinstance(result, HindtrackError) and result.code == "unavailable":
                raise result

    def feed(self, frame: str | bytes) -> asyncio.Future[float | HindtrackError]:
        """Queue a frame that holds a scan. The result is its time once on disk, or the refusal."""

        def read(config: Config) -> Scan:
            return read_scan(config, codec.decode(frame, isinstance(frame, bytes)))

        return self._worker.change(lambda durable: durable.take(read), max(len(frame), LEAST_FRAME_BYTES))

    async def feed_all(self, scans: Sequence[Scan], read_under: Config) -> list[float | HindtrackError]:
        """A scan is read again if the configuration is chosen or replaced before its turn."""

        def take(scan: Scan, durable: DurableSmoother) -> float:
            return durable.take(lambda now: scan if now is read_under else read_scan(now, scan.to_dict()))

        results = await self._worker.change_all(partial(take, scan) for scan in scans)
        self.confirm(*results)
        return results

    async def room(self) -> None:
        """Wait until the frames that are queued take up less than their bound."""
        await self._worker.room()

    async def refuse(self, error: HindtrackError) -> None:
        """Count a scan that was refused before it reached the stream."""
        await self._worker.change_all([lambda _: error])

    @contextmanager
    def fed(self) -> Iterator[None]:
        self._feeders += 1
        try:
            yield
        finally:
            self._feeders -= 1

    async def flush(self) -> Revision:
        return succeeded(await self._worker.change(DurableSmoother.flush))

    async def reconfigure(self, config: Config, given: dict[str, Any]) -> None:
        def replace(durable: DurableSmoother) -> None:
            self.counting.before_replacing(durable.smoother.config, config)
            durable.reconfigure(config, given)

        succeeded(await self._worker.change(replace))

    def snapshot(self) -> Snapshot:
        return Snapshot(self.log, self.publisher.newest)

    async def objects(self, at: float | None) -> dict[str, Any]:
        def from_window(durable: DurableSmoother) -> dict[str, Any] | None:
            smoother = durable.smoother
            return (
                None
                if _is_history(at, durable.revision, durable.config)
                else {"time": smoother.time if at is None else at, "objects": smoother.objects(at)}
            )

        is_history = _is_history(at, self.publisher.newest, self.config)
        if not is_history and (answer := await self._worker.call(from_window)):
            return answer
        assert at is not None
        return {"time": at, "objects": await self._past_objects(at)}

    async def posterior(self) -> dict[str, Any]:
        await kernels.load_posterior()
        return await self._worker.call(lambda durable: durable.smoother.posterior())

    async def prune(self, retention: Retention, now: float) -> None:
        await self.counting.secure()
        while await self._worker.call(lambda durable: durable.prune(retention, now)):
            pass

    async def summary(self, patience: float = _REPORT_SECONDS) -> dict[str, Any]:
        if self._reported is not self._durable.progress:
            with suppress(HindtrackError, TimeoutError):
                report = asyncio.shield(self._worker.call(self._take_report))
                await wait_for(report, patience)
        durable, warnings = self._durable, [*self.counting.warnings(self.config), *self.warnings]
        backlog, sensors = self._worker.backlog, list(health.sensors_of(durable.progress, self.config))
        traffic = len(backlog), backlog.behind, self._feeders, self.publisher.subscribers
        activity = Activity(self._report, warnings, sensors, durable.failure, *traffic)
        return summarise(self.log.description, durable.progress, durable.first_time, activity) | self._node

    async def status(self) -> dict[str, Any]:
        summary = await self.summary(_REPORT_SECONDS if self._worker.backlog else _IDLE_REPORT_SECONDS)
        learned = self._report.get("learned", {"sensors": []})
        traits = {"traits": self.traits} if self.traits else {}
        found = {key: self._report[key] for key in _WHERE_KNOWN if self._report.get(key) is not None}
        with suppress(HindtrackError, TimeoutError):  # the last figures will do
            self._usage = await wait_for(self.threads.queries.run(self.log.usage), _REPORT_SECONDS)
        storage = {"storage": self._usage._asdict()}
        return {**summary, "config": self.config.to_dict(), "learned": learned, **traits, **found, **storage}

    async def drain(self) -> None:
        """Take no more from feed sockets, and answer what was taken."""
        self.is_draining = True
        await self._worker.change(lambda _: None)

    async def close(self, farewell: HindtrackError) -> None:
        def save(durable: DurableSmoother) -> None:
            if not self.loss:
                durable.checkpoint()
            durable.log.close()

        await self._end(save, farewell)

    async def delete(self) -> None:
        await self._end(lambda durable: durable.log.delete(), no_such_stream(self.name))

    async def _end(self, last: Callable[[DurableSmoother], None], farewell: HindtrackError) -> None:
        self.is_draining, self.farewell = True, farewell
        self.ended.set()
        self.counting.stop()
        self._watch.cancel()
        await self._worker.stop(last, farewell)

    async def _past_objects(self, at: float) -> list[dict[str, Any]]:
        read = self.threads.queries.run
        if not await read(lambda: latest_config(self.log.setup(at)).has_reports):
            return await read(between_scans, self.snapshot(), at)
        predicted = await self._worker.call(lambda durable: durable.smoother.objects(at))
        return await read(between_reports, self.snapshot(), at, predicted)

    def _troubles(self) -> dict[tuple[str, str], str]:
        return health.troubles(self._durable.progress, self.config, self._worker.backlog.behind)

    def _take_report(self, durable: DurableSmoother) -> None:
        if self._reported is not durable.progress:
            with suppress(HindtrackError):  # health tells of it
                self._report = durable.smoother.status()
                self._reported = durable.progress


def _is_history(at: float | None, newest: Revision, config: Config) -> bool:
    """Whether the objects at a time may lie next to points that have left the window."""
    if at is None or newest.time is None:
        return False
    if config.has_reports and at < newest.time:
        return True
    final_through = or_earliest(newest.final_through)
    revisable = [scan.time for scan in newest.scans if scan.time > final_through]
    return at < min(revisable) if revisable else at <= final_through
