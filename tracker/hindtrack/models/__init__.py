"""How objects appear, move, look and are sensed. A model knows nothing of windows or hypotheses.

A number that was chosen stands beside its model, and names one of these sources:

- *crowds*: tuned for MOTA and IDF1 on simulated detections of the ETH, Hotel and UCY walkers, and PETS.
- *footage*: tuned for HOTA on detectors' boxes, on the sequences that docs/benchmarks.md lists.
- *floors*: tuned on several cameras over one floor, on the sequences that the same page lists.
- *lidar*: tuned for HOTA on a real detector's 3-D boxes, on the KITTI drives that the same page lists.
- *reports*: tuned for reports on the right track, on real ships' and aircraft's.
- *judged*: set by reasoning, with results that change little around it.
"""
