"""Whether times that are plain numbers are really seconds."""

from hindtrack.files.text.lines import TextFile, shown

# Seconds between scans, outside which a column that names no unit is likely to have another.
_SHORTEST_GAP, _LONGEST_GAP, _LONGEST_SILENCE = 2e-4, 8.0, 500.0
_RECENT_YEARS = (1e9, 2.2e9)  # as Unix time
_SPREADSHEET_DAYS = (25569, 73051)  # the years 1970 and 2100
_SURELY_DAYS, _PERHAPS_DAYS = 1e-3, 11 / 1440  # gaps between such numbers: as days, 86 s and 11 minutes


def check_time_unit(file: TextFile, name: str, first: float, gap: float | None, are_reports: bool) -> None:
    """Refuse or warn of the column `name`, from its first time and its usual gap."""
    if not name or gap is None:
        return
    is_date = _RECENT_YEARS[0] < first < _RECENT_YEARS[1] and gap < 86400
    is_day_count = _SPREADSHEET_DAYS[0] < first < _SPREADSHEET_DAYS[1]
    if is_day_count and gap < _SURELY_DAYS:
        raise file.error(
            None,
            f"the time {first} could be seconds or a spreadsheet's count of days; "
            f"call the column time_s or time_days, as with --columns time_days={name}",
        )
    if gap >= (_LONGEST_SILENCE if are_reports else _LONGEST_GAP) and not is_date:
        other = f"milliseconds, give --columns time_ms={name} (time_us for micro-, time_ns for nanoseconds)"
    elif (gap < _SHORTEST_GAP and not are_reports) or (is_day_count and gap < _PERHAPS_DAYS):
        other = f"days, as spreadsheets do, give --columns time_days={name}"
    else:
        return
    file.warn(
        f"{shown(name)} names no unit, and as it is read the scans are {gap:g} s apart. "
        f"If it counts {other}; if seconds, time_s={name}"
    )
