"""How long one router takes for SPF and all its backups. docs/performance.md gives the method."""

import subprocess
from collections.abc import Iterator
from functools import partial
from itertools import count

from containerlab.base import LabError, built
from containerlab.lab import Lab

from . import Case, Sample

GOALS = {100: None, 500: None, 1000: 1000}  # routers, and milliseconds
LONGEST_SLICE = 50


def computation(shape: str, routers: int, figure: str, lab: Lab) -> Iterator[Sample]:
    for seed in count(1):
        run = subprocess.run([built("computation"), shape, str(routers), str(seed)], capture_output=True, text=True)
        if run.returncode:
            raise LabError(f"seed {seed}: {run.stderr.strip()}")
        total, longest, topologies, neighbours = run.stdout.split()
        yield Sample(float(total if figure == "total" else longest),
                     f"seed {seed}: {topologies} topologies, {neighbours} neighbours")


CASES = [
    Case(f"computation/{shape}/{routers}/{figure}", "ms", target, partial(computation, shape, routers, figure))
    for shape in ("mesh", "rings") for routers, goal in GOALS.items()
    for figure, target in (("total", goal), ("slice", LONGEST_SLICE))
]
