"""What `make test-kernel` runs in the guest. Emulation is slow, so there are few labs, and each shows much."""

import os
from pathlib import Path

import pytest
from bfd_support import FREEZABLE, guarded_triangle, has_carrier
from families import Streams, transfers
from support import BPF_MODES, FULL, assert_all_arrived, assert_mode, protections_of, started

from containerlab.base import wait_equal, wait_for
from containerlab.link import hold_carrier_reports
from containerlab.network import Triangle, frozen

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


@pytest.fixture
def module_requests(lab):
    """Returns what tells the kernel's calls of modprobe so far. The process that causes one waits for it."""
    log, spy, loader = lab.folder / "modprobe.log", lab.folder / "modprobe", MODULE_LOADER.read_text().strip()
    log.touch()
    spy.write_text(f'#!/bin/sh\necho "$@" >>{log}\nexec {loader} "$@"\n')
    spy.chmod(0o755)
    MODULE_LOADER.write_text(str(spy))
    yield log.read_text
    MODULE_LOADER.write_text(loader)


@pytest.mark.parametrize("mode", BPF_MODES)
def test_programs_repair_a_cut_link(lab, mode, module_requests):
    """r3 reaches r2 through r1. So r2 has a loop-free alternate for the link r1-r2, and r1 only a backup topology."""
    net = Triangle(lab, mode, slow=True, igp="isis")
    r1, r2, r3, h1, h2 = *net.routers, *net.hosts
    r3.settings.interfaces["to-r2"].cost = 50
    net.start()
    for router in net.routers:
        assert_mode(router, mode)
    net.wait_topologies(3)
    r1.wait_paths(h2, r2, backup=r3)
    r2.wait_paths(h1, r1, backup=r3)
    r3.wait_way(h2, r1)
    assert (protections_of(r1, h2), protections_of(r2, h1)) == ([("rmrc", "link")], [("lfa", "link")])
    unrelated = lab.unrelated_link()

    with frozen(net.routers):
        # For most of a second the kernel does not hear of the cut, and the programs must see it in the device.
        streams = Streams(h1, h2, rate=RATE)
        streams.flow(5)
        hold_carrier_reports(unrelated)
        net.primary.cut()
        streams.flow(5)
        r1.wait_way(h2, r3)
        reports = streams.stop()
        assert all(report.lost <= 1 for report in reports), reports

        # From then on it sends to the backup itself, and tags the packets for the programs.
        by_kernel = r3.forwarded()
        assert_carried(h1, h2)
        assert_carried(h2, h1)
        assert (r3.forwarded() == by_kernel) == (mode == "xdp")
        assert_carried(h1, h2, **FULL)
        transfers(r1, h2, TRANSFER)
    assert r3.swerve.counters("to-r1")["marked"] >= 2 * PACKETS * len(net.families)

    r1.wait_paths(h2, r3)
    assert_clean_end(r1)
    assert module_requests().count("family-netdev") == (len(net.routers) if mode == "xdp" else 0)


def test_nexthop_group_repairs_a_cut_link(lab):
    net = started(Triangle(lab, "kernel"))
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
