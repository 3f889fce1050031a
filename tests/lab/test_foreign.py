"""Other programs' routes, rules, nexthops and filters are obeyed, and left alone."""

import signal

import pytest
from support import BPF_MODES, MODES, compile_bpf, pair, started, tc_filters, while_report_is_late

from containerlab.configs import InterfaceSettings
from containerlab.network import Network, Triangle
from containerlab.traffic import send_burst, wait_delivery

INSIDE = "10.1.2.200"  # within h2's prefix, which OSPF routes
SIDE = "10.9.0.2"


def triangle_with_side(lab, mode):
    """Both h2 and a node at r1's side answer for INSIDE, so where it arrives shows which route was taken."""
    net = Triangle(lab, mode, slow=True)
    side = lab.node("side")
    link = lab.link(net.r1, "to-side", side, "eth0", slow=True)
    net.enable(net.r1, "to-side", "10.9.0.1/24", InterfaceSettings(passive=True))
    side.ip(f"address add {SIDE}/24 dev eth0", f"address add {INSIDE}/32 dev lo")
    net.h2.ip(f"address add {INSIDE}/24 dev eth0")
    started(net)
    wait_delivery(net.h1, side, SIDE)
    wait_delivery(net.h1, net.h2, INSIDE)
    return net, side, link


@pytest.mark.parametrize("mode", BPF_MODES)
def test_routes_and_rules_are_followed(lab, mode):
    net, side, _ = triangle_with_side(lab, mode)
    r1, h1, h2 = net.r1, net.h1, net.h2
    r1.ip(f"route add default via {SIDE} table 100")

    for kind, what in [("route", f"10.1.2.128/25 via {SIDE}"), ("route", f"{h2.prefix} via {SIDE} metric 5"),
                       ("rule", f"to {INSIDE} lookup 100"), ("rule", f"from {h1.address} lookup 100"),
                       ("rule", "iif to-h1 lookup 100"), ("rule", "tos 0x10 lookup 100"),
                       ("rule", "ipproto udp dport 1024-65534 lookup 100")]:
        r1.ip(f"{kind} add {what}")
        assert send_burst(h1, side, INSIDE, dscp=4).lost == 0, what
        r1.ip(f"{kind} delete {what}")
        assert send_burst(h1, h2, INSIDE, dscp=4).lost == 0, what

    r1.ip(f"route add blackhole {INSIDE}")
    assert send_burst(h1, h2, INSIDE).received == 0


@pytest.mark.parametrize("mode", BPF_MODES)
@pytest.mark.parametrize("kind, over", [("route", "side"), ("route", "primary"), ("rule", "side")])
def test_their_traffic_is_not_repaired_into_our_backup(lab, mode, kind, over):
    """A rule that picks our own primary cannot be told from our route, and gets its repair."""
    net, _, side_link = triangle_with_side(lab, mode)
    r1, h1, h2 = net.r1, net.h1, net.h2
    link, gateway = (side_link, SIDE) if over == "side" else (net.primary, r1.via(net.r2).gateway)
    if kind == "route":
        r1.ip(f"route add 10.1.2.128/25 via {gateway}")
    else:
        r1.ip(f"route add default via {gateway} table 100", f"rule add to {INSIDE} lookup 100")
    # The daemon has read the kernel's news by the time that it has answered twice.
    r1.wait_settled()
    r1.wait_settled()

    def traffic():
        return send_burst(h1, h2, h2.address), send_burst(h1, h2, INSIDE)

    ours, theirs = while_report_is_late(r1, link, traffic, net.converge)
    assert (ours.lost, theirs.received) == (0, 0)


@pytest.mark.parametrize("mode", MODES)
def test_their_state_is_untouched(lab, mode):
    net = Network(lab, mode)
    r1, r2 = pair(net)
    h1, h2 = net.host(r1), net.host(r2)
    via = f"via {r1.via(r2).gateway} dev to-r2"
    r1.ip(*(f"nexthop add id {number} {via} proto static" for number in (1, 2)),
          "nexthop add id 3 group 1/2 proto static",
          "route add 192.0.2.0/24 nhid 3",
          f"route add 198.51.100.0/24 {via} proto ospf metric 20",
          f"route add 203.0.113.0/24 {via} proto ospf metric 110 table 100",
          f"route add {h2.prefix} {via} proto static metric 200",
          f"route add {r2.prefix} {via} proto static metric 110")

    # The first filter takes the place that a program is likeliest to want. The last must still get its turn.
    banned_size = 777
    drop = compile_bpf(r1, "tc", f"return context[0] == {banned_size + 14} ? 2 : -1;")
    r1.run("tc", "-batch", "-", stdin="qdisc add dev to-r2 clsact\n"
           "filter add dev to-r2 egress pref 1 handle 1 bpf bytecode '1,6 0 0 0'\n"
           "filter add dev to-r2 ingress pref 1 handle 1 bpf bytecode '1,6 0 0 0'\n"
           f"filter add dev to-r2 egress pref 65000 bpf direct-action object-file {drop} section tc\n")

    def state():
        return [*r1.query("-4 route show table all"), *r1.query("nexthop show"), *tc_filters(r1, "to-r2")]

    theirs = state()

    def assert_untouched():
        now = state()
        assert [item for item in theirs if item not in now] == []

    net.start()
    r1.wait_group(h2.prefix, r1.via(r2))
    wait_delivery(h1, h2, h2.address)
    assert_untouched()
    assert send_burst(r1, h2, h2.address, size=banned_size).received == 0
    assert send_burst(r1, h2, h2.address, size=banned_size + 1).lost == 0

    r1.daemon.stop(signal.SIGKILL)
    r1.daemon.start()
    r1.wait_neighbors({r2: "Full/-"})
    r1.wait_group(h2.prefix, r1.via(r2))
    assert_untouched()

    assert r1.daemon.stop() == 0
    assert state() == theirs
