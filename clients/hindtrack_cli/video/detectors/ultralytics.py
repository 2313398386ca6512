"""The exports of Ultralytics: YOLO, with or without suppression in the model, and its RT-DETR."""

import ast
from collections.abc import Callable, Mapping
from functools import partial
from typing import TypeVar

import cv2
import numpy as np

from hindtrack_cli.video.detectors.base import (
    LEAST_SCORE,
    Array,
    Boxes,
    Detector,
    Picture,
    Size,
    as_tensor,
    corners_of,
    likeliest,
    resized,
    size_of,
)
from hindtrack_cli.video.detectors.networks import Network

# Source: Ultralytics' defaults.
USUAL_SIDE, USUAL_STRIDE, PADDING = 640, 32, 114
SAME_OBJECT = 0.7  # the overlap above which the weaker of two boxes of a class is suppressed
_MOST_ROWS = 3000  # of finished boxes. YOLOv5 and YOLOX have more, which are not finished
_TASKS = ("detect", "segment", "pose")  # masks and keypoints follow the box, and are not used

Run = Callable[[Picture], Array]
Value = TypeVar("Value")


def from_ultralytics(network: Network, size: int | None) -> Detector | None:
    told, (image, *others) = network.metadata, network.inputs
    task = told.get("task", "detect")
    if others or task not in _TASKS or (task == "detect" and len(network.outputs) > 1):
        return None
    fixed, stride = network.fixed_size(image, size), _literal(told, "stride", USUAL_STRIDE)
    side = -(-(size or max(_literal(told, "imgsz", [USUAL_SIDE]))) // stride) * stride
    names, whole = _names(told), fixed or (side, side)

    def run(picture: Picture) -> Array:
        return next(iter(network.run({image: as_tensor(picture)}).values()))

    sample = run(np.full((whole[1], whole[0], 3), PADDING, np.uint8))
    if sample.ndim != 3 or len(sample) != 1:
        return None
    _, rows, columns = sample.shape
    is_finished = told.get("end2end") == "True" or _literal(told, "args", dict[str, object]()).get("nms")
    letterboxed = partial(_letterboxed, run, whole, None if fixed else stride)
    if _is_rt_detr(told, sample[0]):
        return Detector("Ultralytics' RT-DETR", partial(_stretched, run, whole), names)
    if not is_finished and _has_scores_by_row(rows, columns, len(names), task):
        classes = len(names) or rows - 4
        return Detector("YOLO", partial(letterboxed, partial(_suppressed, classes)), names, classes)
    if (is_finished and columns >= 6) or (columns == 6 and rows <= _MOST_ROWS):
        return Detector("YOLO, end to end", partial(letterboxed, _finished), names)
    return None


def _is_rt_detr(told: Mapping[str, str], sample: Array) -> bool:
    """It has the shape of an end-to-end YOLO, so where the metadata do not say, its fractions must."""
    if "head" in told:
        return "RTDETR" in told["head"] and sample.shape[1] == 6
    places = sample[:, :4]
    return sample.shape[1] == 6 and bool(places.max(initial=0) <= 1 and (places % 1).any())


def _has_scores_by_row(rows: int, columns: int, classes: int, task: str) -> bool:
    if not classes:
        return 4 < rows < columns
    return rows == 4 + classes if task == "detect" else 4 + classes < rows < columns


def _letterboxed(
    run: Run, whole: Size, stride: int | None, decode: Callable[[Array], Boxes], picture: Picture
) -> Boxes:
    """The picture keeps its shape, in the middle of the input. A free input is padded only to a stride."""
    own = np.array(size_of(picture))
    inner = (own * (whole / own).min()).round().astype(int).clip(1)
    spare = (whole - inner) % stride if stride else whole - inner
    (left, top), (right, bottom) = (spare // 2).tolist(), (spare - spare // 2).tolist()
    shown = resized(picture, tuple(inner.tolist()))
    padded = cv2.copyMakeBorder(shown, top, bottom, left, right, cv2.BORDER_CONSTANT, value=[PADDING] * 3)
    found = decode(run(padded)[0])
    return found._replace(corners=(found.corners - (left, top) * 2) * np.tile(own / inner, 2))


def _suppressed(classes: int, output: Array) -> Boxes:
    """A column is a centre, a size and each class's score."""
    strong = output[: 4 + classes, output[4 : 4 + classes].max(0) >= LEAST_SCORE].T
    strong = strong[strong[:, 2:4].min(1) > 0]  # YOLO26 can give others, which OpenCV takes to overlap all
    found = likeliest(corners_of(strong), strong[:, 4:])
    sized = np.hstack((found.corners[:, :2], strong[:, 2:4]))
    kept = cv2.dnn.NMSBoxesBatched(
        sized.tolist(), found.scores.tolist(), found.labels.tolist(), 0, SAME_OBJECT
    )
    return found.where(np.array(kept, int))


def _finished(output: Array) -> Boxes:
    return Boxes(output[:, :4], output[:, 4], output[:, 5])


def _stretched(run: Run, whole: Size, picture: Picture) -> Boxes:
    output = run(resized(picture, whole))[0]
    return Boxes(corners_of(output) * (size_of(picture) * 2), output[:, 4], output[:, 5])


def _names(told: Mapping[str, str]) -> dict[int, str]:
    names: dict[int, str] = _literal(told, "names", {}) or dict(enumerate(_literal(told, "names", [])))
    return {int(label): str(name) for label, name in names.items()}


def _literal(told: Mapping[str, str], key: str, usual: Value) -> Value:
    """A value of the metadata, which are Python's literals, if it has the type of the usual one."""
    try:
        value = ast.literal_eval(told.get(key, ""))
    except (ValueError, SyntaxError):
        return usual
    return value if value and isinstance(value, type(usual)) else usual
