"""A video's scans into a daemon."""

import math
from contextlib import ExitStack

from hindtrack_cli.daemon.connection import connect
from hindtrack_cli.daemon.feeding import OUTAGE_SECONDS, Feeder, create_stream, is_settled, status_of
from hindtrack_cli.inputs.settings import Settings
from hindtrack_cli.video.opening import is_camera, open_scans, open_video, settings_for
from hindtrack_cli.video.options import Detecting, Feeding, Watching

_ELSEWHERE = "If the stream holds another recording, give --start-time, or name a new stream with --stream."
_ADVICE = {"conflict": _ELSEWHERE, "too_late": _ELSEWHERE}


def feed_video(
    source: str, watching: Watching, detecting: Detecting, given: Settings | None, feeding: Feeding
) -> None:
    """A new stream is set up for the video. An old one stays as it is."""
    stream = feeding.stream or ""
    with (
        connect(feeding.url, math.inf if is_camera(source) else OUTAGE_SECONDS) as client,
        ExitStack() as stack,
    ):
        video, status = open_video(stack, source, watching), status_of(client, stream)
        own = settings_for(video, given or {}, feeding.sensor)
        taken = status["config"] if status and is_settled(status) else own
        scans = open_scans(stack, video, detecting, taken, feeding.sensor)
        if status is None:
            client.create(stream, own)
        elif given is not None:
            create_stream(client, stream, [own, given])
        feeder = Feeder(client, stream, _ADVICE)  # for any other cause, every scan would be refused
        feeder.send(scans, "Detecting", flush=feeding.flush, sensor=feeding.sensor)
    video.report()
    feeder.refusals.raise_any(_ADVICE)
