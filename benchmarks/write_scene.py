"""Write one of the benchmarks' scenes of points, as stream.json, scans.jsonl and truth.csv."""

import argparse
import json
from pathlib import Path

from folders import write, write_json_lines
from hindtrack.files import write_truth
from scenes import SCENES, scene

if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("name", choices=SCENES, metavar="SCENE", help=", ".join(SCENES))
    parser.add_argument("out", type=Path, metavar="DIR")
    parser.add_argument("--seed", type=int, default=0)
    options = parser.parse_args()
    chosen = scene(options.name, options.seed)
    write(options.out / "stream.json", json.dumps(chosen.stream, indent=2) + "\n")
    write_json_lines(options.out / "scans.jsonl", chosen.scans)
    with (options.out / "truth.csv").open("w") as file:
        write_truth(chosen.truth, file)
