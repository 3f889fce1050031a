"""Benchmarks. Each module bench_*.py here lists its `Case`s in CASES, and `make bench` finds them."""

from collections.abc import Callable, Iterator
from dataclasses import dataclass

from containerlab.lab import Lab


@dataclass(frozen=True)
class Sample:
    value: float
    note: str = ""  # shown for the worst run


@dataclass(frozen=True)
class Case:
    name: str  # words with slashes between, by which a subset is chosen
    unit: str
    target: float | None  # the most that the worst run may measure; None if the case only reports
    measure: Callable[[Lab], Iterator[Sample]]  # builds its lab once, then yields a sample for each run it has
    runs: int = 5  # unless --runs says otherwise
