"""Prints a table of docs/papers.md: what `swerve-plan optimize` makes of each network, with gravity demands."""

import argparse
import json
import subprocess
from pathlib import Path

from containerlab.base import built

STATES = ("normal", "repaired", "reconverged")


def row_of(network: Path, steps: int) -> str:
    result = json.loads(subprocess.run(
        [built("swerve-plan"), "optimize", network, "--gravity", "--steps", str(steps), "--json"],
        stdout=subprocess.PIPE, stderr=subprocess.DEVNULL, check=True).stdout)
    before, after = (", ".join(f"{result[key][state]:.2f}" for state in STATES)
                     for key in ("before", "max_utilization"))
    met = result["max_utilization"]["repaired"] <= result["before"]["reconverged"] + 1e-9
    return (f"| {network.stem} | {len(result['config'])} | {before} | {after} | {result['floor']:.2f} "
            f"| {'yes' if met else 'no'} |")


def main() -> None:
    parser = argparse.ArgumentParser(prog="python3 -m tests.bench.optimize", description=__doc__)
    parser.add_argument("networks", nargs="+", type=Path)
    parser.add_argument("--steps", type=int, default=2800)
    options = parser.parse_args()
    for network in options.networks:
        print(row_of(network, options.steps), flush=True)


if __name__ == "__main__":
    main()
