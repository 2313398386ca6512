"""Send a detector's output to a running daemon (`hindtrack serve`), then read the tracks back."""

import random

from hindtrack_client import Client


def detect(time):
    """Stands in for your detector: two walkers, seen with 10 cm of noise."""
    return [[random.gauss(x, 0.1), random.gauss(y, 0.1)] for x, y in [(time, 0), (10 - time, 2)]]


random.seed(0)
with Client() as client:  # HINDTRACK_URL and HINDTRACK_TOKEN, or the daemon on this machine
    client.create("lobby", {"sensors": [{"noise": 0.1}]})
    with client.feed("lobby") as feed:
        for step in range(20):
            feed.send({"time": step / 2, "detections": detect(step / 2)})
    for track in client.tracks("lobby").values():
        print(f"track {track['id']}: {len(track['time'])} points")
