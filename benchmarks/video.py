"""`hindtrack video` on OpenCV's sample vtest.avi, which is the sequence S2L1 of PETS 2009.

python benchmarks/video.py time vtest.avi          the command against decoding and detecting alone
python benchmarks/video.py score TRACKS.txt STEP   its MOTChallenge rows, of every STEP-th frame
"""

import resource
import subprocess
import sys
import tempfile
import time
from pathlib import Path
from statistics import median

import cv2
import numpy as np
import onnx.parser
from trackeval.datasets import MotChallenge2DBox

from data import dataset
from hindtrack_cli.video.detectors import load_detector
from hindtrack_cli.video.frames import Pictures
from hindtrack_cli.video.recording import Recording
from scoring.measures import combine, evaluate

DETECTOR_SECONDS, ROUNDS = 0.020, 3
WIDTH, HEIGHT, CELL = 640, 480, 32
ALONE = """
import sys
from pathlib import Path
from hindtrack_cli.video.detectors import load_detector
from hindtrack_cli.video.frames import Pictures
from hindtrack_cli.video.recording import Recording
video, detect = Recording(Path(sys.argv[1])), load_detector(sys.argv[2])
pictures = Pictures(video.first)
for frame in video.frames():
    detect(pictures(frame))
"""


def rows_of(name):
    return np.loadtxt(dataset("pets09-s2l1") / name, delimiter=",")


def stand_in(path, sketches, boxes, layers):
    """A network that recognises each frame and gives its published boxes. Convolutions take up its time."""
    work = "\n".join(f"x{n + 1} = Conv <pads = [1, 1, 1, 1]> (x{n}, kernel)" for n in range(layers))
    model = onnx.parser.parse_model(f"""
        <ir_version: 8, opset_import: ["" : 17]>
        detector (float[1, 3, {HEIGHT}, {WIDTH}] images) => (float[1, n, 6] output0) {{
            x0 = Conv <strides = [8, 8]> (images, stem)
            {work}
            nothing = ReduceMax <keepdims = 0> (x{layers})
            sketch = AveragePool <kernel_shape = [{CELL}, {CELL}], strides = [{CELL}, {CELL}]> (images)
            apart = Sub (sketches, sketch)
            distances = ReduceL1 <axes = [1, 2, 3], keepdims = 0> (apart)
            frame = ArgMin (distances)
            found = Gather (boxes, frame)
            output0 = Add (found, nothing)
        }}""")
    values = {"sketches": sketches, "boxes": boxes, "stem": np.zeros((32, 3, 8, 8))}
    for name, value in (values | {"kernel": np.zeros((32, 32, 3, 3))}).items():
        model.graph.initializer.append(onnx.numpy_helper.from_array(np.float32(value), name))
    onnx.helper.set_model_props(model, {"names": "{0: 'person'}", "head": "Detect", "end2end": "True"})
    onnx.save(model, path)


def calibrated(video, path):
    """Writes the stand-in, and gives the processor time that it takes for a picture."""
    pictures, sketches, published = Pictures(video.first), [], rows_of("det.txt")
    for frame in video.frames():
        shown = cv2.resize(picture := pictures(frame), (WIDTH, HEIGHT)) / 255
        cells = cv2.resize(shown, None, fx=1 / CELL, fy=1 / CELL, interpolation=cv2.INTER_AREA)
        sketches.append(cells.transpose(2, 0, 1))
    boxes = np.zeros((len(sketches), 30, 6))
    for number, own in enumerate(boxes, 1):
        rows = published[published[:, 0] == number]
        own[: len(rows), :4] = (
            np.hstack((rows[:, 2:4], rows[:, 2:4] + rows[:, 4:6])) * WIDTH / pictures.size[0]
        )
        own[: len(rows), 4] = rows[:, 6]

    def seconds(layers):
        stand_in(path, np.array(sketches), boxes, layers)
        detect, times = load_detector(str(path)), [time.process_time()]
        for _ in range(40):
            detect(picture)
            times.append(time.process_time())
        return median(np.diff(times))

    few, many = seconds(1), seconds(21)
    return seconds(max(round(1 + 20 * (DETECTOR_SECONDS - few) / (many - few)), 1))


def timed(*arguments):
    """The processor's and the clock's seconds of a whole process."""
    before, began = resource.getrusage(resource.RUSAGE_CHILDREN), time.monotonic()
    subprocess.run([sys.executable, *map(str, arguments)], check=True, capture_output=True)
    after = resource.getrusage(resource.RUSAGE_CHILDREN)
    return sum(after[:2]) - sum(before[:2]), time.monotonic() - began


def pace(path):
    with tempfile.TemporaryDirectory() as folder:
        model, tracks = Path(folder, "model.onnx"), Path(folder, "tracks.csv")
        print(f"The detector takes {1000 * calibrated(Recording(Path(path)), model):.1f} ms a frame.")
        command = "-m", "hindtrack_cli", "video", path, "--model", model, "-o", tracks
        rounds = np.array([[timed(*command), timed("-c", ALONE, path, model)] for _ in range(ROUNDS)])
    for kind, (whole, alone) in zip(("Processor", "Clock"), rounds.T, strict=True):
        detail = f"{median(whole):.1f} and {median(alone):.1f} s"
        print(f"| {kind} time ÷ decoding and detecting alone | {median(whole / alone):.2f} | {detail} |")


def score(path, step):
    truth, tracks = rows_of("gt.txt"), np.loadtxt(path, delimiter=",")
    sequence, numbers = {}, range(1, int(truth[:, 0].max()) + 1, int(step))
    frames = {}
    for kind, rows in (("gt", truth), ("tracker", tracks)):
        rows = rows[np.isin(rows[:, 0], numbers)]
        ids, rows[:, 1] = np.unique(rows[:, 1], return_inverse=True)
        frames[kind] = [rows[rows[:, 0] == number] for number in numbers]
        sequence[f"{kind}_ids"] = [each[:, 1].astype(int) for each in frames[kind]]
        sequence |= {f"num_{kind}_ids": len(ids), f"num_{kind}_dets": len(rows)}
    overlaps = [
        MotChallenge2DBox._calculate_box_ious(real[:, 2:6], found[:, 2:6])
        for real, found in zip(*frames.values(), strict=True)
    ]
    figures = combine([evaluate(sequence | {"similarity_scores": overlaps, "num_timesteps": len(numbers)})])
    print({key: round(value, 1) for key, value in figures.items()})
    print(f"{sequence['num_tracker_ids']} tracks of {sequence['num_gt_ids']} people")


if __name__ == "__main__":
    match sys.argv[1:]:
        case ["time", video]:
            pace(video)
        case ["score", tracks, step]:
            score(tracks, step)
        case _:
            sys.exit(__doc__)
