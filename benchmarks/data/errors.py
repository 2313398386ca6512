"""A simulated detector of boxes, for labels that come with no detections."""

import numpy as np

KEPT, LASTING_ERROR = 0.8, 0.025  # of an edge's error from frame to frame; and that error, in the box's sides
PASSING_ERROR, PIXEL_ERROR = 0.015, 0.3  # in its sides, from Student's t; and in pixels
LOSE, STAY_LOST = 0.02, 0.7  # chances in each frame
SCORE, HIDDEN_SCORE, SCORE_ERROR = 0.85, 0.45, 0.07  # in full view, wholly behind another, and the deviation
FALSE_SHARE, FALSE_SCORES = 0.04, (0.1, 0.5)


def covered(boxes, others):
    """A matrix of the share of each box that each other one covers. Rows are left, top, width and height."""
    (corner, sides), (other_corner, other_sides) = np.split(boxes[:, None], 2, -1), np.split(others, 2, -1)
    common = np.minimum(corner + sides, other_corner + other_sides) - np.maximum(corner, other_corner)
    return np.maximum(common, 0).prod(axis=-1) / sides.prod(axis=-1)


def simulated(labels, image):
    """Detections of labels that are sorted by frame and id. An object with a higher id is in front."""
    random, frames = np.random.default_rng(0), []
    ids, objects = np.unique(labels[:, 1], return_inverse=True)
    errors, is_lost = random.normal(size=(len(ids), 4)), np.zeros(len(ids), bool)
    for frame in np.unique(labels[:, 0]):
        errors = KEPT * errors + np.sqrt(1 - KEPT**2) * random.normal(size=errors.shape)
        is_lost = random.random(len(ids)) < np.where(is_lost, STAY_LOST, LOSE)
        boxes, here = labels[labels[:, 0] == frame, 2:], objects[labels[:, 0] == frame]
        hidden = np.triu(covered(boxes, boxes), 1).max(axis=1)
        real = _detected(random, boxes, errors[here], hidden)
        false = _false(random, boxes, image)
        is_seen = (random.random(len(boxes)) > hidden**3) & ~is_lost[here]
        found = random.permutation(np.vstack((real[is_seen], false)))
        frames.append(np.insert(found, [0, 0], [frame, -1], axis=1))
    return np.vstack(frames)


def _detected(random, boxes, errors, hidden):
    sides = boxes[:, [2, 3] * 2]
    shifts = (LASTING_ERROR * errors + PASSING_ERROR * random.standard_t(4, boxes.shape)) * sides
    shifts += random.normal(0, PIXEL_ERROR, boxes.shape)
    shifts[:, 2:] -= shifts[:, :2]  # from edges to sides
    scores = random.normal(SCORE + (HIDDEN_SCORE - SCORE) * hidden, SCORE_ERROR)
    return np.c_[boxes + shifts, scores.clip(0.1, 0.99)]


def _false(random, boxes, image):
    sides = boxes[random.random(len(boxes)) < FALSE_SHARE, 2:]
    return np.c_[random.uniform(0, image, sides.shape), sides, random.uniform(*FALSE_SCORES, len(sides))]
