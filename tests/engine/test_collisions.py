"""Objects that meet head-on, where the force is far from linear. All detections are simulated."""

from itertools import permutations

import numpy as np
import pytest
from scipy.integrate import solve_ivp

from engine import monte_carlo
from engine.inside import textbook_run
from engine.problems import scans_at
from engine.runs import final_tracks, positions
from hindtrack import Tracker
from hindtrack.config import parse_config
from hindtrack.scan import read_scan
from hindtrack.smoother import Smoother

# The force of the paper's simulations, and its four objects five seconds before the first two meet.
MOTION = {"type": "social_force", "noise": 1.0, "strength": 550, "reach": 30, "lookahead": 1.0, "cutoff": 50}
FOUR = np.array([[-150, 0, 10, 10], [150, 0, -10, 10], [-225, 0, 15, 10], [225, 0, -15, 10]], float)
PAIR = np.array([[-45, 0, 15, 0], [45, 0, -15, 0]], float)
NOISE = 10.0


def configuration(starts, detection_probability, **smoother):
    spread = {"probability": 0.999, "position_std": 8, "velocity_std": 1.5}
    births = [{"position": start[:2], "velocity": start[2:]} | spread for start in starts.tolist()]
    sensor = {"noise": NOISE, "clutter_rate": 0.01, "region": [[-500, 500]] * 2}
    return {
        "sensors": [sensor | {"detection_probability": detection_probability}],
        "motion": MOTION,
        "survival_probability": 1.0,
        "birth": {"type": "static", "components": births, "first_scan_only": True},
        "learn_scene": False,
        "smoother": smoother,
    }


def paths_from(starts, scans):
    """Positions by scan and object, a second apart."""

    def rates(_, flat):
        states, pushes = flat.reshape(-1, 4), np.zeros((len(starts), 2))
        for one, other in permutations(range(len(starts)), 2):
            pushes[one] += monte_carlo.acceleration(states[one], states[other], MOTION)
        return np.c_[states[:, 2:], pushes].ravel()

    solved = solve_ivp(rates, (0, scans - 1), starts.ravel(), t_eval=range(scans), max_step=0.1)
    return solved.y.T.reshape(scans, -1, 4)[..., :2]


@pytest.mark.slow
def test_the_densities_of_a_bounce_agree_with_brute_force():
    config, paths, times = configuration(PAIR, 0.999), paths_from(PAIR, 7), range(7)
    drawn = monte_carlo.draw_paths(config["birth"]["components"], times, MOTION, np.random.default_rng(0))
    drawn = drawn[:, :, :2]
    weights = np.exp(-((drawn - paths[..., None]) ** 2).sum((0, 1, 2)) / (2 * NOISE**2))
    means = np.average(drawn, axis=-1, weights=weights)
    variances = np.average((drawn - means[..., None]) ** 2, axis=-1, weights=weights)

    (cluster,) = textbook_run(config, scans_at(times, paths.tolist())).marginal_posterior()["clusters"]
    tracks = sorted(cluster["components"][0]["tracks"], key=lambda track: track["x"][0])
    found = np.stack([positions(track) for track in tracks], axis=1)
    spreads = np.stack([np.array(track["covariance"])[:, ::2] for track in tracks], axis=1)
    assert np.abs((found - means) / variances**0.5).max() < 0.15
    assert spreads == pytest.approx(variances, rel=0.25)


@pytest.mark.slow
def test_four_objects_that_repel_keep_their_ids():
    config, paths, kept = configuration(FOUR, 0.7, max_hypotheses=50), paths_from(FOUR, 27), 0
    for seed in range(6):
        random = np.random.default_rng(seed)
        seen = [random.normal(places, NOISE)[random.random(4) < 0.7].tolist() for places in paths]
        ends = [positions(track)[[0, -1]] for track in final_tracks(config, scans_at(range(27), seen))]
        nearest = [np.linalg.norm(paths[[0, -1]] - each[:, None], axis=2).argmin(1) for each in ends]
        kept += sorted(map(tuple, nearest)) == [(each, each) for each in range(4)]
    assert kept >= 5


def noisy_bounce(seed):
    return scans_at(range(9), np.random.default_rng(seed).normal(paths_from(PAIR, 9), NOISE).tolist())


def test_correlations_at_the_edge_bring_a_short_window_nearer_to_one_that_holds_the_whole_bounce():
    def last_states(scans, window, correlated=True):
        tracker = Tracker(configuration(PAIR, 0.999, window=window, max_hypotheses=20))
        for scan in scans:
            tracks, core = tracker.update(**scan)["tracks"], tracker._smoother.core
            if not correlated:
                core.engine.window = core.engine.window._replace(joints=core.engine.window.joints[:0])
        return np.array(sorted([track[name][-4:] for name in ("x", "y", "vx", "vy")] for track in tracks))

    errors = []
    for scans in map(noisy_bounce, range(8)):
        whole = last_states(scans, 20)
        errors.append([np.std(last_states(scans, 4, correlated) - whole) for correlated in (True, False)])
    joint, marginal = np.mean(errors, axis=0)
    assert joint < 0.8 * marginal


def test_a_checkpoint_in_a_collision_continues_bit_for_bit():
    config, joints = parse_config(configuration(PAIR, 0.9, window=3)), 0
    unbroken, broken = Smoother(config), Smoother(config)
    for scan in (read_scan(config, message) for message in noisy_bounce(0)):
        broken = Smoother.restore(config, broken.checkpoint())
        joints += len(broken.core.engine.window.joints)
        assert broken.step(scan).to_dict() == unbroken.step(scan).to_dict()
    assert joints


def test_an_object_has_its_id_whichever_scan_a_hypothesis_has_it_born_in():
    """Such hypotheses last, and a collision often changes which of them is the best."""
    config = configuration(PAIR[:1], 0.5, window=3)
    config["birth"] |= {"first_scan_only": False}
    config["birth"]["components"][0] |= {"probability": 0.01, "position_std": 30}
    tracker, path = Tracker(config), paths_from(PAIR[:1], 20)
    for scan in scans_at(range(20), [[], *path[1:].tolist()]):
        tracker.update(**scan)
    priors = tracker._smoother.core.engine.window.priors
    rows, births = np.nonzero(priors["real"] & (priors["alive"] > 0.5))
    assert len(set(births)) > 1
    assert priors["id"][rows, births].tolist() == [1] * len(rows)


@pytest.mark.parametrize(("resolution", "longest"), [(None, 2), ([20, 20], 6)])
def test_the_window_stays_open_for_a_merged_collision_within_its_bound(resolution, longest):
    config = configuration(PAIR, 0.9, lag=2, max_hypotheses=20)
    config["sensors"][0]["resolution"] = resolution
    tracker, scans = Tracker(config), scans_at(range(20), paths_from(PAIR, 20).tolist())
    spans = [scan["time"] - (tracker.update(**scan).final_through or 0) for scan in scans]
    assert max(spans) == longest and spans[-1] == 2
