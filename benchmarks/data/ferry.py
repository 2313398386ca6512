"""A ferry's radar, lidar and two cameras, watching two boats that carry GPS. A folder for each scenario."""

import json

import numpy as np

from data.repositories import AUTOFERRY
from folders import write_json_lines

SCENARIOS = 2, 4, 6, 16
# By the source's numbers, from 1.
SENSORS = {"lidar": "position", "radar": "position", "infrared": "bearing", "optical": "bearing"}


def prepare(out):
    """The source has north before east, and positions from the ferry along those axes."""
    for number in SCENARIOS:
        seen, boats = (
            json.loads(AUTOFERRY.read(f"scenario{number}/scenario{number}_{part}.json"))
            for part in ("detections", "groundTruth")
        )
        scans, truth = {}, []
        for scan, there in zip(seen, boats, strict=True):
            time, name = round(scan["time"] - seen[0]["time"], 3), list(SENSORS)[scan["sensorID"] - 1]
            z = np.reshape(scan["measurement"], (2 if SENSORS[name] == "position" else 1, -1))
            pose, detections = {"position": scan["ownshipPosition"][::-1]}, z[::-1].T.round(4).tolist()
            scans[time, name] = {"time": time, "sensor": name, "pose": pose, "detections": detections}
            for boat in there if isinstance(there, list) else [there]:
                truth.append([time, boat["targetID"], boat["position"][1], boat["position"][0]])
        folder = out / str(number)
        write_json_lines(folder / "scans.jsonl", [scans[key] for key in sorted(scans)])
        np.savetxt(folder / "truth.csv", truth, "%.3f,%d,%.2f,%.2f", header="time,id,x,y", comments="")
