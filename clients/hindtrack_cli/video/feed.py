"""A video's scans into a daemon."""

import math
import time
from contextlib import ExitStack
from urllib.parse import urlencode

from hindtrack import HindtrackError
from hindtrack_cli.connection import connect
from hindtrack_cli.console import counted, progress, say, warn
from hindtrack_cli.inputs import Refusals, to_the_end
from hindtrack_cli.replay import OUTAGE_SECONDS, create_stream, is_settled, status_of
from hindtrack_cli.settings import Settings
from hindtrack_cli.video.opening import is_camera, open_scans, open_video, settings_for
from hindtrack_cli.video.options import Detecting, Feeding, Watching

_ELSEWHERE = "If the stream holds another recording, give --start-time, or name a new stream with --stream."
_ADVICE = {"conflict": _ELSEWHERE, "too_late": _ELSEWHERE}


def feed_video(
    source: str, watching: Watching, detecting: Detecting, given: Settings | None, feeding: Feeding
) -> None:
    """A new stream is set up for the video. An old one stays as it is."""
    stream, refusals = feeding.stream or "", Refusals()
    named = {} if feeding.sensor is None else {"sensor": feeding.sensor}

    def refused(_time: object, error: HindtrackError) -> None:
        if error.code not in _ADVICE:  # so every scan would be refused
            raise error
        refusals.add(str(error), error.code)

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
        began = time.monotonic()
        with client.feed(stream, on_refusal=refused) as feed:
            viewer = f"{client.url}/?{urlencode({'stream': stream})}"
            say(f"Feeding the stream {stream!r}. The viewer is at {viewer}")
            with progress(to_the_end(scans, refusals), "Detecting", scans.total) as messages:
                for scan in messages:
                    feed.send(scan | named)
        if feeding.flush:
            client.flush(stream)
        status = client.status(stream)
    say(f"The daemon took {counted(feed.acknowledged, 'scan')} in {time.monotonic() - began:.1f} s.")
    for warning in status["health"]["warnings"]:
        warn(warning)
    video.report()
    refusals.raise_any(_ADVICE)
