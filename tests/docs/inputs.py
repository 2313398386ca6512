"""Small made-up files of the names that the examples use, and stand-ins for the reader's own detector."""

import json
import tempfile
from functools import cache
from pathlib import Path
from types import SimpleNamespace

import numpy as np

from calibration import cameras
from video import films, models

FRAMES = range(1, 31)
WIDTH, HEIGHT = 1280, 720
AREAS = {"lines": [{"name": "door", "points": [[5, 0], [5, 12]]}]}


def boxes(frame):
    """Rows of left, top, right, bottom, score and class: two people, who cross x = 150 and x = 640."""
    return np.array([[left + 3 * frame, 200, left + 3 * frame + 60, 360, 0.9, 0] for left in (75, 565)])


def _mot(has_ids=False):
    return [
        f"{frame},{row + 1 if has_ids else -1},{left},{top},{right - left},{bottom - top},{score},-1,-1,-1"
        for frame in FRAMES
        for row, (left, top, right, bottom, score, _) in enumerate(boxes(frame))
    ]


def _yolo(frame):
    return [
        f"0 {(left + right) / 2 / WIDTH} {(top + bottom) / 2 / HEIGHT} {60 / WIDTH} {160 / HEIGHT} {score}"
        for left, top, right, bottom, score, _ in boxes(frame)
    ]


def _sweep(frame):
    """A car passes x = 20, seen from a vehicle that follows it."""
    car = {
        "z": [12 + 0.2 * frame, -1.6, 0.8],
        "size": [4.4, 1.8, 1.5],
        "yaw": 0,
        "class": "car",
        "score": 0.9,
    }
    return {"time": frame / 10, "pose": {"position": [0.3 * frame, 0], "yaw": 0}, "detections": [car]}


_SCANS = [{"time": 60 + 0.4 * frame, "detections": [[0.4 * frame, 2.0]]} for frame in FRAMES]
_SEQUENCE = ["[Sequence]", "frameRate=30", f"imWidth={WIDTH}", f"imHeight={HEIGHT}"]
FILES = {
    "areas.json": [json.dumps(AREAS)],
    "scans.jsonl": list(map(json.dumps, _SCANS)),
    "drive.jsonl": [json.dumps(_sweep(frame)) for frame in FRAMES],
    "obsmat.txt": [f"{6 * frame} 1 {0.5 * frame} 0 2 1.25 0 0" for frame in FRAMES[:12]],
    "log.csv": ["stamp,east,north,sensor", *(f"{400 * frame},{0.5 * frame},2,a" for frame in FRAMES)],
    "SolentAIS_20160112_130211.csv": [
        "Time,MMSI,Latitude_degrees,Longitude_degrees",
        *(f"2016-01-12 13:{frame // 6:02}:{frame % 6}0,1,{50.788 + frame / 5000},-1.11" for frame in FRAMES),
    ],
    "road.csv": [
        "time,x,y,doppler",
        *(f"{frame / 15},{20 + frame + part},0,15" for frame in FRAMES for part in (-1.5, 0, 1.5)),
    ],
    "plots.csv": ["time,bearing,range", *(f"{2.5 * frame},0,{1112 + 10 * frame}" for frame in FRAMES)],
    "ais.csv": [
        "time,mmsi,lat,lon,sog,cog",
        *(f"{2.5 * frame},235070762,{50.81 + frame / 11120},-1.1,7.8,0" for frame in FRAMES[::4]),
    ],
    "det.txt": _mot(),
    "gt.txt": _mot(has_ids=True),
    "homography.txt": ["0.01 0 0", "0 0.01 0", "0 0 1"],
    **{f"{name}/det/det.txt": _mot() for name in ("MOT17-02", "MOT17-13")},
    **{f"{name}/seqinfo.ini": _SEQUENCE for name in ("MOT17-02", "MOT17-13")},
    "MOT17-13/camera.txt": [f"{frame},1,0,0.5,0,1,0" for frame in FRAMES],
    **{f"runs/detect/predict/labels/street_{frame}.txt": _yolo(frame) for frame in FRAMES},
    **{f"{name}.csv": cameras.pairs_csv(camera).splitlines() for name, camera in cameras.ROOM.items()},
    **{f"{name}.jsonl": list(map(json.dumps, cameras.scans(name))) for name in cameras.ROOM},
    "docs/.keep": [],
    **{name: ["made-up"] for name in ("token.txt", "password.txt")},
}


def _street(time):
    """A person and a car, who cross x = 640."""
    return np.kron(films.picture(time), np.ones((WIDTH // films.WIDTH,) * 2 + (1,), np.uint8))


def _north(time):
    """One of the room's people, in the red that the stand-in detector finds."""
    drawn = np.zeros((HEIGHT, WIDTH, 3), np.uint8)
    left, top, right, bottom = cameras.boxes(cameras.ROOM["north"], cameras.walkers(time))[0].astype(int)
    drawn[top:bottom, left:right, 0] = 255
    return drawn


@cache
def _filmed(draw):
    with tempfile.TemporaryDirectory() as folder:
        return films.film(Path(folder, "film.mp4"), draw=draw, options={"preset": "ultrafast"}).read_bytes()


def write_files(folder):
    (folder / "street.mp4").write_bytes(_filmed(_street))
    (folder / "north.mp4").write_bytes(_filmed(_north))
    models.detector(folder).rename(folder / "yolo11n.onnx")
    for name, lines in FILES.items():
        (folder / name).parent.mkdir(parents=True, exist_ok=True)
        (folder / name).write_text("".join(f"{line}\n" for line in lines))


class YOLO:
    """What the examples use of Ultralytics' class."""

    def __init__(self, weights):
        self.weights = weights

    def predict(self, source, conf, stream=False):
        results = []
        for rows in map(boxes, FRAMES if stream else FRAMES[:1]):
            found = SimpleNamespace(data=rows, xyxy=rows[:, :4], conf=rows[:, 4], cls=rows[:, 5])
            results.append(SimpleNamespace(boxes=found, names={0: "person"}))
        return results


def python_names():
    """What the pages leave to the reader: a video, its frames and a detector."""
    import supervision as sv

    video = [np.zeros((HEIGHT // 8, WIDTH // 8, 3), np.uint8)] * len(FRAMES)
    with sv.VideoSink("street.mp4", sv.VideoInfo(WIDTH // 8, HEIGHT // 8, fps=30)) as sink:
        for frame in video:
            sink.write_frame(frame)
    rows = boxes(1)
    detections = sv.Detections(rows[:, :4], confidence=rows[:, 4], class_id=rows[:, 5].astype(int))
    return {
        "path": "street.mp4",
        "video": video,
        "fps": 30,
        "frame": video[0],
        "detect": lambda _: detections,
        "detections": detections,
        "rows": rows[:, :5],
        "model": YOLO("yolo11n.pt"),
    }
