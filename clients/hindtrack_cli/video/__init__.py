"""`hindtrack video`: a video or a camera, through a detector, to tracks and counts or to a daemon."""

from importlib.util import find_spec
from pathlib import Path
from typing import Annotated

import typer

from hindtrack import HindtrackError
from hindtrack_cli.inputs.settings import load_config
from hindtrack_cli.options import Config, Writing, refuse_overwriting
from hindtrack_cli.outputs.report import Reporting
from hindtrack_cli.video.options import Detecting, Feeding, Results, Watching

_PACKAGES = ("av", "onnxruntime", "cv2", "huggingface_hub")


def video(
    source: Annotated[str, typer.Argument(metavar="VIDEO", help="A file, or a camera's rtsp:// address.")],
    detecting: Detecting,
    writing: Writing,
    results: Results,
    reporting: Reporting,
    feeding: Feeding,
    watching: Watching,
    config: Config = None,
) -> None:
    """Detect, track and count in a video or a camera's stream.

    Ctrl-C or SIGTERM ends a camera's stream, and the results are then written.
    """
    if missing := [name for name in _PACKAGES if find_spec(name) is None]:
        raise HindtrackError(
            f"Video needs {', '.join(missing)}. In a clone of hindtrack, run: pip install '.[video]'"
        )
    files = [Path(source), Path(detecting.model), config, results.areas]
    for output in (writing.output, results.annotate, reporting.events, detecting.save_detections):
        refuse_overwriting(output, *files)
        files.append(output)
    if reporting != Reporting() and not results.areas:
        raise HindtrackError("The flags for counts need lines or zones, so give --areas too.")
    given = load_config(config)
    if feeding.stream is None:
        from hindtrack_cli.video.tracks import track_video

        if feeding != Feeding():
            raise HindtrackError("--sensor, --url and --flush are for a daemon, so give --stream too.")
        return track_video(source, watching, detecting, given, writing, results, reporting)
    from hindtrack_cli.video.feed import feed_video

    if writing != Writing() or results != Results():
        raise HindtrackError(
            "With --stream the daemon has the tracks and counts, so nothing is written here but "
            "--save-detections. Use `hindtrack export`, or the viewer."
        )
    feed_video(source, watching, detecting, given if config else None, feeding)
