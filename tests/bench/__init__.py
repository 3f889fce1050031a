"""Benchmarks. Each module bench_*.py here lists its `Case`s in CASES, and `make bench` finds them."""

from collections.abc import Callable, Iterable, Iterator
from dataclasses import dataclass, field

from containerlab.base import LabError
from containerlab.lab import Lab


@dataclass(frozen=True)
class Sample:
    value: float
    note: str = ""  # shown for the worst run
    beside: dict[str, float] = field(default_factory=dict)  # further figures of the same run, by name


@dataclass(frozen=True)
class Rest:
    """Yielded in place of a sleep, while the lab is idle. The other cases of its group may run meanwhile."""

    seconds: float  # at least


class Unfinished(LabError):
    """The subject ran out of time. That is a result, and only a case with a target fails by it."""


@dataclass(frozen=True)
class Case:
    name: str  # words with slashes between, by which a subset is chosen
    unit: str
    target: float | None  # the most that the worst run may measure; None if the case only reports
    measure: Callable[[Lab], Iterator[Sample | Rest]]  # builds its lab once, then yields a sample for each run it has
    runs: int = 5  # unless --runs says otherwise
    by_median: bool = False  # the target is for the median instead
    group: str = ""  # the cases of a group take turns: one runs while the others rest

    def has(self, words: Iterable[str]) -> bool:
        """Of words with commas between, any one will do."""
        return all(set(word.split(",")) & set(self.name.split("/")) for word in words)
