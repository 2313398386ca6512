"""YOLO labels of every task are tracked by their boxes."""

import numpy as np
import pytest

from hindtrack.files import ReadOptions, read_scans

# A walker's 17 key points, in halves of the box.
WALKER = np.array(
    [(0, -0.85)]
    + [
        (side * x, y)
        for x, y in zip(
            (0.1, 0.2, 0.6, 0.8, 0.9, 0.4, 0.4, 0.4),
            (-0.9, -0.87, -0.6, -0.3, 0, 0.05, 0.5, 0.9),
            strict=True,
        )
        for side in (1, -1)
    ]
)


def outline(corners, lobes=0):
    def label(rng, centre, half):
        angles = rng.uniform(0, 7) + np.linspace(0, 2 * np.pi, corners or rng.integers(8, 40), endpoint=False)
        points = (
            centre
            + half * np.c_[np.cos(angles), np.sin(angles)] * (0.6 + 0.4 * np.cos(lobes * angles))[:, None]
        )
        return points.ravel(), [*points.min(0), *points.max(0)]

    return label


def pose(count, visibility=None, hidden=0.0):
    def label(rng, centre, half):
        points = (centre + half * (WALKER[:count] + rng.normal(0, 0.03, (count, 2)))) * (
            rng.random((count, 1)) >= hidden
        )
        if visibility:
            points = np.c_[points, visibility(rng, count)]
        return [*centre, *2 * half, *points.ravel()], [*centre - half, *centre + half]

    return label


SHAPES = {
    "boxes": pose(0),
    "triangles": outline(3),
    "turned boxes": outline(4),
    "octagons": outline(8),
    "masks": outline(None),
    "winding masks": outline(200, lobes=7),
    "one key point": pose(1),
    "flat poses": pose(17),
    "partly hidden poses": pose(17, hidden=0.3),
    "poses with confidences": pose(17, lambda rng, count: rng.random(count)),
    "labelled poses": pose(17, lambda rng, count: np.full(count, 2)),
    "faces": pose(5, lambda rng, count: rng.uniform(0.5, 1, count)),
}


@pytest.mark.parametrize(("scored", "tracked"), [(False, False), (True, False), (False, True), (True, True)])
@pytest.mark.parametrize("half", [(0.02, 0.06), (0.15, 0.3)], ids=["small", "large"])
@pytest.mark.parametrize("shape", SHAPES)
def test_a_label_gives_its_box_and_its_score(saved, shape, half, scored, tracked):
    rng, lines, expected = np.random.default_rng(0), [], []
    for number in range(1, 13):
        numbers, box = SHAPES[shape](rng, rng.uniform(half, 1 - np.array(half)), np.array(half))
        lines.append(" ".join(f"{value:g}" for value in (3, *numbers, *[0.75] * scored, *[number] * tracked)))
        expected.append(
            {"z": pytest.approx(1000 * np.array(box), abs=0.01), "class": 3}
            | ({"score": 0.75} if scored else {})
        )
    scans = read_scans(saved("\n".join(lines), "labels/video_1.txt").parent, ReadOptions(fps=1))
    is_doubted = any("triangles or poses" in warning for warning in scans.warnings)
    assert is_doubted == (shape in ("triangles", "one key point"))
    if shape != "one key point" or half[0] < 0.1:  # else nothing tells it from a triangle
        assert [scan["detections"] for scan in scans] == [expected]
    assert ("tracked by their boxes" in scans.description) == (shape != "boxes")
