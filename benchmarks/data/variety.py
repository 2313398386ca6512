"""Boxes of other things than walkers at a video's rate, as MOTChallenge sequences.

A table's rows are frame, id, left, top, width and height. Detections then have a score.
"""

from itertools import product
from xml.etree import ElementTree

import numpy as np

from data import kitti
from data.errors import covered, simulated
from data.footage import MOT17, Sequence, read_rows, write_detections
from data.repositories import AB3DMOT, CITYFLOW, CITYFLOW_LABELS, TOPIC, UAVDT
from folders import write

STREET = {"mask": "det_mask_rcnn", "yolo": "det_yolo3"}
SPARSE_RATES = 5, 2
DRONE = "M0101", "M0203", "M0401", "M0601", "M1004"
THINGS = "airplane-2", "ball-3", "bird-2", "boat-3", "stock-3"
BEES = "BEE2412", "BEE2413"
SIMULATED_FRAMES = 400


def street(out):
    """Cars from CityFlow's camera c010, by two detectors."""
    cvat = ElementTree.fromstring(
        CITYFLOW.read("data/ai_challenge_s03_c010-full_annotation.xml", CITYFLOW_LABELS)
    )
    labels = [
        (int(box.get("frame")), int(car.get("id")) + 1, *map(box.get, ("xtl", "ytl", "xbr", "ybr")))
        for car in cvat.iterfind("track[@label='car']")
        for box in car.iterfind("box[@outside='0']")
    ]
    for detector, file in STREET.items():
        detections = read_rows(CITYFLOW.read(f"W5/task1/detections/{detector}/S03/c010/{file}.txt"), ",")
        _write(out / f"c010-{detector}", detections, _from_corners(labels), 10, (1920, 1080))


def dashcam(out):
    """KITTI's cars and vans, by where PointRCNN's boxes lie in the picture."""
    for drive in kitti.DRIVES:
        rows = [line.split() for line in AB3DMOT.read(f"scripts/KITTI/label/{drive}.txt").splitlines()]
        labels, unlabelled = (
            _from_corners([(*row[:2], *row[6:10]) for row in rows if row[2] in kinds])
            for kinds in (("Car", "Van"), ("DontCare", "Truck"))
        )
        found = read_rows(AB3DMOT.read(f"data/KITTI/detection/pointrcnn_Car_val/{drive}.txt"), ",")
        found = _with_area(np.c_[_from_corners(found[:, :6]), 1 / (1 + np.exp(2 - found[:, 6]))])
        judged = [_most_covered(row, labels) > 0.5 or _most_covered(row, unlabelled) < 0.5 for row in found]
        _write(out / drive, found[judged], labels, kitti.RATE, (1242, 375))


def sparse(mot17, out):
    """MOT17 at a few frames a second. `mot17` is that set's folder."""
    for name, rate in product(MOT17, SPARSE_RATES):
        whole = Sequence.at(mot17 / name)
        step = round(whole.rate / rate)
        detections, labels = (
            _thinned(read_rows(file.read_text(), ","), step)
            for file in (whole.detections, whole.folder / "gt/gt.txt")
        )
        _write(out / f"{name}-{rate}fps", detections, labels, whole.rate / step, whole.image)


def drone(out):
    for name in DRONE:
        _simulate(out / name, UAVDT.read(f"GT/{name}_gt.txt"), 30, (1024, 540))


def things(out):
    for name in THINGS:
        _simulate(out / name, TOPIC.read(f"results/gt/GMOT-val/{name}-FRCNN/gt/gt.txt"), 25, (1920, 1080))


def bees(out):
    for name in BEES:
        _simulate(out / name, TOPIC.read(f"results/gt/BEE24-val/{name}/gt/gt.txt"), 25, (950, 600))


def _from_corners(rows):
    """From frames that count from 0, and left, top, right and bottom."""
    frame, number, left, top, right, bottom = np.array(rows, float).reshape(-1, 6).T
    return np.column_stack((frame + 1, number, left, top, right - left, bottom - top))


def _with_area(rows):
    return rows[rows[:, 4:6].min(axis=1) > 1]


def _most_covered(row, others):
    return covered(row[None, 2:6], others[others[:, 0] == row[0], 2:6]).max(initial=0)


def _thinned(rows, step):
    frames, rest = np.divmod(rows[:, 0] - 1, step)
    return np.c_[frames + 1, rows[:, 1:]][rest == 0]


def _simulate(folder, text, rate, image):
    labels = read_rows(text, ",")[:, :6]
    if labels[:, 0].min() == 0:
        labels[:, 0] += 1
    labels = _with_area(labels[labels[:, 0] <= SIMULATED_FRAMES])
    _, first = np.unique(labels[:, :2], axis=0, return_index=True)  # a few objects are labelled twice
    _write(folder, simulated(labels[first], image), labels[first], rate, image)


def _write(folder, detections, labels, rate, image):
    """Labels with no class are written as pedestrians, whom MOTChallenge scores."""
    detections = _with_area(detections)
    about = {"name": folder.name, "frameRate": rate, "imWidth": image[0], "imHeight": image[1]}
    about["seqLength"] = int(max(detections[:, 0].max(), labels[:, 0].max()))
    write(
        folder / "seqinfo.ini", "[Sequence]\n" + "".join(f"{key}={value}\n" for key, value in about.items())
    )
    write_detections(detections[detections[:, 0].argsort(kind="stable")], folder)
    (folder / "gt").mkdir()
    labels = np.c_[labels, np.ones((len(labels), 3))][:, :9]
    np.savetxt(folder / "gt/gt.txt", labels, 2 * ["%d"] + 4 * ["%.1f"] + ["%d", "%d", "%.2f"], ",")
