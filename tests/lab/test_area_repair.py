"""The failure of a border router, repaired by way of the other one."""

import pytest
from families import wait_deliveries
from support import BPF_MODES, FULL, assert_all_arrived, assert_mode, protections, started

from containerlab.base import wait_equal
from containerlab.network import FIRST_EXTERNAL, Network, frozen
from containerlab.traffic import Stream

AREA = "0.0.0.1"


@pytest.mark.parametrize("mode", BPF_MODES)
def test_the_other_border_router_takes_over(lab, mode):
    """Area 1 is the row first - inner - middle - last - second, so the inner router has no alternate. The second
    border router's own way to the core leads through the first, so it has to repair the packet again."""
    net = Network(lab, mode, dead=120)
    first, second, core = net.router(), net.router(), net.router()
    inner, middle, last = (net.router(area=AREA) for _ in range(3))
    for a, b in (first, inner), (inner, middle), (middle, last), (last, second):
        net.connect(a, b, area=AREA)
    for a, b, cost in (first, second, 10), (first, core, 10), (second, core, 30):
        net.connect(a, b, cost)
    near, far = net.host(inner), net.host(core)
    net.externals(core, far, 1)
    external = f"{FIRST_EXTERNAL}/32"

    started(net)
    assert_mode(second, mode)
    for router, prefix, repair in ((inner, far.prefix, "rmrc"), (inner, external, "rmrc"), (second, far.prefix, "lfa"),
                                   (second, external, "lfa"), (core, near.prefix, "lfa")):
        wait_equal(lambda: protections(router, prefix), [(repair, "node")], f"{router}'s repair for {prefix}")
    wait_equal(lambda: len({router.swerve.topologies()["generation"] for router in (inner, middle, last)}), 1,
               "the area's generations")
    for router in net.routers:
        router.wait_settled()
    wait_deliveries(near, far)

    def streams():
        return [Stream(near, far, far.address, **FULL), Stream(near, far, str(FIRST_EXTERNAL), **FULL),
                Stream(far, near, near.address, **FULL)]

    first.daemon.freeze()
    with frozen(net.routers[1:]):
        for neighbor in inner, second, core:
            neighbor.links[first.name].cut()
        running = streams()
        for stream in running:
            stream.flow(200)
        assert_all_arrived(*(stream.stop() for stream in running))
        running = streams()

    inner.wait_paths(far, middle)
    inner.wait_group(external, inner.via(middle))
    core.wait_paths(near, second)
    for stream in running:
        stream.flow(200)
    assert_all_arrived(*(stream.stop() for stream in running))
    assert second.swerve.counters(f"to-{first}")["repaired"] >= 400
