"""`carrier-delay` hides a short flap from the IGP, and never from the repair."""

import time

import pytest
from bfd_support import STEADY, assert_flows_over
from families import Streams
from ospf_support import congestion, instances
from support import assert_intact, assert_mode, protections, started

from containerlab.base import wait_equal, wait_for
from containerlab.network import Ring, Triangle, set_bfd, wait_bfd
from containerlab.traffic import Stream

LONGEST = 60000
PROBES_GIVE_UP = 21  # seconds, by which a link that answers no probe counts as dropping marks


def start_delayed(net, milliseconds, bfd):
    """With the delay, and BFD if any, at both ends of the link r1-r2."""
    r1, r2 = net.r1, net.r2
    for router, other in ((r1, r2), (r2, r1)):
        router.settings.lines += [f"interface to-{other}", f" carrier-delay {milliseconds}", "exit"]
    set_bfd(r1, r2, bfd, bfd)
    started(net)
    assert_mode(r1, net.dataplane)
    if bfd:
        wait_bfd(r1, r2)
    if net.dataplane == "kernel":
        wait_equal(lambda: len(net.r3.swerve.show("topology")["links"]), len(net.routers), "the links that r3 knows")
    else:
        net.wait_topologies(len(net.routers))
    return net


def lsp_instances(router):
    [level] = router.swerve.show("isis database")["areas"][0]["levels"]
    return {lsp["lsp"]["numericId"]: lsp["seqNumber"] for lsp in level["lsps"]}


def igp_state(net):
    database = lsp_instances if "isis" in net.igps else instances
    return [(database(router), congestion(router)["adjacenciesLost"]) for router in (net.r1, net.r2)]


def assert_flap_is_repaired_and_hidden(net, sink, backup, bfd):
    r1, r2 = net.r1, net.r2
    stream = Streams(net.h1, sink)
    assert_flows_over(stream, r2.links["r1"].near, 200)
    before = igp_state(net)

    # The second flap finds whatever the first has left behind.
    for slow_port in (True, False):
        net.primary.cut()
        assert_flows_over(stream, backup.links["r1"].near, 500)
        if bfd:
            r1.wait_bfd_state(r2.bfd_address("to-r1"), "down")
        assert igp_state(net) == before

        if slow_port:
            # As with most switches, carrier is back before frames pass.
            net.primary.silence()
            net.primary.heal()
            wait_for(lambda: "carrier is back" in r1.daemon.log(), "r1 to see the carrier")
            assert_flows_over(stream, backup.links["r1"].near, 500)
            net.primary.restore()
        else:
            net.primary.heal()
        if bfd:
            wait_bfd(r1, r2)
        r1.wait_paths(sink, r2, backup=backup)
        assert_flows_over(stream, r2.links["r1"].near, 500)
        assert igp_state(net) == before
    assert_intact(*stream.stop())


def each_of(*cases):
    return pytest.mark.parametrize("igp, mode, bfd", cases,
                                   ids=[f"{igp}-{mode}{'-bfd' if bfd else ''}" for igp, mode, bfd in cases])


@each_of(("ospf", "kernel", None), ("isis", "kernel", STEADY), ("ospf", "tc", STEADY), ("isis", "xdp", None))
def test_a_flap_with_a_loop_free_alternate(lab, igp, mode, bfd):
    net = start_delayed(Triangle(lab, mode, switched=True, igp=igp), LONGEST, bfd)
    assert_flap_is_repaired_and_hidden(net, net.h2, net.r3, bfd)


@each_of(("ospf", "tc", None), ("isis", "xdp", STEADY))
def test_a_flap_with_a_backup_topology(lab, igp, mode, bfd):
    net = start_delayed(Ring(lab, mode, size=6, switched=True, igp=igp), LONGEST, bfd)
    assert [repair for repair, _ in protections(net.r1, net.h3.prefix)] == ["rmrc"]
    assert_flap_is_repaired_and_hidden(net, net.h3, net.last, bfd)


def test_a_long_flap_leaves_the_link_in_the_backup_topologies(lab):
    net = start_delayed(Triangle(lab, "tc", switched=True), LONGEST, None)
    stream = Stream(net.h1, net.h2, net.h2.address, rate=100)
    before = igp_state(net)
    net.primary.cut()
    stream.flow(100 * PROBES_GIVE_UP)
    assert igp_state(net) == before


def wait_adjacency_lost(net):
    net.r1.wait_neighbors({net.r3: "Full/-"})
    wait_for(lambda: len(net.r3.swerve.show("topology")["links"]) < 3, "r3 to learn of it")


@pytest.mark.parametrize("failure, bfd", [("cut", None), ("cut", STEADY), ("silence", STEADY)],
                         ids=["cut", "cut-bfd", "silence-bfd"])
def test_a_longer_loss_is_not_hidden(lab, failure, bfd):
    net = start_delayed(Triangle(lab, "kernel", switched=True), 2000, bfd)
    start = time.monotonic()
    getattr(net.primary, failure)()
    wait_adjacency_lost(net)
    assert time.monotonic() - start >= 2
    net.primary.heal()
    net.primary.restore()
    net.r1.wait_neighbors({net.r2: "Full/-", net.r3: "Full/-"})


def test_an_administrative_down_is_not_hidden(lab):
    net = start_delayed(Triangle(lab, "kernel", switched=True), LONGEST, None)
    net.r1.ip("link set dev to-r2 down")
    wait_equal(net.r1.daemon.neighbors, {net.r3.address: ["Full/-"]}, "r1's neighbours", LONGEST / 2000)
    wait_adjacency_lost(net)
