"""What a cut link costs on a triangle with a loop-free alternate. docs/performance.md gives the method."""

import time
from collections.abc import Iterator
from functools import partial

from containerlab.base import LabError, wait_equal
from containerlab.lab import Lab
from containerlab.link import CarrierWatch, Link, hold_carrier_reports
from containerlab.network import EXTERNAL_RANGE, FIRST_EXTERNAL, Triangle
from containerlab.traffic import Stream, wait_delivery

from . import Case, Sample
from .loss import AFTERMATH, RATE, REST, loss, require_mode, wait_rerouted

TARGET_MS = 1.0
EXTERNALS = 100_000
LATE_ENOUGH = 0.5  # seconds
LOAD_PATIENCE = 300


def cut_late(link: Link, unrelated: Link) -> float:
    """Returns how late the kernel reported the cut."""
    with CarrierWatch(link.near) as watch:
        hold_carrier_reports(unrelated)
        link.cut()
        cut_at = time.monotonic()
        watch.wait(carrier=False)
    delay = time.monotonic() - cut_at
    if delay < LATE_ENOUGH:
        raise LabError(f"the carrier report was to be late, but came after {delay * 1000:.0f} ms")
    return delay


def switchover(mode: str, externals: int, late: bool, lab: Lab) -> Iterator[Sample]:
    net = Triangle(lab, mode, slow=late, switched=True)
    r1, r2, r3, h1, h2 = net.r1, net.r2, net.r3, net.h1, net.h2
    unrelated = lab.unrelated_link() if late else None
    first, prefix = h2.address, h2.prefix
    if externals:
        net.externals(r2, h2, externals)
        first, prefix = str(FIRST_EXTERNAL), f"{FIRST_EXTERNAL}/32"
    net.start()
    net.converge()
    for router in (r1, r3):
        wait_equal(partial(router.count_routes, EXTERNAL_RANGE), externals, f"{router}'s externals",
                   LOAD_PATIENCE)
    require_mode(r1, mode)

    while True:
        net.converge()
        r1.wait_group(prefix, r1.via(r2), backup=r1.via(r3))
        time.sleep(REST)
        wait_delivery(h1, h2, first)
        stream = Stream(h1, h2, first, count=externals or 1, rate=RATE)
        stream.flow(RATE // 2)
        note = ""
        if unrelated:
            note = f", reported after {cut_late(net.primary, unrelated) * 1000:.0f} ms"
        else:
            net.primary.cut()
        wait_rerouted(net, prefix)
        stream.flow(RATE * AFTERMATH)
        yield loss(stream.stop(), note)
        net.primary.heal()


CASES = [
    Case(f"switchover/{mode}/{size}/{'late' if late else 'prompt'}", "ms", TARGET_MS,
         partial(switchover, mode, externals, late))
    for size, externals in (("1-prefix", 0), (f"{EXTERNALS}-externals", EXTERNALS))
    for mode, late in (("kernel", False), ("tc", False), ("xdp", False), ("tc", True), ("xdp", True))
]
