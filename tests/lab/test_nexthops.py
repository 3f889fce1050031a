"""Stable nexthop ids: other programs' routes get the repair, and outlast what the IGP goes through."""

import signal

from families import Externals, Streams, send_bursts, wait_deliveries
from support import (BURST, FULL, assert_all_arrived, assert_mode, pair, started, wait_restarted,
                     while_report_is_late)

from containerlab.base import wait_equal
from containerlab.followers import follow, give_ids, id_of, nexthop_field
from containerlab.network import EXTERNAL_RANGES, Network, Ring, Triangle, frozen

ROUTES = 50


def following(net, border, host):
    give_ids(net)
    follow(started(net), border, host, ROUTES)
    wait_deliveries(net.h1, Externals(host))
    return Externals(host)


def assert_routes_stay(router):
    assert {router.count_routes(EXTERNAL_RANGES[family]) for family in router.families} == {ROUTES}
    assert router.swerve.differences() == []


def wait_state(router, border, state):
    for family in router.families:
        wait_equal(lambda: nexthop_field(router, border.address_in(family), "state"), state, "the id's state")
    router.wait_settled()


def test_followers_are_repaired_before_the_kernel_knows(lab):
    net = Ring(lab, "xdp", size=6, slow=True, igp="isis")
    r1, sink = net.r1, following(net, net.r3, net.h3)
    assert_mode(r1, "xdp")

    def recover():
        net.r2.daemon.thaw()
        net.converge()
        net.r2.daemon.freeze()

    net.r2.daemon.freeze()
    assert_all_arrived(*while_report_is_late(r1, net.primary, lambda: send_bursts(net.h1, sink, **FULL), recover))


def test_followers_take_a_backup_topology_and_then_the_new_path(lab):
    net = Ring(lab, "tc", size=6, igp="isis")
    r1, sink = net.r1, following(net, net.r3, net.h3)
    streams = Streams(net.h1, sink, **FULL)

    with frozen(net.routers):
        net.primary.cut()
        wait_equal(lambda: r1.next_hop(sink.address_in(4)), r1.via(net.last), "the kernel's next hop")
        streams.flow()
    r1.wait_paths(net.r3, net.last)
    streams.flow()
    assert_all_arrived(*streams.stop())
    assert_routes_stay(r1)


def test_followers_take_an_alternate_without_programs_and_outlast_restarts(lab):
    net = Triangle(lab, "kernel")
    r1, sink = net.r1, following(net, net.r2, net.h2)
    streams = Streams(net.h1, sink)

    r1.swerve.shell("graceful-restart prepare")
    r1.daemon.stop()
    r1.daemon.start()
    wait_restarted(r1)
    streams.flow()
    assert_all_arrived(*streams.stop())
    r1.daemon.stop(signal.SIGKILL)
    r1.daemon.start()
    net.converge()
    wait_state(r1, net.r2, "reachable")
    assert_routes_stay(r1)

    with r1.daemon.frozen():
        net.primary.cut()
        wait_equal(lambda: r1.next_hop(sink.address_in(4)), r1.via(net.r3), "the kernel's next hop")
        assert_all_arrived(*send_bursts(net.h1, sink, BURST, count=ROUTES))


def test_followers_outlast_their_only_link_and_go_with_the_command(lab):
    net = Network(lab, igp="isis")
    r1, r2 = pair(net)
    net.h1 = net.host(r1)
    sink = following(net, r2, net.host(r2))
    assert f"{id_of(r2, 4)} reachable         {ROUTES}  {r2.address}\n" in r1.swerve.shell("show nexthops").stdout

    r1.links["r2"].cut()
    wait_state(r1, r2, "unreachable")
    assert_routes_stay(r1)
    assert {r1.next_hop(sink.address_in(family)).interface for family in r1.families} == {"swerve-sink"}
    r1.links["r2"].heal()
    wait_deliveries(net.h1, sink)
    r1.ip("link delete swerve-sink")
    for family in r1.families:
        wait_equal(lambda: len(r1.query(f"nexthop show id {id_of(r2, family)}")[0]["group"]), 2, "a new sink")
    wait_state(r1, r2, "reachable")
    assert_routes_stay(r1)

    r1.swerve.shell("configure terminal", *(f"no {line}" for line in r1.settings.lines))
    wait_equal(lambda: [link["ifname"] for link in r1.query("link show") if "sink" in link["ifname"]], [], "the sink")
    assert r1.swerve.show("nexthops") == {}
    assert r1.count_routes(EXTERNAL_RANGES[4]) == 0
    assert f"with it {ROUTES} routes" in r1.daemon.log()
