"""Runs cases. Those of one group take turns, so that their rests overlap and their measurements never do."""

import time
from collections.abc import Generator, Iterator, Sequence
from contextlib import ExitStack, closing

from containerlab.base import LabError
from containerlab.lab import Lab

from . import Case, Rest, Unfinished
from .results import Result


def steps(case: Case, runs: int, result: Result) -> Generator[Rest, None, None]:
    """Fills in the result, and stops at each rest."""
    try:
        with Lab() as lab:
            for step in case.measure(lab):
                if isinstance(step, Rest):
                    yield step
                    continue
                result.add(step)
                if len(result.values) == runs:
                    break
    except Unfinished as error:
        result.unfinished = str(error)
    except LabError as error:
        result.error = str(error)


def take_turns(cases: Sequence[Case], runs: int | None, setup: str) -> Iterator[tuple[Case, Result]]:
    """Yields each case as it ends."""
    with ExitStack() as stack:
        results = [Result(setup) for _ in cases]
        running = [stack.enter_context(closing(steps(case, runs or case.runs, result)))
                   for case, result in zip(cases, results)]
        due = dict.fromkeys(range(len(cases)), 0.0)
        while due:
            turn = min(due, key=due.__getitem__)
            time.sleep(max(0, due.pop(turn) - time.monotonic()))
            if rest := next(running[turn], None):
                due[turn] = time.monotonic() + rest.seconds
            else:
                yield cases[turn], results[turn]


def run_cases(cases: Sequence[Case], runs: int | None, setup: str) -> Iterator[tuple[Case, Result]]:
    groups: dict[str, list[Case]] = {}
    for case in cases:
        groups.setdefault(case.group or case.name, []).append(case)
    for group in groups.values():
        yield from take_turns(group, runs, setup)
