"""`hindtrack fit`: a configuration learned from detections alone."""

import time
from collections.abc import Iterable, Iterator

from hindtrack import ScanError
from hindtrack_cli.console import progress, say
from hindtrack_cli.inputs.flow import Scan
from hindtrack_cli.inputs.opening import open_for
from hindtrack_cli.inputs.settings import Settings
from hindtrack_cli.options import (
    ConfigOutput,
    Detections,
    ScansFile,
    config_format_of,
    refuse_overwriting,
)


def fit(
    file: ScansFile,
    output: ConfigOutput = None,
    *,
    reading: Detections,
) -> None:
    """Learn a configuration from detections, with no truth.

    It names the preset and the scale that the detections choose. Values given in --config are kept.
    """
    from hindtrack.files import open_output, write_config

    refuse_overwriting(output, file, *reading.files)
    form = config_format_of(output)
    source, given = open_for(reading.settings(), file, reading.options())

    def scans() -> Iterator[Scan]:
        with progress(source, "Fitting", source.total) as shown:
            yield from shown

    with open_output(output) as out:
        from hindtrack.fit import fit as learn

        began = time.monotonic()
        try:
            learned = learn(scans, _with_choice(source, given))
        except ScanError as error:
            raise ScanError(f"{source.where}: {error}") from None
        write_config(learned, out, form)
    say(f"Fitted in {time.monotonic() - began:.1f} s. Give the result to `track` or `replay` as --config.")


def _with_choice(scans: Iterable[Scan], given: Settings) -> Settings:
    """Add the preset and scale that the first scans choose. The learned values hold only with those."""
    from hindtrack.config import parse_config
    from hindtrack.scan import read_scan
    from hindtrack.smoother import Smoother
    from hindtrack.smoother.choosing import LAST_TRIAL, TRIAL_SPACING

    smoother, seen = Smoother(parse_config(given)), 0
    for message in scans:
        config = smoother.config
        if (config.scale is not None and not config.is_open) or seen > LAST_TRIAL * TRIAL_SPACING:
            break
        smoother.step(scan := read_scan(config, message))
        seen += len(scan) > 0
    choice = {"preset": smoother.preset, "scale": smoother.status()["scale"]} if smoother.preset else {}
    # A preset has a usual sensor, which need not be this stream's.
    sensors = zip(smoother.config.sensors, given.get("sensors", [{}]), strict=True)
    return given | choice | {"sensors": [{"type": model.type} | sensor for model, sensor in sensors]}
