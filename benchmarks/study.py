"""What the engine's benchmarks share: a command line, runs on several cores, kept results, and tables."""

import argparse
import hashlib
import json
import os
import sys
from concurrent.futures import ProcessPoolExecutor
from functools import cache
from pathlib import Path

import numpy as np
from rich.console import Console
from rich.progress import track

import hindtrack
import hindtrack_cli
from folders import VARIABLES, folder
from hindtrack.smoother import warm_up

HERE = Path(__file__).resolve().parent


def command_line(description, reuse="current"):
    parser = argparse.ArgumentParser(description=description, formatter_class=argparse.RawTextHelpFormatter)
    add = parser.add_argument
    add("studies", nargs="*", metavar="STUDY", help="default: all")
    add(
        "--results",
        type=Path,
        default=HERE / "results",
        metavar="DIR",
        help="where each run's result is kept",
    )
    add(
        "--reuse",
        choices=("none", "current", "any"),
        default=reuse,
        help="kept results to use; `current` are those of the library as it is now (default: %(default)s)",
    )
    for kind, what in (("clones", "the data's git clones"), ("environments", "the peers' environments")):
        add(
            f"--{kind}", type=Path, default=folder(kind), metavar="DIR", help=f"{what}; missing ones are made"
        )
    return parser


def add_sweep_options(parser):
    add = parser.add_argument
    add("--jobs", type=positive, default=os.cpu_count(), help="worker processes (default: %(default)s)")
    add("--seeds", type=positive, help="the number of seeds, from 0, in place of each study's own")
    add("--figures", type=Path, default=HERE.parent / "docs" / "figures", metavar="DIR")


def positive(text):
    if int(text) < 1:
        raise argparse.ArgumentTypeError("must be at least 1")
    return int(text)


def by_name(*studies):
    return {study.__name__: study for study in studies}


def main(parser, studies):
    options = parser.parse_args()
    if unknown := set(options.studies) - set(studies):
        parser.error(f"no study is named {', '.join(sorted(unknown))}; choose from {', '.join(studies)}")
    for kind in ("clones", "environments"):
        os.environ[VARIABLES[kind]] = str(getattr(options, kind).resolve())
    warm_up(lambda: print("Compiling the engine.", file=sys.stderr))
    for name in options.studies or studies:
        before = cpu_seconds()
        with ProcessPoolExecutor(options.jobs) as options.pool:
            studies[name](options)
        print(f"{name}: {cpu_seconds() - before:.0f} s of CPU", file=sys.stderr)


def gather(options, measure, cases, *, of_library=True):
    """For each case, the results of `measure` on each of its argument tuples.

    Every result is kept as it arrives, so a study that is interrupted, or given more seeds, carries on.
    """
    version = _library_version() if of_library else None
    options.results.mkdir(parents=True, exist_ok=True)

    def path(arguments):
        digest = hashlib.sha256(json.dumps(arguments, sort_keys=True).encode()).hexdigest()
        return options.results / f"{measure.__name__}-{digest[:16]}.json"

    def serves(file):
        if options.reuse == "none" or not file.exists():
            return False
        return options.reuse == "any" or json.loads(file.read_text())["version"] == version

    wanted = {path(arguments): arguments for runs in cases.values() for arguments in runs}
    missing = {file: arguments for file, arguments in wanted.items() if not serves(file)}
    console = Console(stderr=True)
    done = options.pool.map(_keep, [(file, version, measure, given) for file, given in missing.items()])
    for _ in track(done, "", len(missing), console=console, transient=True, disable=not console.is_terminal):
        pass
    return {
        case: [json.loads(path(arguments).read_text())["result"] for arguments in runs]
        for case, runs in cases.items()
    }


def gather_one(options, measure, cases, **keeping):
    """As `gather`, where each case is one tuple of arguments and has one result."""
    results = gather(options, measure, {case: [arguments] for case, arguments in cases.items()}, **keeping)
    return {case: result for case, (result,) in results.items()}


def _keep(job):
    file, version, measure, arguments = job
    draft = file.with_suffix(".part")
    draft.write_text(json.dumps({"version": version, "arguments": arguments, "result": measure(*arguments)}))
    draft.replace(file)


@cache
def _library_version():
    """Of the command too, as most studies of real detectors go through it."""
    packages = [Path(package.__file__).parent for package in (hindtrack, hindtrack_cli)]
    sources = [source for package in packages for source in sorted(package.rglob("*.py"))]
    return hashlib.sha256(b"".join(source.read_bytes() for source in sources)).hexdigest()[:16]


def cpu_seconds():
    """Of this process, and of its children that have ended."""
    return sum(os.times()[:4])


def mean(results, key):
    return np.mean([result[key] for result in results], axis=0)


def mean_and_error(results, key, digits):
    """The mean ± its standard error."""
    values = [result[key] for result in results]
    error = f" ± {np.std(values, ddof=1) / len(values) ** 0.5:.{digits}f}" if len(values) > 1 else ""
    return f"{np.mean(values):.{digits}f}{error}"


def seeds_text(count):
    return f"mean of seeds 0 to {count - 1}" if count > 1 else "seed 0"


def table(caption, header, rows):
    lines = [f"| {' | '.join(map(str, cells))} |" for cells in (header, ["---"] * len(header), *rows)]
    print(f"{caption}\n", *lines, "", sep="\n", flush=True)
