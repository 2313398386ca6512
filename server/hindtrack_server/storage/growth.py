"""How fast a stream's history grows, by its latest rows and their own times."""

from hindtrack_server.storage.packing import Edge
from hindtrack_server.storage.rows import ROWS_A_READ, Rows

ROW_BYTES = 60  # beside its blob: the other columns, and its entries in the indexes
_DAY = 86_400


def bytes_a_day(rows: Rows, edge: Edge) -> int:
    """Loose rows are far larger than they will be, so they count only until there are packs."""
    scans = _rate(rows, "log", "time", "message", edge.scan_time)
    frames = _rate(rows, "frames", "last", "run", edge.frame_time)
    return round(_DAY * (scans + frames + _rate(rows, "events", "last", "run") + _heat_rate(rows)))


def _heat_rate(rows: Rows) -> float:
    """By its blocks of a minute. The other digests are far smaller."""
    query = "SELECT start, length(content) FROM {digests} WHERE series = 'heat' AND size = 60"
    latest = rows.read(f"{query} ORDER BY 1 DESC LIMIT :most", most=ROWS_A_READ)
    if not latest:
        return 0.0
    return float(sum(size + ROW_BYTES for _, size in latest) / (latest[0][0] + 60 - latest[-1][0]))


def _rate(rows: Rows, table: str, time: str, blob: str, *packed_through: float) -> float:
    query = f"SELECT {time}, length({blob}) FROM {{{table}}} WHERE {time} <= :end ORDER BY 1 DESC LIMIT :most"
    for end in (*packed_through, float("inf")):
        latest = rows.read(query, end=end, most=ROWS_A_READ)
        if latest and (seconds := latest[0][0] - latest[-1][0]):
            return float(sum(size + ROW_BYTES for at, size in latest if at > latest[-1][0]) / seconds)
    return 0.0
