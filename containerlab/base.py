"""What every part of a lab needs: its error, the built programs, waiting, and orderly ends on signals."""

import os
import signal
import threading
import time
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from pathlib import Path
from types import FrameType
from typing import NoReturn, TypeVar

ROOT = Path(__file__).resolve().parent.parent
PATIENCE = 60.0  # seconds; only ever spent on a failure, so it is generous enough for a loaded machine
ENDING_SIGNALS = (signal.SIGINT, signal.SIGTERM, signal.SIGHUP)
HELD: list[int] = []

T = TypeVar("T")


class LabError(Exception):
    """Something in the lab failed. The text is fit to show to a user."""


class Interrupted(KeyboardInterrupt):
    def __init__(self, number: int) -> None:
        super().__init__(signal.Signals(number).name)
        self.number = number


def built(name: str) -> Path:
    """A program in the build folder, which SWERVE_BUILD names."""
    path = ROOT / os.environ.get("SWERVE_BUILD", "build") / name
    if not path.exists():
        raise LabError(f"{path} is missing: run `make all probe`, or set SWERVE_BUILD")
    return path


def need_root() -> None:
    if os.geteuid():
        raise LabError("network namespaces need root: run this with sudo")


def wait_for(condition: Callable[[], T | None], what: str, timeout: float = PATIENCE) -> T:
    """Returns the first true value of `condition`."""
    deadline = time.monotonic() + timeout
    pause = 0.01
    while not (value := condition()):
        if time.monotonic() > deadline:
            raise LabError(f"waited {timeout:g} s for {what}")
        time.sleep(pause)
        pause = min(pause * 1.5, 0.3)
    return value


def wait_equal(observe: Callable[[], object], expected: object, what: str, timeout: float = PATIENCE) -> None:
    """As `wait_for`, but a failure tells what was seen instead."""
    seen: list[object] = []

    def matches() -> bool:
        seen[:] = [observe()]
        return seen[0] == expected

    try:
        wait_for(matches, f"{what} to be {expected!r}", timeout)
    except LabError as error:
        raise LabError(f"{error}; last seen: {seen[0]!r}" if seen else str(error)) from None


def interrupt_on_signals() -> None:
    """Makes SIGTERM and SIGHUP unwind the stack as Ctrl-C does, so that labs clean up."""

    def interrupt(number: int, frame: FrameType | None) -> NoReturn:
        for ending in ENDING_SIGNALS:
            signal.signal(ending, signal.SIG_IGN)
        raise Interrupted(number)

    for ending in ENDING_SIGNALS:
        signal.signal(ending, interrupt)


@contextmanager
def undisturbed() -> Iterator[None]:
    """Holds back the ending signals until the block is over."""
    if threading.current_thread() is not threading.main_thread():
        yield
        return
    first = signals_held()
    handlers = {ending: signal.signal(ending, lambda number, _: HELD.append(number)) for ending in ENDING_SIGNALS}
    try:
        yield
    finally:
        for ending, handler in handlers.items():
            signal.signal(ending, handler)
        if HELD[first:]:
            signal.raise_signal(HELD[first])


def signals_held() -> int:
    """How many ending signals `undisturbed` has held back so far."""
    return len(HELD)


def run_program(name: str, body: Callable[[], int]) -> NoReturn:
    """Runs the body of a command-line program: errors become one message, and signals an orderly end."""
    interrupt_on_signals()
    try:
        raise SystemExit(body())
    except LabError as error:
        raise SystemExit(f"{name}: {error}") from None
    except Interrupted as interruption:
        raise SystemExit(128 + interruption.number) from None
