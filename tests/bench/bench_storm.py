"""The processor time to simulate a storm on the paper's network. docs/storms.md gives the results."""

import json
import os
import subprocess
from collections.abc import Iterator
from functools import partial
from itertools import count

from containerlab.base import LabError, built
from containerlab.lab import Lab

from . import Case, Sample

SIZE = 2600
MOST_SECONDS = 120


def children_seconds() -> float:
    times = os.times()
    return times.children_user + times.children_system


def storm(protection: str, lab: Lab) -> Iterator[Sample]:
    for seed in count(1):
        words = f"storm --waxman 100,1200 --size {SIZE} --protection {protection} --seed {seed} --json".split()
        before = children_seconds()
        run = subprocess.run([built("swerve-plan"), *words], capture_output=True, text=True)
        if run.returncode:
            raise LabError(f"seed {seed}: {run.stderr.strip()}")
        result = json.loads(run.stdout)
        if protection == "all" and not result["stable"]:
            raise LabError(f"seed {seed}: the storm does not settle")
        verdict = f"settles after {result['settledAfterSecs']:.0f} s" if result["stable"] else "does not settle"
        yield Sample(children_seconds() - before,
                     f"seed {seed}: {verdict}, {result['adjacenciesLost']} adjacencies lost")


CASES = [Case(f"storm/simulated/{protection}", "s", MOST_SECONDS, partial(storm, protection), runs=1)
         for protection in ("all", "none")]
