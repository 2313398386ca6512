"""Simple scenes, seen without error once a second."""

SENSOR = {"noise": 0.1, "detection_probability": 0.95, "clutter_rate": 0.2, "region": [[-5, 45], [-5, 10]]}
CONFIG = {"sensors": [SENSOR], "smoother": {"window": 6}}
WIDE = CONFIG | {"sensors": [SENSOR | {"region": [[-5, 90], [-5, 65]]}]}
LOWER, UPPER = 0.7, 4.3  # their y, which is on no line of the grid


def walk(start, stop):
    """Two people who pass each other at 1 m/s."""
    return [{"time": t, "detections": [[t, LOWER], [20 - t, UPPER]]} for t in range(start, stop)]


def marching(start, stop):
    """300 people in ranks 4 m apart, at 0.25 m/s."""
    places = [(4 * column, 4 * row + LOWER) for column in range(20) for row in range(15)]
    return [{"time": t, "detections": [[x + t / 4, y] for x, y in places]} for t in range(start, stop)]


class Stream:
    def __init__(self, client, name, config=CONFIG):
        self.client, self.name = client, name
        client.create(name, config)

    def send(self, scans):
        with self.client.feed(self.name) as feed:
            for scan in scans:
                feed.send(scan)

    def id_at(self, y):
        (found,) = (each["id"] for each in self.client.objects(self.name) if abs(each["y"] - y) < 0.5)
        return found
