"""A file of scans through a smoother, with no daemon."""

from __future__ import annotations

import time
from collections.abc import Generator, Iterator
from typing import TYPE_CHECKING

from hindtrack import ScanError
from hindtrack_cli.console import counted, progress, say, warn
from hindtrack_cli.inputs.flow import to_the_end
from hindtrack_cli.inputs.refusals import Refusals
from hindtrack_cli.inputs.settings import Settings, say_choice
from hindtrack_cli.tracking.diagnosis import Diagnosis

if TYPE_CHECKING:
    from hindtrack import Revision
    from hindtrack.files import ScanFile
    from hindtrack.stream.core import Step

_ADVICE = {
    "too_late": "Sort the scans by time, or raise smoother.lag in the configuration.",
    "conflict": "A sensor has one scan at a time: join the scans, or give each its sensor.",
}


def load_kernels() -> None:
    """Before a live source starts. Other streams compile less, at their first scan."""
    from hindtrack.smoother import warm_up

    warm_up(everything=False)


class Tracking:
    last: Revision  # which ends every track. It is set once `revisions` has run out

    def __init__(self, source: ScanFile, settings: Settings) -> None:
        from hindtrack.config import parse_config
        from hindtrack.stream import StreamSmoother

        self._source, self._refusals = source, Refusals()
        self._stream = StreamSmoother(parse_config(settings))
        self.diagnosis, self._began = Diagnosis(self._stream), time.monotonic()

    def revisions(self) -> Generator[Revision, None, None]:
        """One for each scan that is tracked. Stray times and clock resets are handled as in the daemon."""
        from hindtrack.scan import read_scan

        source, stream = self._source, self._stream
        with progress(to_the_end(source, self._refusals), "Tracking", source.total) as messages:
            for message in messages:
                try:
                    steps = stream.take(read_scan(stream.config, message)).steps
                except ScanError as error:
                    self._refusals.add(f"{source.where}: {error}", error.code)
                else:
                    yield from self._diagnosed(steps)
        *released, (_, self.last) = stream.finish().steps
        yield from self._diagnosed(released)
        if not self.diagnosis.scans:
            self._refusals.raise_any(_ADVICE)

    def report(self, given: Settings, found: str, has_tracks: bool) -> None:
        """Say how it went, and fail if any scan was refused."""
        if has_tracks:
            say_choice(given, self._stream.status())
        seconds = time.monotonic() - self._began
        say(f"Tracked {counted(self.diagnosis.scans, 'scan')} in {seconds:.1f} s: {found}.")
        for warning in self.diagnosis.warnings():
            warn(warning)
        if not has_tracks:
            warn(self.diagnosis.why_no_track())
        self._refusals.raise_any(_ADVICE)

    def _diagnosed(self, steps: list[Step]) -> Iterator[Revision]:
        for scan, revision in steps:
            assert scan is not None
            self.diagnosis.add(scan)
            yield revision
