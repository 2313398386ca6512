"""The table that sets hindtrack beside the peers."""

from study import table

COLUMNS = {
    "live HOTA": ("live", "hota"),
    "final HOTA": ("final", "hota"),
    "final MOTA": ("final", "mota"),
    "final IDF1": ("final", "idf1"),
    "set aside: live HOTA": ("live", "aside"),
    "set aside: final HOTA": ("final", "aside"),
}


def compare(caption, scores):
    """`scores` has each tracker's figures of its `live` and its `final` tracks."""
    known = next(iter(scores.values()))
    columns = {heading: (output, key) for heading, (output, key) in COLUMNS.items() if key in known[output]}
    rows = (
        [tracker, *(f"{figures[output][key]:.1f}" for output, key in columns.values())]
        for tracker, figures in scores.items()
    )
    table(caption, ["tracker", *columns], rows)
