"""100,000 externals on a ring of eight with fast BFD. docs/performance.md gives the method."""

import time
from collections.abc import Callable, Iterator
from dataclasses import dataclass
from functools import partial

from containerlab.configs import Bfd
from containerlab.lab import Lab
from containerlab.storm import AuthenticatedStormRing, StormRing

from . import Case, Sample

EXTERNALS = 100_000
TIMERS = Bfd(receive=10, transmit=10)
TURN_TARGET_MS = 50
SUBJECTS = ("ip route", "ip ospf route", "ip ospf database", "ip ospf database external", "fast-reroute")


@dataclass(frozen=True)
class Run:
    seconds: list[float]  # to appear, to vanish and to return
    adjacencies_lost: int
    sessions_lost: int


def storms(net: StormRing) -> Iterator[Run]:
    """Each run ends with the externals in place."""
    net.start()
    net.converge()
    while True:
        adjacencies, sessions = net.adjacencies_lost(), net.sessions_lost()
        seconds = []
        for change in (net.announce, net.withdraw, net.announce):
            start = time.monotonic()
            change()
            net.wait_externals()
            seconds.append(time.monotonic() - start)
            net.check_kernels()
        yield Run(seconds, net.adjacencies_lost() - adjacencies, net.sessions_lost() - sessions)
        net.withdraw()
        net.wait_externals()
        net.converge()


def drops(net: StormRing, run: Run) -> Sample:
    return Sample(run.adjacencies_lost + run.sessions_lost,
                  f"{run.adjacencies_lost} adjacencies and {run.sessions_lost} sessions, counted at each end")


def convergence(net: StormRing, run: Run) -> Sample:
    return Sample(max(run.seconds), "appear {:.1f} s, vanish {:.1f} s, return {:.1f} s".format(*run.seconds))


def longest_turn(net: StormRing, run: Run) -> Sample:
    for router in net.routers[:2]:
        router.swerve.shell(*(f"show {subject}{form}" for subject in SUBJECTS for form in ("", " json")))
    loops = {router: router.swerve.show("congestion")["loop"] for router in net.ring}
    worst = max(loops, key=lambda router: int(loops[router]["longestTurnCpuMsecs"]))
    waited = max(loop["longestTurnMsecs"] for loop in loops.values())
    return Sample(loops[worst]["longestTurnCpuMsecs"], f"of CPU, at {worst}; {waited} ms by the wall clock")


def refusals(net: StormRing, run: Run) -> Sample:
    assert isinstance(net, AuthenticatedStormRing)
    lost, replays = drops(net, run), net.replays()
    return Sample(lost.value + replays,
                  f"{lost.note}; {replays} packets taken for replays; {convergence(net, run).note}")


def measure(ring: type[StormRing], figure: Callable[[StormRing, Run], Sample], lab: Lab) -> Iterator[Sample]:
    net = ring(lab, EXTERNALS, TIMERS)
    return (figure(net, run) for run in storms(net))


CASES = [
    Case(f"storm/{EXTERNALS}-externals/{name}", unit, target, partial(measure, ring, figure), runs=1)
    for name, unit, target, ring, figure in (("drops", "drops", 0, StormRing, drops),
                                             ("turn", "ms", TURN_TARGET_MS, StormRing, longest_turn),
                                             ("convergence", "s", None, StormRing, convergence),
                                             ("authenticated", "drops", 0, AuthenticatedStormRing, refusals))
]
