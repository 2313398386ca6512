"""Several cameras over one floor. A scene is a folder of `cameras.json`, `scans.jsonl` and `truth.csv`."""

import json
from io import BytesIO, StringIO
from itertools import product
from xml.etree import ElementTree

import numpy as np
from scipy.spatial.transform import Rotation

from data.errors import covered
from data.repositories import CMC, OPENTRAJ, VISUAL_MOT
from folders import write, write_json_lines

CMC_IMAGE, CMC_RATE, CMC_CAMERAS = (1920, 1024), 4, (1, 2, 3, 4)
CMC_LABELS = {1: "1_1", 2: "5_2"}
WILDTRACK = "datasets/Wild-Track"
WILDTRACK_IMAGE, WILDTRACK_RATE, WILDTRACK_FRAMES = (1920, 1080), 2, 200
WILDTRACK_CAMERAS = *(f"CVLab{n}" for n in (1, 2, 3, 4)), *(f"IDIAP{n}" for n in (1, 2, 3))


def cmc(number, detector, out):
    """A room, by `rcnn`'s boxes, or by `fairmot`'s with their embeddings."""
    import h5py

    labels = f"release/amilan-motchallenge-devkit-CLEARMOT/GT_J_{CMC_LABELS[number]}_WORLD_CENTROID.txt"
    truth = np.loadtxt(StringIO(CMC.read(labels)), usecols=(0, 1, 7, 8)) / (CMC_RATE, 1, 1, 1)
    projections, films = [], []
    for camera in CMC_CAMERAS:
        with h5py.File(BytesIO(CMC.read_bytes(f"release/cam{camera}_cam_mat.mat"))) as matlab:
            projections.append(np.transpose(matlab[f"cam{camera}_cam_mat"]))
        saved = np.load(BytesIO(VISUAL_MOT.read_bytes(f"detection/fairmot/CMC{number}/Cam_{camera}.npz")))
        film = [saved[str(frame)].reshape(-1, 5 + 128) for frame in range(len(saved))]
        films.append(film if detector == "fairmot" else _by_rcnn(number, camera, len(film)))
    _write(out, projections, CMC_IMAGE, films, np.arange(1, len(films[0]) + 1) / CMC_RATE, truth)


def _by_rcnn(number, camera, frames):
    folder = f"Detections/results/faster_rcnn_resnet50_coco_2018_01_28/CMC{number}/Cam_{camera}"
    film = [np.zeros((0, 5))] * frames
    for name in CMC.names(folder):
        if name.endswith(".csv") and (frame := int(name.removesuffix(".csv"))) <= frames:
            numbers = CMC.read(f"{folder}/{name}").replace(",", " ").split()
            _, kind, top, left, bottom, right, score = np.array(numbers, float).reshape(-1, 7).T
            film[frame - 1] = np.c_[np.c_[left, top, right, bottom] * (CMC_IMAGE * 2), score][kind == 1]
    return film


def wildtrack(out):
    """The first half of a square's labels, with simulated errors."""
    random, films, truth = np.random.default_rng(0), [[] for _ in WILDTRACK_CAMERAS], []
    times = np.arange(WILDTRACK_FRAMES) / WILDTRACK_RATE
    for frame, time in enumerate(times):
        people = json.loads(OPENTRAJ.read(f"{WILDTRACK}/annotations_positions/{5 * frame:08}.json"))
        for person in people:
            row, column = divmod(person["positionID"], 480)  # of a grid of 2.5 cm
            truth.append((time, person["personID"], column / 40 - 3, row / 40 - 9))
        for camera, film in enumerate(films):
            views = [person["views"][camera] for person in people]
            boxes = np.array([(view["xmin"], view["ymin"], view["xmax"], view["ymax"]) for view in views])
            film.append(_detected(random, boxes[boxes[:, 0] < boxes[:, 2]].astype(float)))
    _write(out, list(map(_calibration, WILDTRACK_CAMERAS)), WILDTRACK_IMAGE, films, times, truth)


def _calibration(camera):
    def numbers(file, tag):
        xml = ElementTree.fromstring(OPENTRAJ.read(f"{WILDTRACK}/calibrations/{file}_{camera}.xml"))
        return np.array(xml.findtext(tag).split(), float)

    turn, centimetres = (numbers("extrinsic/extr", tag) for tag in ("rvec", "tvec"))
    matrix = numbers("intrinsic_zero/intr", "camera_matrix/data").reshape(3, 3)
    return matrix @ np.column_stack((Rotation.from_rotvec(turn).as_matrix(), centimetres / 100))


def _detected(random, boxes):
    """The more a nearer box hides one, the worse it is, and the more often missed or legless."""
    boxes = boxes[boxes[:, 3].argsort()]
    sized, count = np.c_[boxes[:, :2], boxes[:, 2:] - boxes[:, :2]], len(boxes)
    hidden, heights = np.triu(covered(sized, sized), 1).max(axis=1, initial=0), sized[:, 3]
    errors = (0.02 * (1 + hidden))[:, None] * random.standard_t(4, (count, 4))
    errors[:, 3] -= np.where(random.random(count) < hidden / 2, random.uniform(0.1, 0.4, count), 0)
    real = np.c_[boxes + errors * heights[:, None], random.normal(0.9 - 0.45 * hidden, 0.08).clip(0.1, 0.99)]
    false = np.c_[
        boxes + np.tile(random.normal(0, (200, 30), (count, 2)), 2), random.uniform(0.1, 0.6, count)
    ]
    is_kept = random.random(2 * count) < np.r_[0.97 - 0.85 * hidden**2, np.full(count, 0.04)]
    return random.permutation(np.r_[real, false][is_kept]).clip(0, (*WILDTRACK_IMAGE, *WILDTRACK_IMAGE, 1))


def _write(out, projections, image, films, times, truth):
    """A film has a table for each frame, whose rows are a box's edges, its score and any embedding."""
    sensors = [
        {"name": f"cam{number}", "type": "box", "image": image, "projection": projection.tolist()}
        for number, projection in enumerate(projections, 1)
    ]
    scans = (
        {"time": time, "sensor": sensor["name"], "detections": _detections(film[frame])}
        for (frame, time), (sensor, film) in product(enumerate(times), zip(sensors, films, strict=True))
    )
    write(out / "cameras.json", json.dumps({"sensors": sensors}))
    write_json_lines(out / "scans.jsonl", scans)
    np.savetxt(out / "truth.csv", truth, "%.6g", ",", header="time,id,x,y", comments="")


def _detections(rows):
    return [
        {"z": row[:4].round(1).tolist(), "score": round(row[4], 3)}
        | ({"embedding": row[5:].round(4).tolist()} if len(row) > 5 else {})
        for row in rows.astype(float)
        if min(row[2:4] - row[:2]) > 1
    ]
