"""Frame numbers, digits and suffixes of the files that the commands write."""

import pytest

from cli.command import hindtrack, rows

pytestmark = pytest.mark.slow
BOXES = "frame,x1,y1,x2,y2\n" + "".join(f"{n},{3 * n},50,{3 * n + 40.1},150\n" for n in range(10, 40))


def test_mot_rows_warn_of_new_frame_numbers_or_keep_the_inputs(tmp_path):
    arguments = ("track", "-", "--fps", 30, "--format", "mot")
    renumbered = hindtrack(*arguments, stdin=BOXES)
    assert "--first-frame 10" in renumbered.stderr and renumbered.stdout.startswith("1,")
    kept = hindtrack(
        *arguments, "--first-frame", 10, "--decimals", 1, "--live", tmp_path / "live.txt", stdin=BOXES
    )
    lines = [line.split(",") for line in kept.stdout.splitlines()]
    assert [int(line[0]) for line in lines] == list(range(10, 40)) and "Warning" not in kept.stderr
    assert lines[-1][3:7] == ["50.0", "40.1", "100.0", "1.0"]
    assert (tmp_path / "live.txt").read_text().splitlines()[-1].startswith("39,")


def test_an_unknown_suffix_is_csv_with_a_warning_and_decimals_round_it(tmp_path):
    path = tmp_path / "tracks.mcap"
    said = hindtrack("track", "-", "--fps", 30, "-o", path, "--decimals", 1, stdin=BOXES + "40,1,2\n").stderr
    assert "tracks.mcap is written as CSV" in said and "skipped 1 row, at line 32" in said
    points = rows(path.read_text())
    assert [float(point.pop("time")) for point in points] == [round(n / 30, 6) for n in range(10, 40)]
    assert max(len(cell.partition(".")[2]) for point in points for cell in point.values()) == 1
    assert "100.00" in hindtrack("score", path, path, "--radius", 5).stdout


def test_local_times_are_read_in_their_zone():
    times = [f"02:59:{n}" for n in range(50, 60)] + [f"02:00:0{n}" for n in range(10)]
    table = "time,x,y\n" + "".join(f"2024-10-27 {time},{n},0\n" for n, time in enumerate(times))
    points = rows(hindtrack("track", "-", "--timezone", "Europe/Berlin", stdin=table).stdout)
    assert [(point["id"], float(point["time"])) for point in points] == [
        ("1", 1729990790 + n) for n in range(20)
    ]
