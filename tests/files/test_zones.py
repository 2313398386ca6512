"""Local times, through the hours that clocks repeat and skip."""

from datetime import UTC, datetime
from zoneinfo import ZoneInfo

import pandas as pd
import pytest

from hindtrack import HindtrackError
from hindtrack.files import FileError, ReadOptions, read_scans

AUTUMNS = {
    "Europe/Berlin": datetime(2024, 10, 27, 1, tzinfo=UTC),
    "America/New_York": datetime(2024, 11, 3, 6, tzinfo=UTC),
    "Australia/Lord_Howe": datetime(2024, 4, 6, 15, tzinfo=UTC),  # by half an hour
}
BERLIN = ReadOptions(timezone="Europe/Berlin")


def around(zone, step=600):
    return [AUTUMNS[zone].timestamp() + offset for offset in range(-7200, 7200, step)]


def table(times, zone, header="time,x,y\n", row="{},1,2\n"):
    local = (datetime.fromtimestamp(time, ZoneInfo(zone)).replace(tzinfo=None) for time in times)
    return header + "".join(map(row.format, local))


def times_in(scans):
    return [scan["time"] for scan in scans if scan["detections"]]


@pytest.mark.parametrize(
    "form", [(), ("", '{{"time": "{}", "detections": [[1, 2]]}}\n')], ids=["csv", "json"]
)
@pytest.mark.parametrize("zone", AUTUMNS)
def test_the_repeated_hour_is_read_in_order(saved, zone, form):
    scans = read_scans(saved(table(around(zone), zone, *form)), ReadOptions(timezone=zone))
    assert times_in(scans) == around(zone) and not scans.warnings


def test_rows_may_run_backwards_or_be_a_little_late(saved):
    times = around("Europe/Berlin", 60)
    late = [times[n ^ 1] for n in range(1, len(times))]
    for order in (times[::-1], late, late[1:]):
        assert times_in(read_scans(saved(table(order, "Europe/Berlin")), BERLIN)) == sorted(order)


def test_without_a_zone_the_fold_is_warned_of_on_that_night_only(saved):
    content = table(around("Europe/Berlin"), "Europe/Berlin")
    assert "--timezone" in read_scans(saved(content)).warnings[0]
    assert not read_scans(saved(content), ReadOptions(timezone="UTC")).warnings
    assert not read_scans(saved(content.replace("10-27", "07-27"))).warnings


def test_an_order_that_hides_the_two_hours_is_named(saved):
    header, *rows = table(around("Europe/Berlin"), "Europe/Berlin").splitlines(keepends=True)
    assert "came twice" in read_scans(saved(header + "".join(sorted(rows))), BERLIN).warnings[0]
    with pytest.raises(FileError, match=r"line 26: .* not in order of time"):
        read_scans(saved(header + "".join(rows + rows[8:])), BERLIN)


def test_a_time_that_the_clocks_skip_is_a_bad_row(saved):
    scans = read_scans(
        saved("time,x,y\n2024-03-31 01:59,1,2\n2024-03-31 02:30,1,2\n2024-03-31 03:00,1,2\n"), BERLIN
    )
    assert times_in(scans) == [1711846740, 1711846800] and "skipped 1 row" in scans.warnings[0]


def test_times_with_a_zone_of_their_own_keep_it(saved):
    frame = pd.DataFrame({"time": [pd.Timestamp("2024-03-01 09:30", tz="UTC")], "x": [1], "y": [2]})
    for content in (frame.to_csv(), frame.to_parquet(), "time_utc,x,y\n2024-03-01 09:30,1,2\n"):
        assert times_in(read_scans(saved(content), BERLIN)) == [1709285400]


@pytest.mark.parametrize("name", ["Berlin", "Europe", "../zone", "+01:00"])
def test_an_unknown_zone_is_refused(name):
    with pytest.raises(HindtrackError, match="--timezone takes a name"):
        ReadOptions(timezone=name)
