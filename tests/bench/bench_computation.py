"""How long one router takes for SPF and all its backups. docs/performance.md gives the method."""

import subprocess
from collections.abc import Iterator
from functools import partial
from itertools import count

from containerlab.base import LabError, built
from containerlab.lab import Lab

from . import Case, Sample

FIGURES = ("total", "slice", "spf", "graph")  # in the order of the program's output
SIZES = (100, 500, 1000)  # routers
TARGETS = {("total", 1000): 1000, ("spf", 1000): 1, **{("slice", routers): 50 for routers in SIZES}}  # milliseconds


def computation(shape: str, routers: int, figure: str, lab: Lab) -> Iterator[Sample]:
    for seed in count(1):
        run = subprocess.run([built("computation"), shape, str(routers), str(seed)], capture_output=True, text=True)
        if run.returncode:
            raise LabError(f"seed {seed}: {run.stderr.strip()}")
        *times, topologies, neighbours = run.stdout.split()
        yield Sample(float(times[FIGURES.index(figure)]),
                     f"seed {seed}: {topologies} topologies, {neighbours} neighbours")


CASES = [
    Case(f"computation/{shape}/{routers}/{figure}", "ms", TARGETS.get((figure, routers)),
         partial(computation, shape, routers, figure))
    for shape in ("mesh", "rings") for routers in SIZES for figure in FIGURES
]
