"""What the daemon's benchmarks share: simulated scans, a light feeder, and a line for each result."""

import asyncio
import multiprocessing
import sys
import tempfile
import time
from contextlib import AsyncExitStack, contextmanager
from itertools import islice
from pathlib import Path
from statistics import median

import httpx
import orjson
import psutil
from websockets.asyncio.client import connect as async_connect
from websockets.sync.client import connect

from hindtrack.scenes import Crowd, Detector

sys.path.insert(0, str(Path(__file__).parents[2] / "tests"))
from daemon_process import Daemon

AHEAD = 200  # scans
ROUNDS = 3  # the two sides of a ratio take turns, and each has its median
http = httpx.Client(timeout=600, trust_env=False)


def scene(count, people=20):
    """A configuration, and scans of a simulated crowd."""
    crowd = Crowd(people)
    detector = Detector(crowd.region)
    return detector.config(), [detector.scan(frame) for frame in islice(crowd, count)]


@contextmanager
def running():
    with tempfile.TemporaryDirectory() as folder, Daemon(folder) as daemon:
        yield daemon


def create(daemon, name, config):
    http.put(f"{daemon.url}/v1/streams/{name}", json=config).raise_for_status()


def open_socket(daemon, name, route):
    url = f"{daemon.ws_url}/v1/streams/{name}/{route}"
    return connect(url, proxy=None, max_size=None, max_queue=None, ping_interval=None)


def feed(daemon, name, scans):
    """The seconds until every scan is acknowledged, sending ahead of the replies."""
    frames = [orjson.dumps(scan, option=orjson.OPT_SERIALIZE_NUMPY).decode() for scan in scans]
    with open_socket(daemon, name, "scans") as socket:
        began = time.perf_counter()
        for number in range(len(frames) + AHEAD):
            if number >= AHEAD and '"ack"' not in (reply := socket.recv()):
                raise SystemExit(reply)
            if number < len(frames):
                socket.send(frames[number])
        return time.perf_counter() - began


def subscribe(daemon, name, count, last_time):
    """Gives a function that waits for the fewest messages that any got, and their bytes."""
    context, url = multiprocessing.get_context("spawn"), f"{daemon.ws_url}/v1/streams/{name}/revisions"
    ours, theirs = context.Pipe()
    context.Process(target=_listen, args=(url, count, last_time, theirs), daemon=True).start()
    ours.recv()
    return ours.recv


def _listen(url, count, last_time, pipe):
    """Subscribers in a process of their own. Each reads until it has the last scan's revision."""
    last = f'{{"type":"revision","time":{last_time},'.encode()

    async def follow(socket):
        message, received, size = b"", 0, 0
        while not message.startswith(last):
            message = await socket.recv(decode=False)
            received, size = received + 1, size + len(message)
        return received, size

    async def follow_all():
        async with AsyncExitStack() as stack:
            sockets = [
                await stack.enter_async_context(async_connect(url, proxy=None, max_size=None))
                for _ in range(count)
            ]
            pipe.send(None)
            pipe.send(min(await asyncio.gather(*map(follow, sockets))))

    asyncio.run(follow_all())


def resident(daemon):
    """In MB."""
    return psutil.Process(daemon.process.pid).memory_info().rss / 1e6


def export(daemon):
    """The seconds that the whole history takes as CSV, and the most memory meanwhile."""
    began, most = time.perf_counter(), 0
    with http.stream("GET", f"{daemon.url}/v1/streams/crowd/tracks?format=csv") as reply:
        for _ in reply.raise_for_status().iter_bytes(1 << 20):
            most = max(most, resident(daemon))
    return time.perf_counter() - began, most


def medians(*trials):
    rounds = [[trial(number) for trial in trials] for number in range(ROUNDS)]
    return [median(results) for results in zip(*rounds, strict=True)]


def seconds_for(action, *arguments):
    began = time.perf_counter()
    action(*arguments)
    return time.perf_counter() - began


def chosen(usage, *studies):
    """Those that the command line names, or else all. Prints the head of their table."""
    named = {study.__name__: study for study in studies}
    if not set(sys.argv[1:]) <= set(named):
        raise SystemExit(usage)
    print("| what | measured | detail |\n| --- | --- | --- |")
    return [named[name] for name in sys.argv[1:] or named]


def report(what, value, detail):
    print(f"| {what} | {value:.2f} | {detail} |", flush=True)
