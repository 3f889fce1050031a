"""Runs the benchmarks, records them in docs/performance.md, and exits with 1 if any misses its target."""

import argparse
import importlib
import os
from pathlib import Path

from containerlab.base import run_program

from . import Case
from .comparisons import comparisons
from .page import write_page
from .results import Result, Results, describe_setup, load, save
from .runner import run_cases

ROW = "{:<46} {:>4} {:>13} {:>13} {:>9}  {:<6}  {}"


def all_cases() -> list[Case]:
    modules = sorted(path.stem for path in Path(__file__).parent.glob("bench_*.py"))
    return [case for module in modules for case in importlib.import_module(f".{module}", __package__).CASES]


def print_row(case: Case, result: Result) -> None:
    figures = [f"{value:.2f} {case.unit}" for value in (result.median(), max(result.values))] if result.values else []
    target, verdict = ("", "") if case.target is None else (
        f"{case.target:g} {case.unit}", "met" if result.meets(case) else "MISSED")
    print(ROW.format(case.name, len(result.values), *(figures or ("", "")), target,
                     "ERROR" if result.error else verdict, result.error or result.unfinished or result.note),
          flush=True)


def record(cases: list[Case], measured: Results) -> None:
    """Forgets the cases that no longer exist."""
    known = load() | measured
    results = {case.name: known[case.name] for case in cases if case.name in known}
    save(results)
    write_page(cases, results)


def main() -> int:
    parser = argparse.ArgumentParser(prog="python3 -m tests.bench", description=__doc__)
    parser.add_argument("words", nargs="*", help="run only the cases whose names have all of these words; "
                                                 "of words with commas between, any one")
    parser.add_argument("--runs", type=int, help="runs of each case (default: 5, or fewer for slow cases)")
    parser.add_argument("--list", action="store_true", help="only list the cases")
    parser.add_argument("--no-record", action="store_true", help="only print the results")
    parser.add_argument("--page", action="store_true", help="only write the page again, from the recorded results")
    options = parser.parse_args()
    every = all_cases()
    cases = [case for case in every if case.has(options.words)]
    if not cases:
        parser.error("no case has all of these words; --list shows the cases")
    if options.runs is not None and options.runs < 1:
        parser.error("--runs must be at least 1")
    if options.list:
        print(*(case.name for case in cases), sep="\n")
        return 0
    if options.page:
        record(every, {})
        return 0

    setup = describe_setup()
    print(f"{setup}; load {os.getloadavg()[0]:.1f}\n")
    print(ROW.format("case", "runs", "median", "worst", "target", "", "worst run"), flush=True)
    measured: Results = {}
    for case, result in run_cases(cases, options.runs, setup):
        measured[case.name] = result
        print_row(case, result)
        if not options.no_record:
            record(every, {case.name: result})
    # Figures of another day or machine are no yardstick, so only this run's count here.
    compared = comparisons(measured)
    for each in compared:
        print(f"{each.subject}: {each.measured}; {each.target}: {'met' if each.met else 'MISSED'}")
    return 0 if all(measured[case.name].meets(case) for case in cases) and all(each.met for each in compared) else 1


run_program("bench", main)
