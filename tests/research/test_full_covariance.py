"""`full_covariance`, by the normalised errors of states that were drawn from the model itself."""

import numpy as np
import pytest

from daemon_process import Daemon
from engine.runs import CONSTANT_VELOCITY, crowd, final_tracks, revisions, with_smoother
from hindtrack import Tracker
from hindtrack_client import Client

FULL = {"full_covariance": True}
NAMES = ("x", "y", "vx", "vy")


@pytest.mark.parametrize("method", ["sfa-then-ua", "glmb-filter"])
def test_the_normalised_error_of_the_whole_state_is_four(method):
    random = np.random.default_rng(0)
    states = np.array([[x, y, 0, 0] for x in (-30, 30) for y in (-30, 30)], float)
    step = np.kron([[1, 0.2], [0, 1]], np.eye(2))
    noise = 0.09 * np.kron([[0.008 / 3, 0.02], [0.02, 0.2]], np.eye(2))
    truth, scans = [], []
    for k in range(150):
        truth.append(states := states @ step.T + random.multivariate_normal(np.zeros(4), noise, 4))
        scans.append({"time": k / 5, "detections": random.normal(states[random.random(4) < 0.9, :2], 0.1)})
    squares = []
    for track in final_tracks(
        with_smoother(CONSTANT_VELOCITY | FULL, method=method, lag=2, max_hypotheses=10), scans
    ):
        errors = np.array(truth)[np.rint(np.array(track["time"]) * 5).astype(int)]
        errors -= np.array([track[name] for name in NAMES]).T[:, None]
        error = errors[:, np.abs(errors[0]).sum(1).argmin()]
        squares += list((error * np.linalg.solve(track["state_covariance"], error[..., None])[..., 0]).sum(1))
    assert len(squares) > 550 and np.mean(squares) == pytest.approx(4, rel=0.2)


def boxes():
    shaken = [[1, 0.02, 3], [-0.02, 1, 0]]
    frames = [[[100 + 5 * k, 100, 140 + 5 * k, 200]] for k in range(30)]
    return {"preset": "camera"}, [
        {"time": k / 30, "detections": f, "camera": shaken} for k, f in enumerate(frames)
    ]


def reports():
    scans = [{"time": 10 * k, "detections": [[50 + k % 2, 1e-4 * k]]} for k in range(30)]
    return {"preset": "ships"}, scans


@pytest.mark.parametrize("stream", [lambda: crowd(60, interval=0.04)[:2], boxes, reports])
def test_it_extends_each_points_covariance_and_changes_nothing_else(stream):
    config, scans = stream()
    tracker = Tracker(config | FULL)
    messages = [tracker.update(**scan).to_dict() for scan in scans]
    ahead = tracker.objects(scans[-1]["time"] + 0.5)[0]
    messages.append(tracker.flush().to_dict())
    assert np.ravel(ahead["state_covariance"])[[0, 1, 5]] == pytest.approx(ahead["covariance"], rel=1e-5)
    for track in (track for message in messages for track in message["tracks"]):
        whole = np.array(track.pop("state_covariance"))
        assert whole.reshape(-1, 16)[:, [0, 1, 5]] == pytest.approx(np.array(track["covariance"]), rel=1e-5)
        assert (np.linalg.eigvalsh(whole) > 0).all()
    assert messages == revisions(Tracker(config), scans)
    assert "full_covariance" not in Tracker(config).config


def test_a_daemon_stores_it(tmp_path):
    config, scans, _ = crowd(30, people=2)
    with Daemon(tmp_path) as daemon, Client(daemon.url) as client:
        client.create("hall", config | FULL)
        with client.feed("hall") as feed:
            for scan in scans:
                feed.send(scan)
        client.flush("hall")
        stored = [track["state_covariance"] for track in client.tracks("hall").values()]
        assert np.shape(client.objects("hall", at=2.1)[0]["state_covariance"]) == (4, 4)
    assert stored == [track["state_covariance"] for track in final_tracks(config | FULL, scans)]
