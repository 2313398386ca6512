"""Simulated radars, tags and harbours. Each gives scans in order of time."""

import math
from operator import itemgetter

import numpy as np
from pyproj import Geod

EARTH = Geod(ellps="WGS84")
MAST = {"lat": 50.8, "lon": -1.1}
HARBOUR = {"sensors": [{"name": "radar", "type": "bearing_range"}, {"name": "ais", "type": "geodetic"}]}


def lat_lon(x, y):
    lon, lat, _ = EARTH.fwd(MAST["lon"], MAST["lat"], math.degrees(math.atan2(x, y)), math.hypot(x, y))
    return [lat, lon]


def polar(place):
    return np.array([math.atan2(*place), math.hypot(*place)])


def road(seed, cars=12, doppler=False, abreast=False, length=4.5, returns=4, noise=0.15):
    """A roadside radar at 15 Hz. Cars pass from x = −40 to 40, in lanes 3.5 m apart."""
    random = np.random.default_rng(seed)
    starts = [0.5 + 4.0 * (car // 2) if abreast else 0.5 + 2.0 * car for car in range(cars)]
    speeds = [14.0] * cars if abreast else random.uniform(12, 15, cars)
    for time in np.arange(0, starts[-1] + 8, 1 / 15):
        detections = [(random.uniform((-40, 0), (40, 20)), 0.0) for _ in range(random.poisson(1))]
        for car, (start, speed) in enumerate(zip(starts, speeds, strict=True)):
            if abs(x := -40 + speed * (time - start)) <= 40:
                for _ in range(random.poisson(returns)):
                    on_body = random.uniform(-0.5, 0.5, 2) * (length, 1.8)
                    detections.append(
                        (random.normal(np.add((x, 6 + 3.5 * (car % 2)), on_body), noise), speed)
                    )
        rates = [
            {"range_rate": random.normal(v * z[0] / np.hypot(*z), 0.2)} if doppler else {}
            for z, v in detections
        ]
        yield {
            "time": time,
            "detections": [{"z": z} | rate for (z, _), rate in zip(detections, rates, strict=True)],
        }


def anchorage(seed, wander=20.0, seconds=600):
    """A marine radar, with three ships at anchor and two that sail."""
    random = np.random.default_rng(seed)
    places = np.array([[800, 900], [-1200, 400], [300, -1500], [-2000, 2000], [2000, -600.0]])
    velocities = np.array([[0, 0], [0, 0], [0, 0], [5, -1], [-2, 4.0]])
    for time in np.arange(0, seconds, 2.5):
        seen = random.normal(places + time * velocities, wander)[random.random(5) < 0.9]
        clutter = random.uniform(-2500, 2500, (random.poisson(1), 2))
        yield {"time": time, "detections": [polar(place) for place in (*seen, *clutter)]}


def harbour(seed, north=0.0, ships=12, named=9, seconds=400, reach=math.inf):
    """A radar whose north is so many degrees off, and AIS from the first ships every 10 s."""
    random, scans = np.random.default_rng(seed), []
    angles = np.arange(ships) * math.tau / ships
    places = random.uniform(1500, 5000, (ships, 1)) * np.column_stack((np.sin(angles), np.cos(angles)))
    velocities = random.uniform(-4, 4, (ships, 2)) * (np.arange(ships) % 4 > 0)[:, None]
    for time in np.arange(0, seconds, 2.5):
        plots = [polar(place) for place in places + time * velocities if random.random() < 0.9]
        plots += [polar(place) for place in random.uniform(-3500, 3500, (random.poisson(2), 2))]
        plots = [
            random.normal(np.add(z, (math.radians(north), 0)), (0.003, 10)) for z in plots if z[1] < reach
        ]
        scans.append({"time": time, "sensor": "radar", "pose": MAST, "detections": plots})
    for ship in range(named):
        for time in np.arange(random.uniform(0, 10), seconds, 10):
            z = lat_lon(*random.normal(places[ship] + time * velocities[ship], 3))
            scans.append(
                {"time": time, "sensor": "ais", "detections": [{"z": z, "identity": 235000000 + ship}]}
            )
    return sorted(scans, key=itemgetter("time"))


def tags(seed, named=False, seconds=30, late=0.0):
    """Three walkers' tags report in turn at 10 Hz, and 3% of the fixes are far off. The third may be late."""
    random = np.random.default_rng(seed)
    for k in range(30 * seconds):
        time, tag = k / 30, k % 3
        z = random.normal(
            3 * np.array([math.cos(time / 3 + tag), math.sin(time / 3 + tag)]) + (8 * tag, 0), 0.1
        )
        if random.random() < 0.03:
            angle = random.uniform(0, math.tau)
            z += random.choice([0.5, 4, 25]) * np.array([math.cos(angle), math.sin(angle)])
        if tag < 2 or time >= late:
            yield {"time": time, "detections": [{"z": z} | ({"identity": f"tag {tag}"} if named else {})]}


def circling(time, radius=20.0, speed=8.0):
    return radius * np.array([math.cos(speed / radius * time), math.sin(speed / radius * time)])
