"""A user's own functions: against filters that share no code with the engine, and when they are wrong."""

import math
import pickle

import numpy as np
import pytest
from scipy.integrate import solve_ivp
from scipy.linalg import expm

from engine.runs import final_tracks, positions, revisions
from engine.test_collisions import MOTION, PAIR, configuration, noisy_bounce
from hindtrack import BoxTracker, ConfigError, HindtrackError, Interaction, Measurement, ScanError, Tracker
from hindtrack.config import METHODS, Config, parse_config
from hindtrack.engine.algorithm_3_smoothing_while_filtering import advance
from hindtrack.models.motion import integrate, motion_record
from hindtrack.smoother import Smoother

RATE = 0.2
START = np.array([300.0, 400.0, 10.0, -5.0])
POSE = {"position": [20.0, -30.0], "heading": 0.5}
NOISE, REGION = [3.0, 0.2, 0.01], [[0, 1000], [-30, 30], [-math.pi, math.pi]]


def turn(me):
    return -RATE * me[3], RATE * me[2]


def repel(me, other):
    away = me[:2] - other[:2] - other[2:]
    return 550 / 900 * math.exp(-(away[0] ** 2 + away[1] ** 2) / 1800) * away


def doppler(state, pose):
    x, y = state[0] - pose[0], state[1] - pose[1]
    return math.hypot(x, y), (x * state[2] + y * state[3]) / math.hypot(x, y), math.atan2(x, y) - pose[2]


def locate(z, pose):
    return pose[0] + z[0] * math.sin(z[2] + pose[2]), pose[1] + z[0] * math.cos(z[2] + pose[2])


@pytest.fixture(scope="module")
def turning():
    return Interaction(own=turn, noise=0.3)


@pytest.fixture(scope="module")
def radar():
    return Measurement(
        doppler, NOISE, REGION, angles=[2], locate=locate, detection_probability=0.99, pose=POSE
    )


def born_at(state):
    spread = {"probability": 0.999, "position_std": 5, "velocity_std": 2}
    component = {"position": state[:2], "velocity": state[2:]} | spread
    return {"type": "static", "components": [component], "first_scan_only": True}


def turning_matrix(seconds):
    return expm(seconds * np.array([[0, 0, 1, 0], [0, 0, 0, 1], [0, 0, 0, -RATE], [0, 0, RATE, 0]]))


def measured(state, heading=POSE["heading"]):
    return np.array(doppler(state, (*POSE["position"], heading)))


def circling(count, seed=0):
    random, states = np.random.default_rng(seed), [turning_matrix(time) @ START for time in range(count)]
    return np.array(states), [
        {"time": time, "detections": [random.normal(measured(state), NOISE)]}
        for time, state in enumerate(states)
    ]


def extended_kalman(scans):
    """The filtered mean and covariance after each scan."""
    mean, covariance, step = START, np.diag([25.0, 25, 4, 4]), turning_matrix(1)
    for k, scan in enumerate(scans):
        if k:
            mean = step @ mean
            covariance = step @ covariance @ step.T + 0.09 * np.kron([[1 / 3, 1 / 2], [1 / 2, 1]], np.eye(2))
        slopes = np.array([measured(mean + e) - measured(mean - e) for e in 1e-4 * np.eye(4)]).T / 2e-4
        gain = covariance @ slopes.T @ np.linalg.inv(slopes @ covariance @ slopes.T + np.diag(NOISE) ** 2)
        mean = mean + gain @ (scan["detections"][0] - measured(mean))
        covariance = covariance - gain @ slopes @ covariance
        yield mean, covariance


@pytest.mark.parametrize("method", METHODS)
def test_every_method_filters_a_turn_and_a_doppler_as_kalman_does(method, turning, radar):
    scans, smoother = circling(14)[1], {"method": method, "window": 4, "max_hypotheses": 10}
    config = {"motion": turning, "sensors": [radar], "birth": born_at(START), "smoother": smoother}
    tracker = Tracker(config | {"full_covariance": True})
    for scan, (mean, covariance) in zip(scans, extended_kalman(scans), strict=True):
        (track,) = tracker.update(**scan)["tracks"]
        found, deviations = [track[name][-1] for name in ("x", "y", "vx", "vy")], np.diag(covariance) ** 0.5
        assert np.abs((found - mean) / deviations).max() < 0.1
        assert (
            np.abs((track["state_covariance"][-1] - covariance) / np.outer(deviations, deviations)).max()
            < 0.05
        )
    assert len(advance.compiled.dispatcher.signatures) == 1


def test_hypotheses_are_weighed_by_the_function_itself():
    """Two detections at one place, which only their Doppler tells apart, against a miss."""
    sensor = Measurement(doppler, NOISE, REGION, [2], detection_probability=0.5, clutter_rate=1e6, pose=POSE)
    config = {"motion": {"noise": 1}, "sensors": [sensor], "birth": born_at(START), "learn_scene": False}
    tracker, errors = Tracker(config), np.array([[2, 0.5, 0.01], [2, -2.5, 0.01]])
    tracker.update(0, measured(START) + errors)
    slopes = np.array([measured(START + e) - measured(START - e) for e in 1e-4 * np.eye(4)]).T / 2e-4
    spread = slopes @ np.diag([25, 25, 4, 4]) @ slopes.T + np.diag(NOISE) ** 2
    densities = (
        np.exp(-(errors @ np.linalg.inv(spread) * errors).sum(1) / 2)
        / np.linalg.det(math.tau * spread) ** 0.5
    )
    odds = np.append(0.999 * 0.5 * densities * np.ptp(REGION, axis=1).prod() / 1e6, 0.001 + 0.999 * 0.5)
    (cluster,) = tracker.posterior()["clusters"]
    found = {str([t["detection"] for t in h["tracks"]]): h["weight"] for h in cluster["hypotheses"]}
    assert [found[key] for key in ("[[0]]", "[[1]]", "[]")] == pytest.approx(odds / odds.sum(), rel=0.02)


def test_locate_starts_tracks_in_clutter_with_bearings_that_wrap(turning, radar):
    random, (states, _) = np.random.default_rng(1), circling(25)
    heading = math.atan2(*(START[:2] - POSE["position"])) + math.pi + 0.05  # so the object is behind it
    scans = []
    for time, state in enumerate(states):
        z = np.vstack(
            [random.normal(measured(state, heading), NOISE), random.uniform(*np.transpose(REGION), (4, 3))]
        )
        z[:, 2] = np.angle(np.exp(1j * z[:, 2]))
        scans.append({"time": time, "detections": z, "pose": POSE | {"heading": heading}})
    assert np.ptp([scan["detections"][0, 2] for scan in scans]) > 6
    (track,) = final_tracks({"motion": turning, "sensors": [radar]}, scans)
    assert np.abs(positions(track) - states[:, :2]).max() < 6


def test_the_papers_force_as_a_function_gives_the_built_in_tracks():
    config, scans = configuration(PAIR, 0.999, max_hypotheses=20), noisy_bounce(0)
    own = final_tracks(config | {"motion": Interaction(repel, reach=MOTION["cutoff"], noise=1)}, scans)
    for one, other in zip(own, final_tracks(config, scans), strict=True):
        assert one["detection"] == other["detection"]
        assert np.abs(positions(one) - positions(other)).max() < 2  # a fifth of the noise


@pytest.mark.parametrize("seconds", [0.1, 1.0, 8.0])
def test_a_gap_of_any_length_is_integrated_well_within_the_noise(seconds):
    def rates(_, flat):
        a, b = flat.reshape(2, 4)
        pushes = [
            np.add(turn(me), repel(me, other) * (math.dist(a[:2], b[:2]) < 150))
            for me, other in ((a, b), (b, a))
        ]
        return np.r_[a[2:], pushes[0], b[2:], pushes[1]]

    state, motion = PAIR.ravel().copy(), Interaction(repel, 150, 0.1, turn)
    exact = solve_ivp(rates, (0, seconds), PAIR.ravel(), max_step=0.05, rtol=1e-8).y[:, -1]
    integrate(motion_record(motion), state, np.array([0, 4]), seconds, np.empty(8), np.empty(8))
    assert np.abs(state - exact).reshape(2, 4)[:, 2:].max() < 0.03 * seconds**0.5


@pytest.fixture(scope="module")
def wall():
    return Interaction(lambda me, other: (math.copysign(4, me[0] - other[0]), 0.0), reach=50)


@pytest.mark.parametrize("start", [26, 30, 34, 38])
def test_a_force_acts_from_the_moment_that_a_pair_comes_within_reach(start, wall):
    state = np.array([-start, 0, 15, 0, start, 0, -15, 0], float)
    integrate(motion_record(wall), state, np.array([0, 4]), 1.0, np.empty(8), np.empty(8))
    assert state[2] == pytest.approx(15 - 4 * (1 - (start - 25) / 15), abs=0.05)


def test_a_prediction_follows_the_turn_and_a_pickled_tracker_goes_on_alike(turning, radar):
    states, scans = circling(16)
    tracker = Tracker({"motion": turning, "sensors": [radar], "birth": born_at(START)})
    for scan in scans[:12]:
        tracker.update(**scan)
    (ahead,) = tracker.objects(15)
    assert math.dist((ahead["x"], ahead["y"]), states[15, :2]) < 8  # straight on, it would be 18 m off
    assert Tracker(tracker.config).config == tracker.config
    assert revisions(pickle.loads(pickle.dumps(tracker)), scans[12:]) == revisions(tracker, scans[12:])


def test_an_edited_function_or_constant_is_compiled_again():
    scope, speeds = {}, []
    for source in ("G = 1.0\ndef fall(me): return 0, G", "G = 2.0", "def fall(me): return 0, -G"):
        exec(source, scope)
        state, motion = np.zeros(4), Interaction(own=scope["fall"])
        integrate(motion_record(motion), state, np.array([0]), 1.0, np.empty(4), np.empty(4))
        speeds.append(state[3])
    assert speeds == [1, 2, -2]


def opens_a_file(me):
    return open("x"), 0.0


def forgets_to_return(me):
    pass


def gives_one(me):
    return me[0]


@pytest.mark.parametrize(
    ("make", "cause"),
    [
        (lambda: Interaction(own=opens_a_file), "numba cannot compile `opens_a_file`"),
        (lambda: Interaction(own=forgets_to_return), "`forgets_to_return` must return a tuple of numbers"),
        (lambda: Interaction(own=gives_one), "`gives_one` must return 2 numbers, not 1"),
        (lambda: Interaction(turn, reach=1), "`turn` must take 2 argument"),
        (lambda: Interaction("os.system", reach=1), "must be a plain Python function"),
        (lambda: Interaction(repel), "reach: give"),
        (lambda: Interaction(own=turn, noise=-1), "noise: it must be at least"),
        (lambda: Measurement(doppler, [1, 2]), "`doppler` returns 3 component.*noise has 2"),
        (lambda: Measurement(doppler, 1, angles=[3]), "angles counts from 0"),
        (lambda: Measurement(doppler, 1, resolution=[1, 1]), "no use for resolution"),
        (lambda: Tracker({"sensors": [Measurement(doppler, 1)]}), "needs `locate`"),
    ],
)
def test_a_wrong_model_is_refused_by_name(make, cause):
    with pytest.raises(ConfigError, match=cause):
        make()


def fails_in_the_east(me):
    return 0.0, np.sqrt(305 - me[0])


def reads_too_far(state, pose):
    return state[0], state[1 if state[0] < 305 else 4]


@pytest.mark.parametrize(
    ("models", "cause"),
    [
        (
            lambda: {"motion": Interaction(own=fails_in_the_east)},
            r"`fails_in_the_east\(\[3.*finite.*\[0, nan\]",
        ),
        (lambda: {"sensors": [Measurement(reads_too_far, 1)]}, r"`reads_too_far\(\[3.* raises IndexError"),
    ],
)
def test_a_function_that_fails_later_stops_the_tracker_for_good(models, cause):
    tracker = Tracker({"motion": {}, "birth": born_at(START)} | models())
    with pytest.raises(HindtrackError, match=cause):
        for time in range(4):
            tracker.update(time, [START[:2] + time * START[2:]])
    with pytest.raises(HindtrackError, match=cause):
        tracker.flush()


def test_a_function_that_fails_stops_a_box_tracker_too():
    tracker = BoxTracker(config={"motion": Interaction(own=fails_in_the_east)})
    with pytest.raises(HindtrackError, match="fails_in_the_east"):
        for frame in range(20):
            tracker.update([[400 + frame, 100, 440 + frame, 200]])
    for ask in (tracker.flush, tracker.by_frame, lambda: tracker.tracks):
        with pytest.raises(HindtrackError, match="fails_in_the_east"):
            ask()


def test_a_detection_has_the_functions_components(radar):
    with pytest.raises(ScanError, match="3 numbers"):
        Tracker({"sensors": [radar]}).update(0, [[1, 2]])


def test_no_text_and_no_checkpoint_can_hold_a_function(turning):
    for given in ({"motion": {"type": "interaction", "own": turn}}, {"sensors": [{"type": "measurement"}]}):
        with pytest.raises(ConfigError, match="type: it must be one of"):
            parse_config(given)
    assert "nteraction" not in str(Config.model_json_schema()["$defs"].keys())
    smoother = Smoother(config := parse_config({"motion": {}}))
    smoother.core.engine.known.models["motion"]["own"] = turning.own.handle
    assert not Smoother.restore(config, smoother.checkpoint()).core.engine.known.models["motion"]["own"]
