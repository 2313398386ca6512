"""Each layout finds the boxes that were drawn, in pictures of any shape."""

import numpy as np
import pytest

from hindtrack import HindtrackError
from hindtrack_cli.video.detectors import load_detector
from hindtrack_cli.video.detectors.base import Detector
from hindtrack_cli.video.detectors.classes import Classes
from video import models

SHARES = np.array([[0.1, 0.2, 0.3, 0.7], [0.55, 0.6, 1, 0.9]])


def drawn(width, height):
    picture, boxes = (
        np.full((height, width, 3), 90, np.uint8),
        (SHARES * (width, height, width, height)).round(),
    )
    for (left, top, right, bottom), colour in zip(boxes.astype(int), [(255, 0, 0), (0, 204, 0)], strict=True):
        picture[top:bottom, left:right] = colour
    return picture, boxes


@pytest.mark.parametrize("layout", models.LAYOUTS)
def test_a_layout_gives_the_drawn_boxes(layout, tmp_path):
    detect = load_detector(str(models.detector(tmp_path, layout)))
    for width, height in ((640, 360), (181, 333), (96, 80)):
        picture, boxes = drawn(width, height)
        found = detect(picture)
        assert found.corners == pytest.approx(boxes, abs=max(width, height) / 150)
        assert found.scores == pytest.approx([0.9, 0.72], abs=0.01)
        assert found.labels.tolist() == [0, 2]
    assert not len(detect(np.zeros((90, 160, 3), np.uint8)).scores)
    assert detect.names == ({} if layout in ("d-fine", "yolo-with-no-metadata") else models.NAMES)


def test_a_box_that_is_inside_out_suppresses_no_other(tmp_path):
    inputs, outputs, before, after, metadata = models.LAYOUTS["yolo"]
    after = "flip = Constant <value_floats = [1.0, 1.0, -3.0, 3.0, 1.05, 1.05, 1.05]> ()" + after.replace(
        "all = Concat <axis = 0> (best, again,",
        "inverted = Mul (best, flip)\n all = Concat <axis = 0> (best, inverted,",
    )
    picture, boxes = drawn(640, 360)
    detect = load_detector(str(models.build(tmp_path / "m.onnx", inputs, outputs, before, after, metadata)))
    assert detect(picture).corners == pytest.approx(boxes, abs=4)


def test_an_rt_detr_with_no_metadata_is_told_by_its_fractions(tmp_path):
    inputs, outputs, before, after, _ = models.LAYOUTS["ultralytics-rt-detr"]
    after = "near = Max (shares, tiny)\n" + after.replace(
        "shares", "near"
    )  # a real one's boxes are never empty
    picture, boxes = drawn(640, 360)
    detect = load_detector(str(models.build(tmp_path / "m.onnx", inputs, outputs, before, after, {})))
    assert detect(picture).corners == pytest.approx(boxes, abs=4)


def test_size_is_for_a_model_of_any_size(tmp_path, model):
    picture, boxes = drawn(641, 359)
    path = str(models.detector(tmp_path, "yolo-of-any-size"))
    errors = [np.abs(load_detector(path, size)(picture).corners - boxes).max() for size in (64, 640)]
    assert errors[0] > 2 > errors[1]
    with pytest.raises(HindtrackError, match="takes only 192×160 pixels"):
        load_detector(str(model), 640)


@pytest.mark.parametrize(
    ("inputs", "outputs", "after"),
    [
        ("float[1, 3, 64, 64] images", "float[2] classes_found", "classes_found = Identity (strengths)"),
        ("float[1, 64, 64, 3] images", "float[1, 2, 4] output0", "output0 = Unsqueeze (corners, axis_0)"),
        (  # the class before the score
            "float[1, 3, 64, 64] images",
            "float[1, 2, 6] output0",
            "row = Concat <axis = 1> (corners, label, score)\n output0 = Unsqueeze (row, axis_0)",
        ),
    ],
)
def test_an_unknown_layout_is_refused_with_its_shapes(inputs, outputs, after, tmp_path):
    path = models.build(tmp_path / "odd.onnx", inputs, outputs, "", after, {})
    with pytest.raises(HindtrackError, match=r"odd.onnx has an unknown layout: it takes images \[\d, "):
        load_detector(str(path))(drawn(64, 64)[0])


@pytest.mark.parametrize(
    ("name", "content", "cause"),
    [
        ("absent.onnx", None, "no such file"),
        ("yolo11n.pt", b"PK", "yolo export model="),
        ("cut.onnx", b"\x08\x08\x3a\xff\x7f", "not an ONNX model"),
        ("empty.onnx", b"", "not an ONNX model"),
    ],
)
def test_a_file_that_is_no_model_is_refused(name, content, cause, tmp_path):
    if content is not None:
        (tmp_path / name).write_bytes(content)
    with pytest.raises(HindtrackError, match=cause):
        load_detector(str(tmp_path / name))


def test_transformers_export_needs_its_settings(tmp_path):
    path = models.detector(tmp_path, "detr")
    (tmp_path / "config.json").unlink()
    with pytest.raises(HindtrackError, match=r"needs its config\.json"):
        load_detector(str(path))


@pytest.mark.parametrize(("count", "labels"), [(80, [0, 2, 11, 79]), (91, [1, 3, 13, 90])])
def test_unnamed_classes_are_cocos_with_a_warning(count, labels, capsys):
    classes = Classes(Detector("", None, {}, count), None, "person, Car,stop sign,toothbrush")
    assert classes.wanted == labels and "taken to be COCO's" in capsys.readouterr().err


def test_classes_go_by_given_names_or_numbers():
    detector = Detector("", None, {}, 3)
    assert Classes(detector, "ant,bee,wasp", "wasp,0").wanted == [2, 0]
    assert Classes(detector, None, None).name(2) == 2
    for wanted in ("fly", "3", ""):
        with pytest.raises(HindtrackError, match="It has ant, bee, wasp"):
            Classes(detector, "ant,bee,wasp", wanted)
