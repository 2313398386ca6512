"""Made-up cameras over a floor, and the boxes in which they see people."""

import numpy as np

SIZE = [1280, 720]
MATRIX = np.array([[700, 0, 640], [0, 700, 360], [0, 0, 1.0]])


def looking(eye, at):
    """The 3×4 projection of an upright camera."""
    ahead = np.subtract(at, eye) / np.linalg.norm(np.subtract(at, eye))
    right = np.cross(ahead, [0, 0, 1]) / np.hypot(*ahead[:2])
    turn = np.array([right, np.cross(ahead, right), ahead])
    return MATRIX @ np.c_[turn, -turn @ eye]


ROOM = {  # 10 m by 8
    name: looking([*corner, 3.5], [5, 4, 0])
    for name, corner in {"north": (5, 11), "east": (13, 4), "south": (5, -3), "west": (-3, 4)}.items()
}
MARKS = np.array([[2, 2], [8, 2], [8, 6], [2, 6], [5, 3], [4, 5.5], [6.5, 4.5], [3, 3.5]])


def pixels(projection, places, height=0):
    rays = np.c_[places, np.full(len(places), height), np.ones(len(places))] @ projection.T
    return rays[:, :2] / rays[:, 2:]


def section(name):
    homography = np.linalg.inv(ROOM[name][:, [0, 1, 3]])
    return {"name": name, "type": "box", "image": SIZE, "homography": homography.tolist()}


def pairs_csv(projection, places=MARKS, typed=None, header="u,v,x,y"):
    rows = np.c_[pixels(projection, places).round(1), places if typed is None else typed]
    return "".join(f"{line}\n" for line in [header, *(",".join(map(str, row)) for row in rows.tolist())])


def walkers(time):
    """Two people, who pass each other at x = 5 after 2.5 s."""
    return np.array([[2 + 1.2 * time, 3], [8 - 1.2 * time, 5]])


def boxes(projection, places):
    """Left, top, right and bottom, for people 1.7 m tall."""
    feet, heads = pixels(projection, places), pixels(projection, places, 1.7)
    half = 0.17 * (feet[:, 1] - heads[:, 1])
    return np.c_[feet[:, 0] - half, heads[:, 1], feet[:, 0] + half, feet[:, 1]].round(1)


def scans(name, frames=range(50)):
    """At 10 frames a second."""
    return [
        {
            "time": frame / 10,
            "sensor": name,
            "detections": [{"z": z, "score": 0.9} for z in boxes(ROOM[name], walkers(frame / 10)).tolist()],
        }
        for frame in frames
    ]


def mot(name):
    return "".join(
        f"{frame},-1,{left},{top},{right - left:.1f},{bottom - top:.1f},0.9,-1,-1,-1\n"
        for frame, scan in enumerate(scans(name), 1)
        for left, top, right, bottom in (found["z"] for found in scan["detections"])
    )
