"""What each case last measured. It is kept in a file, so that a run of some cases leaves the others' figures."""

import json
import os
import platform
import re
import statistics
from dataclasses import asdict, dataclass, field
from datetime import date
from pathlib import Path

from containerlab.base import ROOT, LabError
from containerlab.node import run

from . import Case, Sample

RESULTS = Path(__file__).with_name("results.json")
DIGITS = 5  # significant ones that are kept


def rounded(value: float, digits: int) -> float:
    return float(f"{value:.{digits}g}")


def number(value: float) -> str:
    """Three significant digits, or all those of a whole number."""
    return f"{value:,.0f}" if abs(value) >= 100 else f"{rounded(value, 3):g}"


@dataclass
class Result:
    setup: str
    values: list[float] = field(default_factory=list)
    beside: dict[str, list[float]] = field(default_factory=dict)
    note: str = ""  # of the worst run
    unfinished: str = ""  # what the run after the last value did not finish
    error: str = ""

    def add(self, sample: Sample) -> None:
        value = rounded(sample.value, DIGITS)
        if not self.values or value > max(self.values):
            self.note = sample.note
        self.values.append(value)
        for name, figure in sample.beside.items():
            self.beside.setdefault(name, []).append(rounded(figure, DIGITS))

    def series(self, figure: str = "") -> list[float]:
        """The case's own values, or those of a figure beside them."""
        return self.beside.get(figure, []) if figure else self.values

    def median(self, figure: str = "") -> float:
        return statistics.median(self.series(figure))

    def meets(self, case: Case) -> bool:
        if self.error or case.target is None:
            return not self.error
        return not self.unfinished and (self.median() if case.by_median else max(self.values)) <= case.target


Results = dict[str, Result]  # by the case's name


def version(*command: str | Path) -> str:
    try:
        answer = run(*command)
    except LabError:
        return "unknown"
    found = re.search(r"\d+\.[\d.]+|^[0-9a-f]{7,}$", answer.stdout + answer.stderr, re.MULTILINE)
    return found[0] if found else "unknown"


def describe_setup() -> str:
    """The commit is the last that changed the daemon, so that recording results does not change it."""
    commit = version("git", "-C", ROOT, "log", "-1", "--format=%h", "--", "proto", "daemon", "bpf")
    processor = re.search(r"^model name\s*: (.*)", Path("/proc/cpuinfo").read_text(), re.MULTILINE)
    return (f"{date.today()}: Swerve at commit {commit}, FRR {version('/usr/lib/frr/zebra', '--version')}, "
            f"BIRD {version('bird', '--version')}; Linux {platform.release().partition('-')[0]}, "
            f"{os.cpu_count()} cores of {processor[1] if processor else platform.machine()}")


def load(path: Path = RESULTS) -> Results:
    return {name: Result(**fields) for name, fields in json.loads(path.read_text()).items()} if path.exists() else {}


def save(results: Results, path: Path = RESULTS) -> None:
    """One line for each case, so that a change shows which were run."""
    lines = (f"{json.dumps(name)}: {json.dumps({key: value for key, value in asdict(result).items() if value})}"
             for name, result in sorted(results.items()))
    path.write_text("{\n" + ",\n".join(lines) + "\n}\n")
