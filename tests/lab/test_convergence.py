"""Loop-free convergence, on a ring of twelve in which every other router computes 200 ms late."""

import pytest
from support import started

from containerlab.base import wait_equal
from containerlab.network import Ring
from containerlab.traffic import Stream

SIZE = 12
COSTED_OUT = 5000
RATE = 250  # from each source: a loop of 200 ms costs 50 packets


def source_at(ring, router):
    """With its family: they take turns. Linux can discard an IPv6 packet that the router itself is just sending
    when a group is replaced, so those come from a host."""
    family = ring.families[router.number % len(ring.families)]
    return router if family == 4 else ring.h1 if router is ring.r1 else ring.host(router), family


def late_ring(lab, igp, mode, *lines):
    ring = Ring(lab, mode, size=SIZE, igp=igp)
    for router in ring.routers:
        router.settings.lines += lines
        if router.number % 2 == 0:
            getattr(router.settings, f"{igp}_lines").append("timers throttle spf 250 250 1000")
        else:
            getattr(router.settings, f"{igp}_lines").append("timers throttle spf 50 50 1000")
    ring.sources = {router: source_at(ring, router) for router in ring.routers if router is not ring.r3}
    return started(ring)


def wait_converged(ring, long_way):
    """Until the routers that have a choice go the long way round to r3, or the short, and none waits or marks."""
    for router in (ring.r1, *ring.routers[-3:]):
        router.wait_way(ring.r3, ring.routers[(router.number + (-2 if long_way else 0)) % SIZE])
    wait_equal(lambda: {(shown["state"], shown["convergence"])
                        for shown in (router.swerve.topologies() for router in ring.routers)},
               {("active", "settled")}, "the routers' states")


def losses(ring, change, long_way):
    """From each router to r3."""
    streams = {router.name: Stream(source, ring.r3, ring.r3.address_in(family), rate=RATE)
               for router, (source, family) in ring.sources.items()}
    for stream in streams.values():
        stream.flow(5)
    change()
    wait_converged(ring, long_way)
    return {name: lost for name, stream in streams.items() if (lost := stream.stop().lost)}


def set_cost(ring, cost):
    for router, other in ((ring.r1, ring.r2), (ring.r2, ring.r1)):
        router.settings.interfaces[f"to-{other}"].cost = cost
        router.reload()


@pytest.mark.parametrize("igp, mode", [("ospf", "tc"), ("isis", "xdp")])
def test_no_packet_is_lost(lab, igp, mode):
    ring = late_ring(lab, igp, mode)
    wait_converged(ring, long_way=False)

    assert losses(ring, lambda: set_cost(ring, COSTED_OUT), long_way=True) == {}
    assert losses(ring, lambda: set_cost(ring, 10), long_way=False) == {}
    # A packet may be on the link as it is cut.
    assert all(lost == 1 for lost in losses(ring, ring.primary.cut, long_way=True).values())
    assert losses(ring, ring.primary.heal, long_way=False) == {}


def test_without_it_packets_loop(lab):
    ring = late_ring(lab, "ospf", "tc", "no loop-free-convergence")
    wait_converged(ring, long_way=False)

    def expired():
        return sum(int(dict(zip(*router.proc_net("snmp")[:2]))["InHdrErrors"]) for router in ring.routers)

    for change, long_way in ((lambda: set_cost(ring, COSTED_OUT), True), (lambda: set_cost(ring, 10), False),
                             (ring.primary.cut, True), (ring.primary.heal, False)):
        before = expired()
        assert losses(ring, change, long_way)
        assert expired() > before
