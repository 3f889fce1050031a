"""A cut link between Swerve and FRR under 10,000 IS-IS prefixes. docs/performance.md gives the method."""

import re
from collections.abc import Iterator
from functools import partial
from pathlib import Path

from containerlab.daemons import Frr
from containerlab.lab import Lab
from containerlab.network import Triangle

from . import Case, Sample
from .bench_switchover import switchovers
from .loss import TARGET_MS

PREFIXES = 10_000
TARGET_MB = 20
MB = 1_000_000
RUNS = 3


def triangle(lab: Lab, mode: str, late: bool = False) -> Triangle:
    return Triangle(lab, mode, slow=late, switched=True, peers=Frr, igp="isis")


def switchover(family: int, mode: str, late: bool, lab: Lab) -> Iterator[Sample]:
    return switchovers(triangle(lab, mode, late), PREFIXES, late, family)


def map_bytes(process: Path) -> int:
    """What the kernel charges for the BPF maps that a process holds."""
    descriptions = (path.read_text() for path in process.glob("fdinfo/*"))
    found = (re.search(r"^memlock:\s+(\d+)\nmap_id:\s+(\d+)", text, re.MULTILINE) for text in descriptions)
    return sum({match[2]: int(match[1]) for match in found if match}.values())


def memory(family: int, lab: Lab) -> Iterator[Sample]:
    net = triangle(lab, "tc")
    for _ in switchovers(net, PREFIXES, False, family):
        process = Path("/proc", str(net.r1.daemon.processes[0].pid))
        sizes = {name: int(size) * 1024 / MB
                 for name, size in re.findall(r"(\w+):\s+(\d+) kB", (process / "status").read_text())}
        yield Sample(sizes["VmRSS"], f"{sizes['RssFile']:.1f} MB of it files, peak {sizes['VmHWM']:.1f} MB; "
                                     f"BPF maps {map_bytes(process) / MB:.1f} MB")


CASES = [
    *(Case(f"frr/isis/ipv{family}/{mode}/{PREFIXES}-prefixes/{'late' if late else 'prompt'}", "ms", TARGET_MS,
           partial(switchover, family, mode, late), RUNS)
      for family in (4, 6) for late in (False, True) for mode in ("tc", "xdp")),
    *(Case(f"frr/isis/ipv{family}/tc/{PREFIXES}-prefixes/memory", "MB", TARGET_MB, partial(memory, family), RUNS)
      for family in (4, 6)),
]
