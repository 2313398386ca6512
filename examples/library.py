"""Track two walkers with the library alone."""

import numpy as np

from hindtrack import Tracker, Trajectories

noise = np.random.default_rng(0)
tracker, tracks = Tracker({"sensors": [{"noise": 0.1}]}), Trajectories()
for time in np.arange(0, 10, 0.5):
    tracks.apply(tracker.update(time, noise.normal([[time, 0], [10 - time, 2]], 0.1)))
tracks.apply(tracker.flush())
for track in tracks.values():
    print(
        f"track {track['id']}: {len(track['time'])} points, to ({track['x'][-1]:.1f}, {track['y'][-1]:.1f})"
    )
