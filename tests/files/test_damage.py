"""Whatever is done to a file, the readers give a result or a refusal, and never a traceback."""

import random
import re
from collections import Counter
from functools import partial

import pytest

from hindtrack import HindtrackError
from hindtrack.files import ReadOptions, read_config, read_scans, read_tracks
from hindtrack.files.formats.camera import CameraMotion
from hindtrack.files.ground import Homography

SAMPLES = {
    "table": "time,id,x,y,score,sensor\n0.5,a,1.5,2,0.9,s\n1.0,a,2.5,2,0.8,s\n1.5,b,3,4,0.7,s\n",
    "dates": "Date;Time;Id;X;Y\n2024-03-01;09:30:00,5;1;1,5;2\n2024-03-01;09:30:01;1;2,5;2\n",
    "frames": "frame id x y\n1 1 1.5 2\n2 1 2.5 2\n",
    "obsmat": "6 1 1.5 0 2 1 0 1\n12 1 2.5 0 2 1 0 1\n18 1 3.5 0 2 1 0 1\n",
    "boxes": "1,1,100,50,20,60,0.9,-1,-1,-1\n2,1,110,50,20,60,0.8,-1,-1,-1\n3,1,120,50,20,60,1,-1,-1,-1\n",
    "box table": "frame,id,x,y,w,h,class\n1,1,100,50,20,60,car\n2,1,110,50,20,60,3\n",
    "box tracks": '{"id": 1, "time": [1], "x": [2], "y": [4], "box": [[1, 2, 3, 4]]}\n',
    "scans": '{"time": 1, "detections": [[1, 2]]}\n{"time": "00:00:02",\n "detections": [{"z": [1, 2]}]}\n',
    "records": '[{"time": 1, "id": 1, "x": 1.5, "y": 2},\n{"time": 2, "id": 1, "x": 2.5, "y": 2}]\n',
    "tracks": '{"tracks": [{"id": 1, "time": [1, 2], "x": [1, 2], "y": [3, 4]}]}\n',
    "toml": 'preset = "pedestrians"\n[[sensors]]\nnoise = 0.2\n',
    "motion": "1,1,0,0.5,0,1,0\n2,1,0,0.5,0,1,-2\n",
    "matrix": "0.1 0 0\n0 0.1 0\n0 0.01 1\n",
}
SPLINTERS = [
    *(bytes([byte]) for byte in b"\n\r\t\0\xff ,;|\"'#{}[]:-.\\0"),
    *(b"", b"nan", b"NaN", b"null", b"true", b"[]", b"{}", b"1e308", b"-1e308", b"1e-320", b"9" * 400),
    *(
        b"9" * 5000,
        b"1e15",
        b"\\ud800",
        "²".encode(),
        "٣".encode(),
        b"0000-00-00",
        b"9999-12-31T23:59:59-23:00",
    ),
]


def damaged(text, rng):
    pieces = re.findall(rb"[\w.]+|\W", text.encode())
    for _ in range(rng.randint(1, 3)):
        at = rng.randrange(len(pieces))
        pieces[at : at + rng.choice([0, 1, 1, 1, 5])] = [
            rng.choice(rng.choice([SPLINTERS, SPLINTERS, pieces]))
        ]
    return b"".join(pieces)


@pytest.mark.slow
@pytest.mark.parametrize("sample", SAMPLES)
def test_damage_is_read_or_refused(saved, sample):
    rng, outcomes = random.Random(0), Counter()
    camera = ReadOptions(fps=2, homography=saved(SAMPLES["matrix"], "matrix"))
    for _ in range(400):
        path, options = saved(damaged(SAMPLES[sample], rng)), rng.choice([None, camera])
        for read in (read_scans, read_tracks, read_config, Homography, partial(CameraMotion, first_frame=1)):
            try:
                result = read(path, options) if read in (read_scans, read_tracks) else read(path)
                outcomes["read"] += len(list(result)) > 0 if read is read_scans else 1
            except HindtrackError as error:
                assert str(path) in str(error) and len(str(error).encode()) < 2000
                outcomes["refused"] += 1
    assert outcomes["read"] and outcomes["refused"]
