"""What a cut link costs on a triangle with a loop-free alternate. docs/performance.md gives the method."""

from collections.abc import Iterator
from functools import partial
from ipaddress import ip_network

from containerlab.base import wait_equal
from containerlab.daemons import Frr
from containerlab.lab import Lab
from containerlab.network import EXTERNAL_RANGES, FIRST_EXTERNALS, Triangle
from containerlab.traffic import Stream, wait_delivery

from . import Case, Rest, Sample
from .contenders import enlarge_packet_buffers
from .loss import AFTERMATH, RATE, REST, SETTLE, TARGET_MS, cut, group_unless_late, loss, require_mode, wait_rerouted

EXTERNALS = 100_000
LOAD_PATIENCE = 300
RUNS = 3


def switchovers(net: Triangle, externals: int, late: bool, family: int = 4) -> Iterator[Sample | Rest]:
    """Starts the network. Each sample comes while the link is still cut."""
    r1, r2, r3, h1, h2 = net.r1, net.r2, net.r3, net.h1, net.h2
    unrelated = net.lab.unrelated_link() if late else None
    first, prefix = h2.address_in(family), h2.prefix_in(family)
    if externals:
        net.externals(r2, h2, externals, [family])
        first = str(FIRST_EXTERNALS[family])
        prefix = str(ip_network(first))
    net.start()
    yield Rest(SETTLE)
    net.converge()
    # After a cut FRR packs all its fragments anew. If its neighbour's socket then drops some, the prefixes that moved
    # across the gap are in no fragment until it resends, 5 s later.
    for router in net.routers:
        if router.kind is Frr:
            enlarge_packet_buffers(router.daemon)

    for router in (r1, r3):
        wait_equal(partial(router.count_routes, EXTERNAL_RANGES[family]), externals, f"{router}'s externals",
                   LOAD_PATIENCE)
    require_mode(r1, net.dataplane or "tc")

    while True:
        net.converge()
        r1.wait_group(prefix, r1.hop(r2, family), backup=r1.hop(r3, family))
        yield Rest(REST)
        wait_delivery(h1, h2, first)
        stream = Stream(h1, h2, first, count=externals or 1, rate=RATE)
        stream.flow(RATE // 2)
        note = cut(net.primary, unrelated)
        wait_rerouted(net, prefix)
        stream.flow(RATE * AFTERMATH)
        yield loss(stream.stop(), note)
        net.primary.heal()
        yield Rest(SETTLE)


def switchover(mode: str, externals: int, late: bool, lab: Lab) -> Iterator[Sample | Rest]:
    return switchovers(Triangle(lab, mode, slow=late, switched=True), externals, late)


CASES = [
    Case(f"switchover/{mode}/{size}/{'late' if late else 'prompt'}", "ms", TARGET_MS,
         partial(switchover, mode, externals, late), RUNS, group=group_unless_late("switchover", late))
    for size, externals in (("1-prefix", 0), (f"{EXTERNALS}-externals", EXTERNALS))
    for mode, late in (("kernel", False), ("tc", False), ("xdp", False), ("tc", True), ("xdp", True))
]
