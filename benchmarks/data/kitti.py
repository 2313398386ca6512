"""KITTI's validation drives: PointRCNN's boxes as scans, and the labels as TrackEval reads them.

KITTI's axes are the camera's: right, down and forward. A scan's are forward, left and up.
"""

from math import atan2, pi, tau
from pathlib import Path
from typing import NamedTuple

import numpy as np

from data.repositories import AB3DMOT, KITTI_POSES
from folders import read_json_lines, write, write_json_lines

# Each drive, with the width and height of its pictures.
DRIVES = {
    **dict.fromkeys(("0001", "0006", "0008", "0010", "0012", "0013"), (1242, 375)),
    **dict.fromkeys(("0014", "0015", "0016"), (1224, 370)),
    **dict.fromkeys(("0018", "0019"), (1238, 374)),
}
SET_ASIDE = {"0008", "0014", "0015"}  # no value of hindtrack's was tuned on these
CLASSES = ("car", "pedestrian", "cyclist")
RATE = 10  # scans a second


class Drive(NamedTuple):
    folder: Path
    name: str

    @property
    def file(self):
        return self.folder / f"scans/{self.name}.jsonl"

    def scans(self):
        return read_json_lines(self.file)

    def projection(self):
        """The 3×4 matrix of the left colour camera, whose pictures were labelled."""
        calibration = (self.folder / f"calib/{self.name}.txt").read_text()
        return np.array(calibration.partition("P2:")[2].split()[:12], float).reshape(3, 4)


def prepare(out):
    index = ""
    for name in DRIVES:
        write(out / f"label_02/{name}.txt", AB3DMOT.read(f"scripts/KITTI/label/{name}.txt"))
        write(out / f"calib/{name}.txt", AB3DMOT.read(f"data/KITTI/mini/training/calib/{name}.txt"))
        scans = _scans(name)
        write_json_lines(Drive(out, name).file, scans)
        index += f"{name} empty 0 {len(scans)}\n"
    write(out / "evaluate_tracking.seqmap.training", index)


def _scans(drive):
    poses = KITTI_POSES.read(f"orbslam3_poses/{drive}/CameraTrajectory.txt").splitlines()
    scans = [
        {"time": frame / RATE, "pose": _pose(matrix), "detections": []}
        for frame, matrix in enumerate(np.loadtxt(poses).reshape(-1, 3, 4))
    ]
    for kind in CLASSES:
        for line in AB3DMOT.read(
            f"data/KITTI/detection/pointrcnn_{kind.title()}_val/{drive}.txt"
        ).splitlines():
            frame, _, *numbers = line.split(",")  # then the box in the picture, which is not used
            scans[int(frame)]["detections"].append(_detection(kind, *map(float, numbers[4:12])))
    return scans


def _pose(camera_to_world):
    (right, _, forward), ahead = camera_to_world[:, 3], camera_to_world[:, 2]
    return {"position": [forward, -right], "yaw": atan2(-ahead[0], ahead[2])}


def _detection(kind, score, height, width, length, right, down, forward, rotation):
    """KITTI places a box by the middle of its floor, and turns it clockwise from facing right."""
    return {
        "z": [forward, -right, round(height / 2 - down, 4)],
        "size": [length, width, height],
        "yaw": round((pi / 2 - rotation) % tau - pi, 4),
        "class": kind,
        "score": score,
    }
