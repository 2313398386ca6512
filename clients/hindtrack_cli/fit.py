"""`hindtrack fit`: a configuration learned from detections alone."""

import time
from collections.abc import Iterator
from pathlib import Path
from typing import Annotated

from hindtrack import ScanError
from hindtrack_cli.console import progress, say
from hindtrack_cli.inputs import Scan, load_config, load_kernels, open_scans
from hindtrack_cli.options import (
    Columns,
    ConfigFile,
    Fps,
    Homography,
    ScansFile,
    output_option,
    refuse_overwriting,
)


def fit(
    file: ScansFile,
    config: ConfigFile = None,
    output: Annotated[
        Path | None, output_option("JSON, or TOML by its suffix; by default standard output.")
    ] = None,
    fps: Fps = None,
    columns: Columns = None,
    homography: Homography = None,
) -> None:
    """Learn a configuration from detections, with no truth.

    Values given in --config are kept.
    """
    from hindtrack.files import open_output, write_config

    refuse_overwriting(output, file, config, homography)
    given, source = load_config(config), open_scans(file, fps, columns, homography)

    def scans() -> Iterator[Scan]:
        with progress(source, "Fitting", source.total) as shown:
            yield from shown

    with open_output(output) as out:
        from hindtrack.fit import fit as learn

        load_kernels()
        began = time.monotonic()
        try:
            learned = learn(scans, given)
        except ScanError as error:
            raise ScanError(f"{source.where}: {error}") from None
        write_config(learned, out, "toml" if output and output.suffix.lower() == ".toml" else "json")
    say(f"Fitted in {time.monotonic() - began:.1f} s. Give the result to `track` or `replay` as --config.")
