"""Real detectors' boxes with their labels, as MOTChallenge sequences."""

from configparser import ConfigParser
from pathlib import Path
from typing import NamedTuple

import numpy as np

from data.repositories import DEEP_OC_SORT, IMM_JHSE, SORT, TRACKEVAL_PEDES, UCMCTRACK
from folders import write

MOT17 = [f"MOT17-{number:02}" for number in (2, 4, 5, 9, 10, 11, 13)]
MOT15 = ["ADL-Rundle-6", "ETH-Bahnhof", "ETH-Sunnyday", "KITTI-13", "PETS09-S2L1", "TUD-Campus"]
DANCE = [f"dancetrack{number:04}" for number in (4, 7, 14, 19, 26, 34, 41, 47, 63, 73, 79, 90, 97)]
# No value was tuned on these.
SET_ASIDE = {"MOT17-05", "MOT17-09", "ETH-Sunnyday", "TUD-Campus", *DANCE[1::2]}


class Sequence(NamedTuple):
    folder: Path
    name: str
    rate: float
    frames: int
    image: tuple[int, int]  # width and height

    @classmethod
    def at(cls, folder):
        (info := ConfigParser()).read(folder / "seqinfo.ini")
        frames, width, height = (info.getint("Sequence", key) for key in ("seqLength", "imWidth", "imHeight"))
        return cls(folder, folder.name, info.getfloat("Sequence", "frameRate"), frames, (width, height))

    @property
    def detections(self):
        return self.folder / "det/det.txt"


def mot17(out):
    """The labels are of each sequence's second half, so the detections and the camera's motion are cut."""
    for name in MOT17:
        _copy_labels(DEEP_OC_SORT, f"results/gt/MOT17-val/{name}-FRCNN", out / name)
        boxes = read_rows(UCMCTRACK.read(f"det_results/mot17/yolox_x_ablation/{name}-SDP.txt"), ",")
        motion = read_rows(UCMCTRACK.read(f"gmc/mot17/GMC-{name}.txt"), None)
        motion[:, 0] += 1  # its frames count from 0
        skipped = len(motion) // 2 + 1
        write_detections(_after(skipped, boxes), out / name)
        np.savetxt(out / name / "camera.txt", _after(skipped, motion), ["%d"] + 6 * ["%.6f"], ",")


def mot15(out):
    for name in MOT15:
        _copy_labels(TRACKEVAL_PEDES, f"data/gt/mot_challenge/MOT15-train/{name}", out / name)
        write_detections(read_rows(SORT.read(f"data/train/{name}/det/det.txt"), ","), out / name)


def dance(out):
    for name in DANCE:
        _copy_labels(DEEP_OC_SORT, f"results/gt/DANCE-val/{name}", out / name)
        write_detections(read_rows(IMM_JHSE.read(f"det_results/dance/val/{name}.txt"), ","), out / name)


def read_rows(text, delimiter):
    return np.loadtxt(text.splitlines(), delimiter=delimiter, ndmin=2)


def _after(frame, rows):
    later = rows[rows[:, 0] > frame]
    later[:, 0] -= frame
    return later


def _copy_labels(repository, source, sequence):
    for name in ("gt/gt.txt", "seqinfo.ini"):
        write(sequence / name, repository.read(f"{source}/{name}"))


def write_detections(rows, sequence):
    """With -1 in the column of ids, where some sources number each frame's boxes."""
    (sequence / "det").mkdir()
    np.savetxt(
        sequence / "det/det.txt", rows[:, [0, 2, 3, 4, 5, 6]], "%d,-1,%.1f,%.1f,%.1f,%.1f,%.3f,-1,-1,-1"
    )
