"""A cut link between Swerve and FRR under 10,000 IS-IS prefixes. docs/performance.md gives the method."""

from collections.abc import Iterator
from functools import partial

from containerlab.daemons import Frr
from containerlab.lab import Lab
from containerlab.network import Triangle

from . import Case, Rest, Sample
from .bench_switchover import switchovers
from .loss import TARGET_MS, group_unless_late
from .usage import maps_mb, memory_mb

PREFIXES = 10_000
TARGET_MB = 20
RUNS = 3


def triangle(lab: Lab, mode: str, late: bool = False) -> Triangle:
    return Triangle(lab, mode, slow=late, switched=True, peers=Frr, igp="isis")


def switchover(family: int, mode: str, late: bool, lab: Lab) -> Iterator[Sample | Rest]:
    return switchovers(triangle(lab, mode, late), PREFIXES, late, family)


def memory(family: int, lab: Lab) -> Iterator[Sample | Rest]:
    net = triangle(lab, "tc")
    for step in switchovers(net, PREFIXES, False, family):
        daemon = net.r1.daemon
        yield step if isinstance(step, Rest) else Sample(
            memory_mb(daemon), f"{memory_mb(daemon, 'RssFile'):.1f} MB of it files, "
                               f"peak {memory_mb(daemon, 'VmHWM'):.1f} MB; BPF maps {maps_mb(daemon):.1f} MB")


CASES = [
    *(Case(f"frr/isis/ipv{family}/{mode}/{PREFIXES}-prefixes/{'late' if late else 'prompt'}", "ms", TARGET_MS,
           partial(switchover, family, mode, late), RUNS, group=group_unless_late("frr", late))
      for family in (4, 6) for late in (False, True) for mode in ("tc", "xdp")),
    *(Case(f"frr/isis/ipv{family}/tc/{PREFIXES}-prefixes/memory", "MB", TARGET_MB, partial(memory, family), RUNS,
           group="frr")
      for family in (4, 6)),
]
