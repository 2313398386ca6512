"""A month's reports against a day's, from one stream's stored history.

Tracking a month would take too long, so its final points are written straight into the stream's file: a
simulated vehicle of one of three classes drives through a junction every 40 s, with a point each second.
"""

import tempfile
import time
from contextlib import closing
from dataclasses import replace
from itertools import pairwise, product
from pathlib import Path

import numpy as np
import psutil

from hindtrack_server.storage.records import Commit, Frame, Point
from hindtrack_server.storage.sqlite.folder import Folder
from serving.load import Daemon, create, feed, http, report

DAY, DAYS, APART = 86_400, 31, 40
LATE = {"midnight": 0, "13:37": 13 * 3600 + 37 * 60}
BEGINNING, ZONE = 1_790_805_600, "Europe/Berlin"  # 2026-10-01 there, a month in which the clocks go back
ARMS, CLASSES = {"E": 1, "N": 1j, "W": -1, "S": -1j}, ("car", "van", "bicycle")
ENDS = {name: (way * (13 + 7j), way * (13 - 7j)) for name, way in ARMS.items()}
AREAS = {"lines": [{"name": name, "points": [[p.real, p.imag] for p in ends]} for name, ends in ENDS.items()]}
ROUTES = {
    "counts by class and hour": "counts?by=class&every=hour&",
    "movements": "flows?",
    "heat map": "heatmap?",
}


def drive(number, random):
    start, way_in, way_out = BEGINNING + APART * number, *random.permutation(list(ARMS.values()))[:2]
    path = [*(way_in * (d + 2j) for d in (24, 16, 8)), 0, *(way_out * (d - 2j) for d in (8, 16, 24))]
    places = np.add(path, complex(*random.normal(0, 0.5, 2)))
    traits = {"class": random.choice(CLASSES).item()}
    for step, (place, velocity) in enumerate(zip(places.tolist(), np.gradient(places).tolist(), strict=True)):
        state = place.real, place.imag, velocity.real, velocity.imag
        point = Point(number, float(start + step), *state, 0.04, 0.0, 0.04, 1.0, traits=traits)
        yield Frame(point.time, [point], [number] * (step == len(path) - 1))


def write_month(path):
    random, vehicles = np.random.default_rng(0), range(DAYS * DAY // APART)
    with closing(Folder(Path(path))) as folder:
        (log,) = folder.open_all()
        for first in vehicles[::15]:
            frames = [frame for number in vehicles[first : first + 15] for frame in drive(number, random)]
            last = frames[-1].time
            progress = replace(log.progress(), time=last, final_through=last, next_id=first + 15)
            log.append(Commit(progress, (), frames))
        log.close()


def month():
    with tempfile.TemporaryDirectory() as folder:
        with Daemon(folder) as daemon:
            create(daemon, "junction", {"preset": "vehicles"})
        write_month(folder)
        with Daemon(folder) as daemon:
            compare(daemon)


def compare(daemon):
    """In the daemon's processor time: whole local days, and then periods that start at an odd time."""
    url, process = f"{daemon.url}/v1/streams/junction", psutil.Process(daemon.process.pid)
    feed(daemon, "junction", [{"time": BEGINNING + DAYS * DAY, "detections": []}])
    http.post(f"{url}/flush").raise_for_status()
    http.put(f"{url}/areas", json=AREAS).raise_for_status()
    for route in ROUTES.values():
        while http.get(f"{url}/{route}").status_code == 429:  # while the history is summed
            time.sleep(1)
    hours = http.get(f"{url}/counts?every=hour").json()["periods"]
    crossings = sum(line["forward"] for hour in hours for line in hour["lines"].values())
    movements = sum(flow["count"] for flow in http.get(f"{url}/flows").json()["flows"])
    if not crossings == movements == DAYS * DAY // APART:
        raise SystemExit("The month was not counted rightly.")

    def milliseconds(route, periods):
        before = sum(process.cpu_times()[:2])
        for start, end in periods:
            http.get(f"{url}/{route}timezone={ZONE}&from={start}&to={end}").raise_for_status()
        return 1000 * (sum(process.cpu_times()[:2]) - before) / len(periods)

    for (what, route), (bounds, late) in product(ROUTES.items(), LATE.items()):
        starts = [BEGINNING + late + DAY * day for day in range(31)]
        short = milliseconds(route, 4 * list(pairwise(starts)))
        long = milliseconds(route, 120 * [(starts[0], starts[-1])])
        report(f"A month's {what} ÷ a day's, from {bounds}", long / short, f"{long:.1f} and {short:.1f} ms")
