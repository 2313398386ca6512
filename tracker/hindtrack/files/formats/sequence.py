"""The seqinfo.ini that a MOTChallenge sequence has above its det and gt folders."""

import re
from pathlib import Path
from typing import NamedTuple

from hindtrack.files.text.lines import TextFile

_SETTING = re.compile(
    r"""\s*(\w+)\s*[=:]["'\s]*(\d{1,9}(?:\.\d*)?)["'\s]*(?:[#;].*)?""", re.ASCII | re.DOTALL
)


class SequenceInfo(NamedTuple):
    fps: float | None = None
    frames: int | None = None
    image: list[int] | None = None  # width and height


def sequence_info(file: TextFile) -> SequenceInfo:
    """What is known of the sequence that holds this file, if one does."""
    for folder in list(Path(file.path).resolve().parents)[:2] if file.path else ():
        if (path := folder / "seqinfo.ini").is_file():
            settings = (_SETTING.fullmatch(text) for _, text in TextFile(path))
            values = {setting[1].lower(): float(setting[2]) for setting in settings if setting}
            frames, *image = (int(values.get(key, 0)) for key in ("seqlength", "imwidth", "imheight"))
            return SequenceInfo(values.get("framerate"), frames or None, image if all(image) else None)
    return SequenceInfo()
