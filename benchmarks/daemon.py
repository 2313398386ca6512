"""The daemon's speed and memory on a simulated crowd, each as a ratio from one run.

python benchmarks/daemon.py [latency] [subscribers] [streams] [start] [reading] [size] [endurance]
                            [video] [video_endurance] [release] [disk] [month]
"""

from serving.disk import disk
from serving.footprint import endurance, size, start
from serving.latency import latency
from serving.load import chosen
from serving.reports import month
from serving.throughput import reading, streams, subscribers
from serving.video import release, video, video_endurance

if __name__ == "__main__":
    of_points = latency, subscribers, streams, start, reading, size, endurance
    for study in chosen(__doc__, *of_points, video, video_endurance, release, disk, month):
        study()
