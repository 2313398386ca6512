"""What every detector gives, and the steps that their layouts share."""

from collections.abc import Callable, Mapping, Sequence
from typing import Any, NamedTuple

import cv2
import numpy as np
from numpy.typing import NDArray

from hindtrack.numeric.boxes import sides

Array = NDArray[Any]
Picture = NDArray[Any]  # rows, columns, and red, green and blue as bytes
Size = tuple[int, int]  # width and height

LEAST_SCORE = 0.1  # weak boxes are kept, as the tracker weighs each by its score; ByteTrack's lowest
MOST_BOXES = 300  # in a frame, as the detectors' makers have it


class Boxes(NamedTuple):
    corners: Array  # rows of left, top, right, bottom, in the picture's pixels
    scores: Array
    labels: Array

    def where(self, kept: Array) -> "Boxes":
        return Boxes(self.corners[kept], self.scores[kept], self.labels[kept])


class Detector(NamedTuple):
    layout: str
    find: Callable[[Picture], Boxes]
    names: Mapping[int, str]  # empty if the model does not say
    classes: int | None = None  # how many it tells apart, where its output shows that

    def __call__(self, picture: Picture) -> Boxes:
        """The boxes that are worth tracking, cut to the picture, the strongest first."""
        found = self.find(picture)
        found = found.where(found.scores >= LEAST_SCORE)
        found = found._replace(corners=found.corners.astype(float).clip(0, size_of(picture) * 2))
        found = found.where(sides(found.corners).min(1) >= 1)
        return found.where(np.argsort(-found.scores, kind="stable")[:MOST_BOXES])


def size_of(picture: Picture) -> Size:
    return picture.shape[1], picture.shape[0]


def resized(picture: Picture, size: Size, smooth: bool = False) -> Picture:
    """`smooth` is for models that were trained on pictures shrunk by Pillow, which averages."""
    shrinks = smooth and size[0] * size[1] < picture.shape[0] * picture.shape[1]
    return cv2.resize(picture, size, interpolation=cv2.INTER_AREA if shrinks else cv2.INTER_LINEAR)


def as_tensor(picture: Picture, mean: Sequence[float] = (), deviation: Sequence[float] = ()) -> Array:
    """A batch of one, by channel, from 0 to 1 and then perhaps standardised."""
    tensor: Array = np.multiply(np.stack(cv2.split(picture))[None], np.float32(1 / 255))
    if mean:
        tensor -= np.array(mean, np.float32)[:, None, None]
        tensor /= np.array(deviation, np.float32)[:, None, None]
    return tensor


def corners_of(centred: Array) -> Array:
    """From rows of a centre and a size."""
    return np.hstack((centred[:, :2] - centred[:, 2:4] / 2, centred[:, :2] + centred[:, 2:4] / 2))


def likeliest(corners: Array, scores: Array) -> Boxes:
    """From a score for each box and class."""
    labels = scores.argmax(1)
    return Boxes(corners, scores[np.arange(len(labels)), labels], labels)


def sigmoid(logits: Array) -> Array:
    return np.asarray(0.5 + 0.5 * np.tanh(logits / 2))
