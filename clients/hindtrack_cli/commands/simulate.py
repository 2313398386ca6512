"""`hindtrack simulate`: detections with a known truth."""

from collections.abc import Iterator
from itertools import takewhile
from pathlib import Path
from typing import Annotated

import typer

from hindtrack import HindtrackError
from hindtrack_cli.console import progress, say
from hindtrack_cli.inputs.opening import open_tracks
from hindtrack_cli.options import Reading, flag, output_option, positive, refuse_overwriting

FILES = ("scans.jsonl", "truth.csv", "stream.json")


def simulate(
    truth: Annotated[
        Path | None,
        typer.Argument(metavar="TRUTH", help="Real paths to detect; by default a crowd is made up."),
    ] = None,
    output: Annotated[
        Path | None,
        output_option(f"A folder for {', '.join(FILES)}; by default only scans are printed.", "DIR"),
    ] = None,
    seed: Annotated[int, flag("N", "The same seed gives the same scene.", min=0)] = 0,
    people: Annotated[
        int | None, flag("N", "About how many of a made-up crowd are in view; by default 20.", min=1)
    ] = None,
    duration: Annotated[
        float | None, flag("SECONDS", "How long it walks; by default 120.", callback=positive)
    ] = None,
    interval: Annotated[
        float | None, flag("SECONDS", "Between its scans; by default 0.4.", callback=positive)
    ] = None,
    noise: Annotated[float, flag("METRES", "The standard deviation of a detection.")] = 0.15,
    detection_probability: Annotated[float, flag("P", "The share of objects that a scan sees.")] = 0.9,
    clutter_rate: Annotated[float, flag("N", "False detections a scan.")] = 2.0,
    miss_run: Annotated[float | None, flag("N", "Misses come in runs of this many scans on average.")] = None,
    *,
    reading: Reading,
) -> None:
    """Make detections with a known truth.

    It adds noise, misses and clutter to the paths in TRUTH, or to a made-up crowd.
    """
    from hindtrack.files import open_output, write_config, write_scans, write_truth
    from hindtrack.scenes import Crowd, Detector, Frame, frames_of, region_of

    if truth and (people or duration or interval):
        raise HindtrackError("--people, --duration and --interval are for a made-up crowd. Leave them out.")
    paths = open_tracks(truth, reading.options(boxes=False)).rows if truth else None

    def crowd() -> Crowd:
        return Crowd(people or 20, seed, interval or 0.4)

    def frames() -> Iterator[Frame]:
        """The same each time, so that a long scene need not be held."""
        if paths is not None:
            return frames_of(paths)
        return takewhile(lambda frame: frame.time < (duration or 120), crowd())

    region = crowd().region if paths is None else region_of(paths)
    detector = Detector(region, noise, detection_probability, clutter_rate, miss_run, seed)
    scans_file = truth_file = config_file = None
    if output and str(output) != "-":
        scans_file, truth_file, config_file = targets = [output / name for name in FILES]
        for target in targets:
            refuse_overwriting(target, truth, reading.homography)
        output.mkdir(parents=True, exist_ok=True)
    with open_output(scans_file) as out, progress(frames(), "Simulating scans") as shown:
        write_scans(map(detector.scan, shown), out)
    if scans_file:
        with open_output(truth_file) as out, progress(frames(), "Writing the truth") as shown:
            write_truth((row for frame in shown for row in frame.rows()), out)
        with open_output(config_file) as out:
            write_config(detector.config(), out)
        say(f"Wrote {', '.join(FILES)} in {output}.")
