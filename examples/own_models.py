"""Your own force and your own sensor: Monte Carlo runs, and the OSPA(2) curves of two methods.

Run it as `python own_models.py [RUNS]`. It needs matplotlib, and draws ospa2.png.
"""

import sys
from math import atan2, cos, exp, hypot, sin

import matplotlib.pyplot as plt
import numpy as np

import hindtrack

STARTS = np.array([[-200.0, 400, 10, 5], [200, 400, -10, 5]])  # two objects that would meet
NOISE, REGION = [0.02, 8, 1], np.array([[-1, 1], [0, 1000], [-20, 20]])


def repel(me, other):
    x, y = me[0] - other[0], me[1] - other[1]
    push = 0.6 * exp(-(x * x + y * y) / (2 * 30**2))
    return push * x, push * y


def doppler(state, pose):  # bearing, range and range rate
    x, y = state[0] - pose[0], state[1] - pose[1]
    return atan2(x, y) - pose[2], hypot(x, y), (x * state[2] + y * state[3]) / hypot(x, y)


def locate(z, pose):
    return pose[0] + z[1] * sin(z[0] + pose[2]), pose[1] + z[1] * cos(z[0] + pose[2])


def simulate(random):
    states, truth, scans = STARTS.copy(), [], []
    for time in range(40):
        truth += [[time, id, *state[:2]] for id, state in enumerate(states)]
        seen = [random.normal(doppler(each, (0, 0, 0)), NOISE) for each in states if random.random() < 0.8]
        scans.append((time, [*seen, *random.uniform(*REGION.T, (random.poisson(5), 3))]))
        for _ in range(50):
            states[:, 2:] += np.array([repel(*states), repel(*states[::-1])]) / 50
            states[:, :2] += states[:, 2:] / 50
    return truth, scans


models = {
    "motion": hindtrack.Interaction(repel, reach=120, noise=0.5),
    "sensors": [hindtrack.Measurement(doppler, noise=NOISE, region=REGION, angles=[0], locate=locate)],
}
runs = [simulate(np.random.default_rng(seed)) for seed in range(int(sys.argv[1]) if sys.argv[1:] else 20)]
for method in ("multi-scan-glmb", "sfa-then-ua"):
    curves = []
    for truth, scans in runs:
        tracker = hindtrack.Tracker(models | {"smoother": {"method": method}})
        tracks = hindtrack.Trajectories()
        for time, detections in scans:
            tracks.apply(tracker.update(time, detections))
        tracks.apply(tracker.flush())
        curves.append(hindtrack.score(truth, tracks, radius=100)["curves"]["ospa2"])
    print(f"{method}: OSPA(2) of {np.mean(curves):.1f} m")
    plt.plot(np.mean(curves, axis=0), label=method)
plt.gca().set(xlabel="time (s)", ylabel="OSPA(2) (m)")
plt.legend()
plt.savefig("ospa2.png")
