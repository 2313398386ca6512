"""The candidate links between nodes. Each offers two moves."""

from typing import Annotated

from hindtrack.numeric.records import Floats, Index, Ints, Record, dtype_of


class Edge(Record):
    source: Index
    target: Index
    frequency: int  # how often a sampler proposes it
    worth: Annotated[Floats, 2]  # of each move, when it was last weighed
    weighed: Annotated[Ints, 2]  # the state in which that was, or NONE


EDGE = dtype_of(Edge)
