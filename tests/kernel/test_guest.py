"""What `make test-kernel` runs in the guest. Emulation is slow, so there are few labs, and each shows much."""

import os
from pathlib import Path

import pytest
from bfd_support import FREEZABLE, guarded_triangle, has_carrier
from families import Streams, each_family, transfers
from support import (BPF_MODES, FULL, assert_all_arrived, assert_intact, assert_mode, pair, protections_of, started,
                     while_report_is_late)

from containerlab.base import wait_equal, wait_for
from containerlab.network import Network, Ring, Triangle, frozen

RATE = 50  # packets a second
PACKETS = 20
TRANSFER = 1 << 17
MODULE_LOADER = Path("/proc/sys/kernel/modprobe")


@pytest.fixture(autouse=True)
def only_in_the_guest():
    assert os.uname().release.startswith("6.1.") and os.listdir("/sys/class/net") == ["lo"], "run make test-kernel"


def assert_carried(source, sink, **options):
    streams = Streams(source, sink, rate=RATE, seconds=PACKETS / RATE, **options)
    wait_for(lambda: all(report.sent == PACKETS for report in streams.progress()), "the probes to send")
    assert_all_arrived(*streams.stop())


def assert_clean_end(router):
    """The kernel gives back what was written to it, and lets all of it be removed."""
    router.wait_settled()
    wait_equal(router.swerve.differences, [], f"{router}'s differences from the kernel")
    assert router.daemon.stop() == 0
    assert router.query("nexthop show") == []
    assert not any("xdp" in link for link in router.query("link show"))
    assert "clsact" not in router.run("tc", "qdisc", "show").stdout


@each_family(BPF_MODES)
def test_programs_repair_a_cut_link(lab, igp, mode):
    """On a ring of five, r1 has a loop-free alternate towards r3, and towards r2 only a backup topology."""
    net = Ring(lab, mode, size=5, slow=True, igp=igp)
    r1, h1, h2, h3 = net.r1, net.h1, net.host(net.r2), net.h3
    started(net)
    for router in net.routers:
        assert_mode(router, mode)
    assert (protections_of(r1, h3), protections_of(r1, h2)) == ([("lfa", "node")], [("rmrc", "link")])
    streams = [Streams(h1, sink, rate=RATE, seconds=600) for sink in (h2, h3)]

    def flow():
        for each in streams:
            each.flow(4)

    def recover():
        net.r2.daemon.thaw()
        net.converge()
        net.r2.daemon.freeze()

    # Until the kernel hears of the cut, only the programs' own look at the device can save a packet.
    flow()
    net.r2.daemon.freeze()
    while_report_is_late(r1, net.primary, flow, recover)
    for each in streams:
        assert_intact(*each.stop())
    net.primary.heal()
    recover()

    # From then on the kernel sends to the backup itself, and tags the packets for the programs.
    before = r1.swerve.counters("to-r2")["repaired"], net.last.swerve.counters("to-r1")["marked"]
    with frozen(net.routers):
        net.primary.cut()
        r1.wait_way(h2, net.last)
        by_kernel = net.last.forwarded()
        for sink in (h2, h3):
            assert_carried(h1, sink)
        assert (net.last.forwarded() == by_kernel) == (mode == "xdp")
        for sink in (h2, h3):
            assert_carried(h1, sink, **FULL)
        assert_carried(r1, h2)
        transfers(h1, h2, TRANSFER)
    after = r1.swerve.counters("to-r2")["repaired"], net.last.swerve.counters("to-r1")["marked"]
    assert min(now - then for now, then in zip(after, before)) >= 5 * PACKETS * len(net.families)

    r1.wait_paths(h2, net.last)
    assert_clean_end(r1)


def test_nexthop_group_repairs_a_cut_link(lab):
    net = started(Triangle(lab, "kernel", igp="isis"))
    assert_mode(net.r1, "kernel")
    with frozen(net.routers):
        net.primary.cut()
        net.r1.wait_way(net.h2, net.r3)
        assert_carried(net.h1, net.h2, **FULL)
    net.r1.wait_paths(net.h2, net.r3)
    assert_clean_end(net.r1)


def test_programs_repair_a_silent_cut(lab):
    net = guarded_triangle(lab, "xdp", at_r1=FREEZABLE)
    streams = Streams(net.h1, net.h2, rate=RATE)
    streams.flow(PACKETS)
    with net.r1.daemon.frozen():
        net.primary.silence()
        streams.flow(PACKETS)
        assert has_carrier(net.primary.near)
    [report] = streams.stop()
    assert report.lost > 0
    assert net.r1.swerve.counters("to-r2")["repaired"] >= PACKETS


def test_what_the_kernel_lacks_is_asked_for_once(lab):
    """Each question about a netlink family that is not there makes the kernel run modprobe, and wait for it."""
    log, spy, loader = lab.folder / "modprobe.log", lab.folder / "modprobe", MODULE_LOADER.read_text().strip()
    spy.write_text(f'#!/bin/sh\necho "$@" >>{log}\nexec {loader} "$@"\n')
    spy.chmod(0o755)
    net = Network(lab, "xdp", dead=120)
    r1, _ = pair(net)
    MODULE_LOADER.write_text(str(spy))
    lab.cleanup.callback(MODULE_LOADER.write_text, loader)
    net.start([r1])
    wait_for(lambda: "to-r2" in r1.swerve.show("dataplane")["interfaces"], "the programs to be attached")
    assert_mode(r1, "xdp")
    assert_clean_end(r1)
    assert log.read_text().count("family-netdev") == 1
