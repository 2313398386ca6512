"""Small ONNX detectors in each layout. They box what is red, as class 0, and what is green, as class 2.

A score is 0.9 of the colour's brightness, so a picture that is scaled or standardised wrongly shows.
"""

import json

import onnx.parser

WIDTH, HEIGHT = 192, 160
NAMES = {0: "person", 1: "bicycle", 2: "car"}
MEAN, DEVIATION = "0.485, 0.456, 0.406", "0.229, 0.224, 0.225"

_FIND = """
    red = Gather <axis = 1> (rgb, zero)
    green = Gather <axis = 1> (rgb, one)
    redness = Sub (red, green)
    greenness = Neg (redness)
    colours = Concat <axis = 0> (redness, greenness)
    brightest = ReduceMax <axes = [1, 2], keepdims = 0> (colours)
    is_lit = Greater (colours, half)
    lit = Cast <to = 1> (is_lit)
    columns = ReduceMax <axes = [1], keepdims = 0> (lit)
    rows = ReduceMax <axes = [2], keepdims = 0> (lit)
    left = ArgMax <axis = 1> (columns)
    top = ArgMax <axis = 1> (rows)
    whole_corner = Concat <axis = 1> (left, top)
    corner = Cast <to = 1> (whole_corner)
    width = ReduceSum (columns, axis_1)
    height = ReduceSum (rows, axis_1)
    size = Concat <axis = 1> (width, height)
    far_corner = Add (corner, size)
    corners = Concat <axis = 1> (corner, far_corner)
    half_size = Mul (size, half)
    centre = Add (corner, half_size)
    centred = Concat <axis = 1> (centre, size)
    shape = Shape (rgb)
    whole_sides = Gather (shape, wh_wh)
    sides = Cast <to = 1> (whole_sides)
    shares = Div (centred, sides)
    strengths = Mul (brightest, most)
    score = Unsqueeze (strengths, axis_1)
    by_class = Mul (score, classes)
    some = Max (by_class, tiny)
    none = Sub (unit, some)
    odds = Div (some, none)
    log_odds = Log (odds)
"""
_STANDARDISED = "scaled = Mul ({0}, deviation)\n rgb = Add (scaled, mean)"
_FIXED = f"float[1, 3, {HEIGHT}, {WIDTH}]"
_ULTRALYTICS = {"names": str(NAMES), "task": "detect", "stride": "32", "imgsz": str([HEIGHT, WIDTH])}
# Each box comes again a little aside and weaker, to be suppressed.
_YOLO = """
    best = Concat <axis = 1> (centred, by_class)
    again = Mul (best, nudge)
    all = Concat <axis = 0> (best, again, again, again, again)
    by_column = Transpose (all)
    output0 = Unsqueeze (by_column, axis_0)
"""
_ROWS = "found = Concat <axis = 1> ({}, score, label)\n output0 = Unsqueeze (found, axis_0)"

# Inputs, outputs, the nodes before and after the search, and the metadata.
LAYOUTS = {
    "yolo": (f"{_FIXED} images", "float[1, 7, 10] output0", "", _YOLO, _ULTRALYTICS | {"head": "Detect"}),
    "yolo-of-any-size": ("float[n, 3, h, w] images", "float[n, c, a] output0", "", _YOLO, _ULTRALYTICS),
    "yolo-end-to-end": (
        *(f"{_FIXED} images", "float[1, 2, 6] output0", "", _ROWS.format("corners")),
        _ULTRALYTICS | {"head": "Detect", "end2end": "True"},
    ),
    "yolo-with-no-metadata": (f"{_FIXED} images", "float[1, 2, 6] output0", "", _ROWS.format("corners"), {}),
    "ultralytics-rt-detr": (
        *(f"{_FIXED} images", "float[1, 2, 6] output0", "", _ROWS.format("shares")),
        _ULTRALYTICS | {"head": "RTDETRDecoder"},
    ),
    "rf-detr": (
        *(f"{_FIXED} input", "float[1, 2, 4] dets, float[1, 2, 3] labels", _STANDARDISED.format("input")),
        "dets = Unsqueeze (shares, axis_0)\n labels = Unsqueeze (log_odds, axis_0)",
        {"rfdetr_inference": json.dumps({"class_id_to_name": NAMES})},
    ),
    "d-fine": (
        f"{_FIXED} images, int64[1, 2] orig_target_sizes",
        *("int64[1, 2] labels, float[1, 2, 4] boxes, float[1, 2] scores", ""),
        """twice = Concat <axis = 1> (orig_target_sizes, orig_target_sizes)
        target = Cast <to = 1> (twice)
        in_shares = Div (corners, sides)
        in_pixels = Mul (in_shares, target)
        boxes = Unsqueeze (in_pixels, axis_0)
        scores = Unsqueeze (strengths, axis_0)
        in_a_row = Transpose (label)
        labels = Cast <to = 7> (in_a_row)""",
        {},
    ),
    "detr": (
        "float[n, 3, h, w] pixel_values, int64[n, 64, 64] pixel_mask",
        *("float[1, 2, 4] logits, float[1, 2, 4] pred_boxes", _STANDARDISED.format("pixel_values")),
        """nothing = Sub (unit, score)
        chances = Concat <axis = 1> (some, nothing)
        logs = Log (chances)
        logits = Unsqueeze (logs, axis_0)
        pred_boxes = Unsqueeze (shares, axis_0)""",
        {},
    ),
    "transformers-rt-detr": (
        *("float[n, 3, h, w] pixel_values", "float[1, 2, 3] logits, float[1, 2, 4] pred_boxes"),
        "rgb = Identity (pixel_values)",
        "logits = Unsqueeze (log_odds, axis_0)\n pred_boxes = Unsqueeze (shares, axis_0)",
        {},
    ),
}
# Transformers' model type and the settings of its preprocessor.
_SETTINGS = {
    "detr": ("detr", {"size": {"shortest_edge": 160, "longest_edge": 400}}),
    "transformers-rt-detr": ("rt_detr", {"size": {"width": WIDTH, "height": HEIGHT}, "do_normalize": False}),
}


def build(path, inputs, outputs, before, after, metadata):
    model = onnx.parser.parse_model(f"""
        <ir_version: 8, opset_import: ["" : 17]>
        detector ({inputs}) => ({outputs}) <
            int64 zero = {{0}}, int64 one = {{1}}, int64[1] axis_0 = {{0}}, int64[1] axis_1 = {{1}},
            int64[4] wh_wh = {{3, 2, 3, 2}}, float[2, 1] label = {{0, 2}},
            float half = {{0.5}}, float unit = {{1}}, float most = {{0.9}}, float tiny = {{0.000001}},
            float[2, 3] classes = {{1, 0, 0, 0, 0, 1}}, float[7] nudge = {{1.005, 1, 1, 1, 0.8, 0.8, 0.8}},
            float[3, 1, 1] mean = {{{MEAN}}}, float[3, 1, 1] deviation = {{{DEVIATION}}}
        > {{ {before or "rgb = Identity (images)"} {_FIND} {after} }}""")
    onnx.helper.set_model_props(model, metadata)
    onnx.save(model, path)
    return path


def detector(folder, layout="yolo"):
    if layout in _SETTINGS:
        kind, preprocessor = _SETTINGS[layout]
        (folder / "config.json").write_text(json.dumps({"model_type": kind, "id2label": NAMES}))
        (folder / "preprocessor_config.json").write_text(json.dumps(preprocessor))
    return build(folder / "model.onnx", *LAYOUTS[layout])
