"""Runs the benchmarks, and exits with 1 if any misses its target."""

import argparse
import importlib
import os
import platform
import statistics
from itertools import islice
from pathlib import Path

from containerlab.base import LabError, run_program
from containerlab.lab import Lab

from . import Case

ROW = "{:<44} {:>4} {:>9} {:>9} {:>9}  {:<6}  {}"


def all_cases() -> list[Case]:
    modules = sorted(path.stem for path in Path(__file__).parent.glob("bench_*.py"))
    return [case for module in modules for case in importlib.import_module(f".{module}", __package__).CASES]


def run_case(case: Case, runs: int) -> bool:
    """Prints the case's row, and returns whether it met its target."""
    try:
        with Lab() as lab:
            samples = list(islice(case.measure(lab), runs))
    except LabError as error:
        print(ROW.format(case.name, "", "", "", "", "ERROR", error), flush=True)
        return False
    worst = max(samples, key=lambda sample: sample.value)
    median = statistics.median(sample.value for sample in samples)
    met = case.target is None or worst.value <= case.target
    target, verdict = ("", "") if case.target is None else (
        f"{case.target:g} {case.unit}", "met" if met else "MISSED")
    print(ROW.format(case.name, len(samples), f"{median:.2f} {case.unit}", f"{worst.value:.2f} {case.unit}", target,
                     verdict, worst.note), flush=True)
    return met


def main() -> int:
    parser = argparse.ArgumentParser(prog="python3 -m tests.bench", description=__doc__)
    parser.add_argument("words", nargs="*", help="run only the cases whose names have all of these words")
    parser.add_argument("--runs", type=int, help="runs of each case (default: 5, or fewer for slow cases)")
    parser.add_argument("--list", action="store_true", help="only list the cases")
    options = parser.parse_args()
    cases = [case for case in all_cases() if set(options.words) <= set(case.name.split("/"))]
    if not cases:
        parser.error("no case has all of these words; --list shows the cases")
    if options.runs is not None and options.runs < 1:
        parser.error("--runs must be at least 1")
    if options.list:
        print(*(case.name for case in cases), sep="\n")
        return 0

    print(f"Linux {platform.release()}, {os.cpu_count()} cores, load {os.getloadavg()[0]:.1f}\n")
    print(ROW.format("case", "runs", "median", "worst", "target", "", "worst run"), flush=True)
    return 0 if all([run_case(case, options.runs or case.runs) for case in cases]) else 1


run_program("bench", main)
