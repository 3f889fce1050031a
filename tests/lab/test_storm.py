"""Many externals at once: more than any one slice of the daemon's work takes."""

import json
import re
import signal

from support import assert_mode, pair, started, xdp_program

from containerlab.base import wait_equal, wait_for
from containerlab.configs import Bfd, Redistribution
from containerlab.network import EXTERNAL_RANGE, FIRST_EXTERNAL, Triangle
from containerlab.node import run
from containerlab.storm import StormRing

EXTERNALS = 10_000
ROBUST = Bfd(receive=300, transmit=300, multiplier=10)
COMPAT_MODE = "net.ipv4.nexthop_compat_mode"


def addresses(count=EXTERNALS):
    return [str(FIRST_EXTERNAL + offset) for offset in range(count)]


def wait_count(router, count):
    wait_equal(lambda: router.count_routes(EXTERNAL_RANGE), count, f"{router}'s externals")


def loaded_pair(network):
    r1, r2 = pair(network)
    network.externals(r2, network.host(r2), EXTERNALS)
    started(network)
    wait_count(r1, EXTERNALS)
    return r1, r2


def spf_runs(router):
    return router.swerve.show("ip ospf")["areas"]["0.0.0.0"]["spfExecutedCounter"]


def test_externals_appear_vanish_and_return(lab):
    net = StormRing(lab, EXTERNALS, ROBUST, dead=10)
    net.start()
    net.converge()
    before = list(map(spf_runs, net.routers)), net.adjacencies_lost()

    for change in (net.announce, net.withdraw, net.announce):
        change()
        net.wait_externals()
        net.check_kernels()
    assert (list(map(spf_runs, net.routers)), net.adjacencies_lost()) == before
    assert net.sessions_lost() == 0
    for router in net.routers:
        loop = router.swerve.show("congestion")["loop"]
        assert loop["longestTurnMsecs"] > 0 and loop["longestTurnCpuMsecs"] > 0


def test_long_shows_have_each_row_once_and_in_order(network):
    r1, r2 = loaded_pair(network)

    for router, subject, pattern in ((r1, "ip route", r"(100\.64\.[\d.]+)/32"),
                                     (r2, "ip route", r"(100\.64\.[\d.]+)/32"),
                                     (r1, "ip ospf route", r"(100\.64\.[\d.]+)/32"),
                                     (r1, "ip ospf database", r"(100\.64\.[\d.]+)/32"),
                                     (r1, "ip ospf database external", r"Link State ID: (\S+)")):
        assert re.findall(pattern, router.swerve.shell(f"show {subject}").stdout) == addresses(), subject
    assert [lsa["lsId"] for lsa in r1.swerve.show("ip ospf database")["asExternalLinkStates"]] == addresses()
    totals = {source["type"]: source["rib"] for source in r2.swerve.show("ip route summary")["routes"]}
    assert totals["kernel"] == EXTERNALS


def test_reloads_and_link_events_reach_every_route(network):
    r1, r2 = loaded_pair(network)

    r2.settings.redistribute = Redistribution(metric=30)
    r2.reload()
    wait_equal(lambda: r1.swerve.shell("show ip route ospf").stdout.count("[110/30]"), EXTERNALS, "the new metrics")
    r1.ip("link set to-r2 down", "link set to-r2 up")
    wait_count(r1, EXTERNALS)
    # The kernel deletes these routes without a word.
    r2.ip("link set to-h2 down")
    wait_count(r1, 0)


def test_end_of_ospf_withdraws_every_route(network):
    r1, _ = loaded_pair(network)

    r1.daemon.reload("")
    wait_count(r1, 0)


def test_last_of_several_changes_of_dataplane_holds(network):
    r1, _ = loaded_pair(network)

    for mode in ("xdp", "kernel", "tc", "xdp"):
        r1.settings.lines = [f"dataplane {mode}"]
        draft = r1.folder / "draft.conf"
        draft.write_text(r1.config())
        draft.replace(r1.daemon.config_path)
        r1.daemon.send_signal(signal.SIGHUP)
    wait_for(lambda: r1.swerve.show("dataplane")["mode"] == "xdp", "the new dataplane")
    wait_for(lambda: prefixes_in_map(r1) > EXTERNALS, "the new map to fill")
    assert_mode(r1, "xdp")


def prefixes_in_map(router):
    """Of the XDP program on the link to r2."""
    if not (program := xdp_program(router, "to-r2")):
        return 0
    maps = json.loads(run("bpftool", "--json", "prog", "show", "id", str(program)).stdout)["map_ids"]
    for number in map(str, maps):
        if json.loads(run("bpftool", "--json", "map", "show", "id", number).stdout)["name"] == "prefixes":
            return len(json.loads(run("bpftool", "--json", "map", "dump", "id", number).stdout))
    return 0


def test_compat_mode_is_restored_after_a_large_group_is_replaced(lab):
    net = Triangle(lab)
    r1, r2, r3 = net.routers
    net.externals(r2, net.h2, 3 * EXTERNALS)
    started(net)
    wait_count(r1, 3 * EXTERNALS)

    r1.settings.interfaces["to-r2"].cost = 100
    r1.reload()
    r1.wait_group(f"{FIRST_EXTERNAL}/32", r1.via(r3), backup=r1.via(r2))
    wait_for(lambda: COMPAT_MODE in r1.daemon.log(), "the log to tell of it")
    wait_equal(lambda: r1.sysctl(COMPAT_MODE), "1", COMPAT_MODE)
