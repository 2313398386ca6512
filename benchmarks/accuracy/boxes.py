"""Detectors' boxes, through `hindtrack track` with no settings."""

import tempfile
from contextlib import contextmanager
from pathlib import Path

from accuracy.comparison import compare
from data import sequences
from peers import PEERS
from peers.boxes import TRACKERS, TUNED, follow_boxes, write_mot
from scoring.boxes import score_boxes
from study import gather_one
from tracking import track_file

# Each set, and what its detections are.
FOOTAGE = {
    "mot17": "YOLOX's boxes",
    "mot15": "Faster R-CNN's boxes",
    "dance": "YOLOX's boxes",
    "street": "Mask R-CNN's and YOLOv3's boxes",
    "dashcam": "PointRCNN's boxes",
    "sparse": "YOLOX's boxes",
    **dict.fromkeys(("drone", "things", "bees"), "simulated errors"),
}


@contextmanager
def folders():
    with tempfile.TemporaryDirectory() as live, tempfile.TemporaryDirectory() as final:
        yield Path(live), Path(final)


def judge_boxes(name, with_camera):
    with folders() as (live, final):
        for sequence in sequences(name):
            file, camera = f"{sequence.name}.txt", ["--camera", sequence.folder / "camera.txt"] * with_camera
            track_file(sequence.detections, "-o", final / file, "--live", live / file, *camera)
        return {"live": score_boxes(name, live), "final": score_boxes(name, final)}


def judge_box_peer(name, peer, settings):
    every = sequences(name)
    with folders() as (live, final):
        for sequence, tracks in zip(every, follow_boxes(peer, every, settings), strict=True):
            write_mot(tracks.live, live / f"{sequence.name}.txt")
            write_mot(tracks.final, final / f"{sequence.name}.txt")
        return {"live": score_boxes(name, live), "final": score_boxes(name, final)}


def compare_boxes(name, options):
    ours = {"hindtrack": (name, False)}
    if all((sequence.folder / "camera.txt").exists() for sequence in sequences(name)):
        ours["hindtrack, given the camera's motion"] = (name, True)
    theirs = {
        PEERS[peer]: (name, peer, TUNED.get((peer, name))) for peer in options.peers if peer in TRACKERS
    }
    scores = gather_one(options, judge_boxes, ours) | gather_one(
        options, judge_box_peer, theirs, of_library=False
    )
    compare(f"`{name}`, with {FOOTAGE[name]}.", scores)
