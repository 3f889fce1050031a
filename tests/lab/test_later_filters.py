"""Another program's ingress filter behind ours. When one accepts a packet, the kernel overwrites `tc_index`."""

from support import assert_all_arrived, compile_bpf, started

from containerlab.network import Network, frozen
from containerlab.traffic import send_burst, wait_delivery

BANNED_SIZE = 777


def test_a_filter_that_accepts_does_not_wipe_the_mark(lab):
    """Unmarked, r3 would send r1's packets for r2 straight back."""
    net = Network(lab, "tc", dead=120)
    r1, r2, r3 = (net.router() for _ in range(3))
    primary = net.connect(r1, r2)
    net.connect(r1, r3)
    net.connect(r3, r2, cost=50)
    started(net).wait_topologies(3)
    r1.wait_paths(r2, r2, backup=r3)
    r3.wait_way(r2, r1)
    program = compile_bpf(r3, "tc", f"return context[0] == {BANNED_SIZE + 14} ? 2 : 0;")
    r3.run("tc", "filter", "add", "dev", "to-r1", "ingress", "pref", "65000", "bpf", "direct-action",
           "object-file", program, "section", "tc")
    wait_delivery(r1, r3, r3.address)
    assert send_burst(r1, r3, r3.address, size=BANNED_SIZE).received == 0

    with frozen(net.routers):
        primary.cut()
        r1.wait_way(r2, r3)
        assert_all_arrived(send_burst(r1, r2, r2.address))
