"""What pandas, numpy, spreadsheets, detectors and microscopy software write."""

import io
import json
import sys
import zipfile

import numpy as np
import openpyxl
import pandas as pd
import pytest

from hindtrack.files import FileError, ReadOptions, read_scans, read_track_file
from hindtrack.files.text import packed

SECONDS, X, Y = [0.0, 0.25, 0.5], [1.5, 2.1, 3.0], [4.0, -5.25, 6.0]
SCANS = [{"time": time, "detections": [[x, y]]} for time, x, y in zip(SECONDS, X, Y, strict=True)]
START = pd.Timestamp("2023-11-05 00:00")
TIMES = {
    "seconds": (SECONDS, 0),
    "durations": (pd.to_timedelta(SECONDS, "s"), 0),
    "dates": (START + pd.to_timedelta(SECONDS, "s"), START.timestamp()),
    "zoned": (START.tz_localize("Etc/GMT-2") + pd.to_timedelta(SECONDS, "s"), START.timestamp() - 7200),
    "clock": ((START + pd.to_timedelta(SECONDS, "s")).time, 0),
}


def rows(form):
    return "".join(
        form.format(t=time, frame=frame, ms=1000 * time, x=x, y=y) + "\n"
        for frame, (time, x, y) in enumerate(zip(SECONDS, X, Y, strict=True))
    )


def workbook(**sheets):
    book = openpyxl.Workbook()
    for name, content in sheets.items():
        sheet = book.create_sheet(name)
        for row in content:
            sheet.append(row)
    book.save(out := io.BytesIO())
    return out.getvalue()


@pytest.mark.parametrize("times", TIMES)
@pytest.mark.parametrize("form", ["csv", "parquet", "xlsx"])
def test_a_dataframe_reads_the_same_however_it_was_saved(saved, form, times):
    column, start = TIMES[times]
    frame = pd.DataFrame({"time": column, "x": np.float32(X), "y": Y, "note": ["a,b", None, "c\nd"]})
    if form == "xlsx":
        if times == "zoned":
            frame["time"] = frame["time"].astype(str)  # a workbook has no zones
        content = workbook(data=[list(frame), *frame.assign(x=X).astype(object).to_numpy().tolist()])
    else:
        content = frame.to_csv() if form == "csv" else frame.set_index("time").to_parquet()
    scans = read_scans(saved(content))
    assert [scan | {"time": scan["time"] - start} for scan in scans] == SCANS
    assert scans.description.endswith("not used: 'note'") and not scans.warnings


@pytest.mark.parametrize("header", ["time x y", "time,x,y", "t [s]\tx [m]\ty [m]", "Columns: time (s) x y"])
@pytest.mark.parametrize("delimiter", " ,\t")
def test_numpys_header_is_a_comment(saved, header, delimiter):
    np.savetxt(out := io.StringIO(), np.c_[SECONDS, X, Y], delimiter=delimiter, header=f"run 3\n{header}")
    assert list(read_scans(saved(out.getvalue()))) == SCANS


SPOTS = (
    "LABEL,QUALITY,POSITION_X,POSITION_Y,POSITION_Z,POSITION_T,FRAME\n" + "Label,Quality,X,Y,Z,T,Frame\n" * 2
)
EXPORTS = {
    "TrackMate": SPOTS + ",(quality),(micron),(µm),(micron),(sec),\n" + rows("ID1,9,{x},{y},0.0,{t},{frame}"),
    "TrackMate in frames": SPOTS
    + ",,(pixel),(pixel),(pixel),(frame),\n"
    + rows("ID1,9,{x},{y},0,{frame}.0,{frame}"),
    "trackpy, filtered": "frame,y,x,mass,size,frame\n" + rows("{frame},{y},{x},300,2,{frame}"),
    "ImageJ": " ,Area,X,Y,BX,BY,Width,Height,Slice\n" + rows("1,20,{x},{y},1,1,4,5,{frame}"),
    "CellProfiler": "ImageNumber,Location_Center_X,Location_Center_Y\n" + rows("{frame},{x},{y}"),
    "ThunderSTORM": '"frame","x [nm]","y [nm]","sigma [nm]"\n' + rows("{frame}.0,{x},{y},120"),
    "a logger": "station,12,4.5,v2\ntime,x,y\nms,m,m\n" + rows("{ms},{x},{y}"),
    "scikit-image": "frame,centroid-0,centroid-1,area\n" + rows("{frame},{y},{x},20"),
    "fenced JSON": "```json\n" + rows('{{"time": {t}, "detections": [[{x}, {y}]]}}') + "```\n",
    "Arduino": "millis,x,y\n" + rows("{ms},{x},{y}"),
    "ROS": "sec,nanosec,x,y\n" + rows("0,{ms:.0f}000000,{x},{y}"),
    "prose above": "# time x y of one walker\ntime,x,y\n" + rows("{t},{x},{y}"),
    "rivals that are not needed": "time,x,y,dist,distance\n" + rows("{t},{x},{y},1,2"),
    "nested records": rows('{{"time": {t}, "position": {{"x": {x}, "y": {y}}}}}'),
}


@pytest.mark.parametrize("tool", EXPORTS)
def test_exports_read_as_they_are(saved, tool):
    assert list(read_scans(saved(EXPORTS[tool]), ReadOptions(fps=4))) == SCANS


def test_cocos_results_are_boxes(saved):
    results = [{"image_id": 4, "category_id": 2, "bbox": [10, 20, 30, 40], "score": 0.5}]
    assert list(read_scans(saved(json.dumps(results)), ReadOptions(fps=4))) == [
        {"time": 1, "detections": [{"z": [10, 20, 40, 60], "class": 2, "score": 0.5}]}
    ]


def test_what_is_not_used_is_named(saved):
    path = saved("time,x,y,vx,label,prob\ns,m,furlong,,,\n1,2,3,4,car,0.5\n")
    scans = read_scans(path)
    assert scans.description.endswith("not used: 'vx', 'label', 'prob'")
    for warning, words in zip(
        scans.warnings, ("'furlong' under 'y'", "class=label", "score=prob"), strict=True
    ):
        assert words in warning
    assert not read_scans(path, ReadOptions(columns="class=label,score=,y_m=y")).warnings


def test_a_workbooks_first_sheet_of_numbers_is_read(saved):
    table = [["Entrance"], [], ["time", "x", "y"], *zip(SECONDS, X, Y, strict=True)]
    scans = read_scans(saved(workbook(notes=[["Read me"]], north=table, south=table)))
    assert list(scans) == SCANS and "'north' is read, and not 'south'" in scans.warnings[0]
    scans = read_scans(saved(workbook(north=[*table, [1, "far", 2]])))
    assert list(scans) == SCANS and "line 7: in 'x', 'far' is not a number" in scans.warnings[0]


def test_tracks_are_warned_of_a_second_sheet_but_not_of_columns_for_the_tracker(saved):
    table = [["time", "id", "x", "y", "prob"], [1, 7, 2, 3, 0.5]]
    (warning,) = read_track_file(saved(workbook(north=table, south=table))).warnings
    assert "not 'south'" in warning


PACKED = {
    "parquet": pd.DataFrame({"time": SECONDS, "x": X, "y": Y}).to_parquet(),
    "xlsx": workbook(data=[["time", "x", "y"], *zip(SECONDS, X, Y, strict=True)]),
}


@pytest.mark.parametrize("extra", PACKED)
def test_a_packed_table_may_be_piped(monkeypatch, extra):
    monkeypatch.setattr(sys, "stdin", io.TextIOWrapper(io.BytesIO(PACKED[extra])))
    assert list(read_scans("-")) == SCANS


@pytest.mark.parametrize(("extra", "module"), [("parquet", "pyarrow"), ("xlsx", "openpyxl")])
def test_a_missing_extra_says_how_to_install_it(saved, monkeypatch, extra, module):
    monkeypatch.setitem(sys.modules, module, None)
    with pytest.raises(FileError, match=rf"pip install '\.\[{extra}\]'"):
        read_scans(saved(PACKED[extra]))


@pytest.mark.parametrize("extra", PACKED)
def test_a_packed_table_past_the_limit_is_refused(saved, monkeypatch, extra):
    monkeypatch.setattr(packed, "LARGEST_PART", 50)
    with pytest.raises(FileError, match="the limit is 50; split it"):
        read_scans(saved(PACKED[extra]))


def test_a_damaged_packed_table_is_refused(saved):
    with zipfile.ZipFile(book := io.BytesIO(), "w") as archive:
        archive.writestr("xl/workbook.xml", "<")
    for content in (PACKED["parquet"][:-20], book.getvalue()):
        with pytest.raises(FileError, match="is damaged"):
            read_scans(saved(content))


def test_a_folder_of_yolo_labels(saved):
    saved("person\n", "labels/classes.txt")
    saved("2 0.5 0.25 0.25 0.5 0.75\n", "labels/cam2_10.txt")
    folder = saved("0 0.5 0.5 0.5 0.5 7\n1 0.5 0.5 1 1 0.5 8\n", "labels/cam2_9.txt").parent
    scans = read_scans(folder, ReadOptions(fps=2, sensors={"0": {"image": [400, 200]}}))
    assert scans.sensor == {"type": "box", "image": [400, 200]} and not scans.warnings
    assert list(scans)[7:] == [
        {"time": 3.5, "detections": []},
        {
            "time": 4,
            "detections": [
                {"z": [100, 50, 300, 150], "class": 0},
                {"z": [0, 0, 400, 200], "class": 1, "score": 0.5},
            ],
        },
        {"time": 4.5, "detections": [{"z": [150, 0, 250, 100], "class": 2, "score": 0.75}]},
    ]
    assert "thousandths" in read_scans(folder, ReadOptions(fps=2)).warnings[0]


@pytest.mark.parametrize(
    ("files", "message"),
    [
        ({"notes.md": ""}, "no YOLO labels"),
        ({"a_1.txt": "", "b_2.txt": ""}, "not frames of one video"),
        ({"1.txt": "\n0 320 240 50 80\n"}, r"1\.txt, line 2: .* fractions of the image"),
        ({"1.txt": "0.93 tabby\n"}, "'tabby' is not a number"),
        ({"1.txt": "0 .5 .5 0 .1\n"}, "the box is empty"),
    ],
)
def test_what_is_not_yolo_labels_is_refused(saved, files, message):
    paths = [saved(content, f"labels/{name}") for name, content in files.items()]
    with pytest.raises(FileError, match=message):
        read_scans(paths[0].parent, ReadOptions(fps=2))
