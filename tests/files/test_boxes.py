"""A detector's boxes, classes, embeddings and camera motion, from each kind of file."""

import json

import numpy as np
import pytest

from hindtrack.files import FileError, ReadOptions, read_scans, read_track_file
from hindtrack.files.timing import spool

DET = "2,-1,100,50,20,60,0.9,-1,-1,-1\n4,-1,-5,50,20,60,0.8,-1,-1,-1\n"
SEQUENCE = "[Sequence]\nframeRate=10\nseqLength=6\nimWidth=640\nimHeight=480\n"
TENTH = "0.1 0 0\n0 0.1 0\n0 0 1\n"
BOX = [100, 50, 120, 110]


def detections(path, **options):
    return [found for scan in read_scans(path, ReadOptions(**options)) for found in scan["detections"]]


@pytest.mark.parametrize("info", [SEQUENCE, SEQUENCE.replace("=", " = '").replace("\n", "' ; a note\r\n")])
def test_a_sequence_gives_boxes_in_every_one_of_its_frames(saved, info):
    saved(info, "walk/seqinfo.ini")
    scans = read_scans(saved(DET, "walk/det/det.txt"))
    assert [scan["time"] for scan in scans] == [0, 0.1, 0.2, 0.3, 0.4, 0.5] and scans.total == 6
    assert [scan["detections"] for scan in scans][1:4] == [
        [{"z": BOX, "score": 0.9}],
        [],
        [{"z": [-5, 50, 15, 110], "score": 0.8}],
    ]
    assert scans.sensor == {"type": "box", "image": [640, 480]}


def test_a_homography_goes_to_the_sensor_where_boxes_are_taken(saved):
    options = {"fps": 10, "homography": saved(TENTH, "h")}
    scans = read_scans(path := saved(DET), ReadOptions(**options, boxes=True))
    assert scans.sensor == {"type": "box", "homography": [[0.1, 0, 0], [0, 0.1, 0], [0, 0, 1]]}
    first, _ = detections(path, **options, boxes=True)
    assert first == {"z": BOX, "score": 0.9, "data": {"box": [100, 50, 20, 60]}}
    assert read_scans(path, ReadOptions(**options, boxes=False)).sensor is None


@pytest.mark.parametrize(
    ("ground", "boxes", "z"),
    [
        ("4.5,-1,0", None, [4.5, -1]),
        ("4.5,-1,0", True, BOX),
        ("0,0,0", None, BOX),
        ("2,-1,-1", None, BOX),
    ],
)
def test_places_on_the_ground_are_used_unless_boxes_are_wanted(saved, ground, boxes, z):
    (found,) = detections(saved(f"1,-1,100,50,20,60,0.9,{ground}\n"), fps=1, boxes=boxes)
    assert found["z"] == z


def test_columns_after_the_tenth_are_an_embedding(saved, monkeypatch):
    monkeypatch.setattr(spool, "RUN", 2)
    vector = [place / 8 for place in range(32)]
    first, second = DET.splitlines()
    path = saved(f"{first},{','.join(map(str, vector))}\n{second}{',0' * 32}\n")
    assert [found.get("embedding") for found in detections(path, fps=1)] == [vector, None]
    assert "embedding" not in detections(path, fps=1, homography=saved(TENTH, "h"))[0]


@pytest.mark.parametrize(
    ("header", "row"),
    [
        ("left,top,right,bottom", "100,50,120,110"),
        ("Left (px),Top (px),Right (px),Bottom (px)", "100,50,120,110"),
        ("x1,y1,x2,y2", "100,50,120,110"),
        ("x0,y0,x1,y1", "100,50,120,110"),
        ("x_min,x_max,y_min,y_max", "100,120,50,110"),
        ("width,height,xmin,ymin,xmax,ymax", "640,480,100,50,120,110"),
        ("left,top,width,height", "100,50,20,60"),
        ("x1,y1,w,h", "100,50,20,60"),
        ("bb_left,bb_top,bb_width,bb_height,x,y,z", "100,50,20,60,-1,-1,-1"),
        ("bbox_x,bbox_y,bbox_w,bbox_h", "100,50,20,60"),
        ("x,y,w,h", "100,50,20,60"),
        ("cx,cy,w,h", "110,80,20,60"),
        ("x_center,y_center,width,height", "110,80,20,60"),
    ],
)
def test_every_way_to_name_a_box(saved, header, row):
    scans = read_scans(saved(f"time,{header}\n1,{row}\n"))
    assert list(scans) == [{"time": 1, "detections": [BOX]}] and scans.sensor == {"type": "box"}
    assert ("top left corner" in scans.description) == (header == "x,y,w,h")


@pytest.mark.parametrize(
    ("content", "options", "z"),
    [
        ("time,x,y,w,h\n1,110,80,20,60\n", {"columns": "cx=x,cy=y"}, BOX),
        ("time,x,y,w,h\n1,110,80,20,60\n", {"columns": "width="}, [110, 80]),
        ("time,x,y,w,h\n1,110,80,20,60\n", {"boxes": False}, [110, 80]),
        ("time,a,b,w,h\n1,110,80,20,60\n", {"columns": "x=a,y=b"}, [110, 80]),
        ("1,100,50,120,110\n", {"columns": "time=1,left=2,top=3,right=4,bottom=5"}, BOX),
        ("time,x_m,y_m,width,height\n1,3,4,0.5,1.8\n", {}, [3, 4]),
        (
            "time,x,y,z,length,width,height\n1,3,4,0,4.2,1.8,1.5\n",
            {},
            {"z": [3, 4, 0], "size": [4.2, 1.8, 1.5]},
        ),
        ("time,x,y,x1,y1,x2,y2\n1,3,4,100,50,120,110\n", {}, [3, 4]),
        ("time,x,y,x1,y1,x2,y2\n1,3,4,100,50,120,110\n", {"boxes": True}, BOX),
    ],
)
def test_a_point_or_a_box(saved, content, options, z):
    assert detections(saved(content), **options) == [z]


def test_a_tables_boxes_stand_on_their_lower_edge(saved):
    (found,) = detections(saved("time,x,y,w,h\n1,100,50,20,60\n"), homography=saved(TENTH, "h"), boxes=False)
    assert found["z"] == pytest.approx([11, 11])


def test_a_class_is_its_name_or_else_its_number(saved):
    header = "x_min,y_min,x_max,y_max,class_id,confidence,tracker_id,class_name,frame_index\n"
    path = saved(header + "100,50,120,110,2,0.7,,car,0\n100,50,120,110,,0.6,,,1\n")
    assert detections(path, fps=1) == [{"z": BOX, "class": "car", "score": 0.7}, {"z": BOX, "score": 0.6}]
    assert detections(path, fps=1, columns="class=class_id")[0]["class"] == 2
    assert detections(saved("time,x,y,class\n1,3,4,dog\n")) == [{"z": [3, 4], "class": "dog"}]


@pytest.mark.parametrize(
    ("content", "message"),
    [
        (
            "time,x1,y1,x2,y2\n1,9,1,2,3\n",
            r"line 2: the box is inverted: 'x2' \(2\) must be above 'x1' \(9\)",
        ),
        ("time,x1,y1,x2,y2\n1,1,3,2,3\n", "line 2: the box is empty: 'y2'"),
        ("time,x1,y1,x2,y2\n1,1,nan,2,3\n", "line 2: in 'y1', 'nan' is not a finite number"),
        ("time,left,top,right\n1,1,1,2\n", "no column for bottom"),
    ],
)
def test_a_table_of_nothing_but_a_bad_box_is_refused_with_its_line_and_field(saved, content, message):
    with pytest.raises(FileError, match=message):
        detections(saved(content), fps=1)


def cameras(saved, motion, content=DET):
    scans = read_scans(saved(content), ReadOptions(fps=1, camera=saved(motion, "motion")))
    return [scan.get("camera") for scan in scans]


@pytest.mark.parametrize(
    "motion",
    [
        "1,1,0,0,0,1,0\n2,1,0,3,0,1,-4\n",
        "frame;a;b;tx;c;d;ty\n2;1;0;3,0;0;1;-4\n1;1;0;0;0;1;0\n",
        "0\t1\t0\t0\t0\t1\t0\t\n1\t1\t0\t3\t0\t1\t-4\t\n",
    ],
)
def test_camera_motion_goes_with_its_frame(saved, motion):
    assert cameras(saved, motion) == [[[1, 0, 0], [0, 1, 0]], [[1, 0, 3], [0, 1, -4]], None, None]


def test_camera_motion_adds_up_over_skipped_frames(saved):
    table = "frame,x1,y1,x2,y2\n" + "".join(f"{frame},1,1,2,2\n" for frame in (0, 2, 4, 6))
    assert cameras(saved, "1,1,0,3,0,1,0\n2,2,0,0,0,2,1\n", table)[1] == [[2, 0, 6], [0, 2, 1]]


def test_camera_motion_is_used_only_when_asked_for(saved):
    saved("2,1,0,3,0,1,-4\n", "camera.txt")
    assert not any("camera" in scan for scan in read_scans(saved(DET), ReadOptions(fps=1)))


@pytest.mark.parametrize(
    ("motion", "content", "message"),
    [
        ("1,1,0,0,0,1\n", DET, "motion, line 1: .* has 6 numbers"),
        ("1,1,0,0,0,1,0\n1,1,0,0,0,1,0\n", DET, "line 2: frame 1 is given twice"),
        ("1,1,0,0,1,0,0\n", DET, "line 1: .* row by row"),
        ("Notes\n", DET, "found no camera motion"),
        ("1,1,0,0,0,1,0\n", "frame,x,y\n1,2,3\n", "--camera needs"),
        ("1,1,0,0,0,1,0\n", '{"time": 0, "detections": []}', "give each scan its `camera`"),
    ],
)
def test_camera_motion_that_cannot_be_used(saved, motion, content, message):
    with pytest.raises(FileError, match=message):
        cameras(saved, motion, content)


def test_json_scans_pass_everything_through_but_a_cameras_name(saved):
    found = {"z": BOX, "class": "car", "embedding": [0.6, 0.8]}
    scans = [
        {"time": 0, "detections": []},
        {"time": 1, "detections": [found], "camera": np.eye(2, 3).tolist()},
    ]
    path = saved(json.dumps([scans[0] | {"camera": "door"}, scans[1]]))
    assert list(read_scans(path)) == scans
    options = ReadOptions(homography=saved(TENTH, "h"), boxes=True)
    assert "homography" in read_scans(path, options).sensor
    assert read_scans(saved('{"time": 0, "detections": [[1, 2]]}'), options).sensor is None


OURS = "time,id,x,y,vx,vy,probability,xx,xy,yy,left,top,right,bottom\n0,7,{},0,0,1,1,0,1,100,50,120,110\n"
PAGE = '{{"tracks": [{{"id": 7, "time": [0], "x": [{0}], "y": [{0}], "box": [[100, 50, 120, 110]]}}]}}'


@pytest.mark.parametrize(
    ("content", "in_pixels"),
    [
        ("1,7,100,50,20,60,1,-1,-1,-1\n", True),
        (OURS.format("110,110"), True),
        (OURS.format("11,11"), False),
        (PAGE.format(110), True),
        (PAGE.format(11), False),
    ],
)
def test_tracks_of_boxes_are_their_feet_and_go_to_the_ground_once(saved, content, in_pixels):
    tracks = read_track_file(path := saved(content), ReadOptions(fps=1))
    place = 110 if in_pixels else 11
    assert (tracks.rows.tolist(), tracks.in_pixels) == ([[0, 7, place, place]], in_pixels)
    assert tracks.sizes.tolist() == [[20, 60] if in_pixels else [0, 0]]
    grounded = read_track_file(path, ReadOptions(fps=1, homography=saved(TENTH, "h")))
    assert np.allclose(grounded.rows, [[0, 7, 11, 11]]) and not grounded.in_pixels
