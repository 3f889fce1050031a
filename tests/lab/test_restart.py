"""Restarts that lose no traffic: planned ones, and the adoption of what a crashed daemon has left."""

import json
import signal

import pytest
from bfd_support import STEADY
from families import Externals, Streams, wait_deliveries
from support import assert_all_arrived, assert_mode, footprint, pair, started, tc_filters, total, wait_restarted

from containerlab.base import wait_equal
from containerlab.daemons import Frr, Swerve
from containerlab.network import Network, Ring, Triangle, set_bfd, wait_bfd

EXTERNALS = 300
WANDERER = "192.0.2.1/32"


def prepare(router):
    assert router.swerve.shell("graceful-restart prepare").stdout.startswith("Prepared")


def programs(router):
    return {entry["options"]["prog"]["id"] for name in router.settings.interfaces
            for _, entry in tc_filters(router, name)}


def assert_verified(router):
    router.swerve.shell("show dataplane verify")


@pytest.mark.parametrize("igp, peers, mode", [
    ("ospf", Swerve, "xdp"), ("isis", Swerve, "tc"), ("ospf", Frr, "tc"), ("isis", Frr, "kernel")])
def test_a_planned_restart_loses_nothing(lab, igp, peers, mode):
    """h1 - r1 - r2 - LAN - r3 - h3. r2 restarts, which is the LAN's elected router and the only way."""
    net = Network(lab, mode, igp=igp)
    r1, r2, r3 = net.router(peers), net.router(), net.router(peers)
    net.connect(r1, r2)
    net.lan({r2: 100, r3: 1})
    h1, h3 = net.host(r1), net.host(r3)
    net.externals(r3, h3, EXTERNALS)
    set_bfd(r1, r2, STEADY, STEADY)
    for router in (r2, r3):
        router.settings.interfaces["to-lan"].bfd = STEADY
    for router in (r1, r3):
        router.settings.ospf_lines += ["capability opaque", "graceful-restart helper enable"]
    started(net)
    Externals(h3).wait_known([r1, r2], EXTERNALS)
    wait_bfd(r1, r2)
    wait_bfd(r2, r3, "lan")
    if peers is Swerve:
        net.wait_topologies(3)
    wait_deliveries(h1, h3)
    wait_deliveries(h3, h1)
    r2.wait_settled()
    groups, old_programs = r2.query("nexthop show groups"), programs(r2)
    streams = [Streams(h1, Externals(h3), rate=500), Streams(h3, h1, rate=500)]

    prepare(r2)
    if igp == "ospf":
        for helper in (r1, r3):
            assert helper.daemon.show("ip ospf graceful-restart helper")["activeRestarterCnt"] == 1
    assert r2.daemon.stop() == 0
    # Longer than BFD's detection time, and in one case than the dead interval.
    streams[0].flow(2200 if peers is Swerve else 700)
    r2.daemon.start()
    shown = wait_restarted(r2)
    wait_bfd(r1, r2)
    wait_bfd(r2, r3, "lan")
    streams[0].flow(500)
    assert_all_arrived(*(report for each in streams for report in each.stop()))

    adoption = shown["adoption"]
    assert (shown["lastStart"], shown[igp], adoption["outcome"]) == ("planned", "completed", "converged")
    assert adoption["routesKept"] == adoption["routes"] > EXTERNALS * len(net.families)
    assert {group["id"] for group in r2.query("nexthop show groups")} == {group["id"] for group in groups}
    assert bool(programs(r2)) == (mode != "kernel") and not programs(r2) & old_programs
    assert_mode(r2, mode)
    assert_verified(r2)
    if peers is Swerve:
        assert r1.swerve.events() == r3.swerve.events() == []


def test_we_help_frr_through_its_restart(lab):
    net = Network(lab, dead=2)
    r1, r2, r3 = net.router(), net.router(Frr), net.router()
    net.connect(r1, r2)
    net.connect(r2, r3)
    h1, h3 = net.host(r1), net.host(r3)
    set_bfd(r1, r2, STEADY, STEADY)
    r2.settings.ospf_lines += ["capability opaque", "graceful-restart grace-period 60"]
    for helper in r1, r3:  # The LSAs of a young network still change.
        helper.settings.ospf_lines.append("no graceful-restart helper strict-lsa-checking")
    started(net)
    wait_bfd(r1, r2)
    wait_deliveries(h1, h3)
    streams = Streams(h1, h3, rate=500)

    def helping():
        return [(shown["activeRestarterCnt"], shown.get("lastExitReason"))
                for shown in (helper.swerve.show("ip ospf graceful-restart helper") for helper in (r1, r3))]

    r2.daemon.commands("graceful-restart prepare ip ospf")
    wait_equal(helping, [(1, None)] * 2, "our help")
    _, bfdd, ospfd = r2.daemon.processes
    for process in bfdd, ospfd:
        r2.daemon.processes.remove(process)
        process.kill()
        process.wait()
    wait_equal(lambda: r1.bfd_state(r2.addresses["to-r1"]), "down", "the session")
    streams.flow(1500)  # longer than the dead interval
    r2.daemon.start_one("ospfd")
    wait_equal(helping, [(0, "completed")] * 2, "our help")
    streams.flow(500)
    assert_all_arrived(*streams.stop())


def test_repairs_go_on_while_the_daemon_is_away(lab):
    net = Ring(lab, "tc", size=6, igp="isis")
    r1, r2, relay = net.r1, net.r2, net.routers[4]
    untouched = r1.sysctl("net.ipv4.conf.to-r2.accept_local")
    net.r3.add_address(WANDERER, "lo")
    started(net)
    r1.wait_routes(WANDERER)
    wait_deliveries(net.h1, net.h3)

    # r1 stamps marks with its old programs, and r5 relays them with its own.
    for router in (r1, relay):
        prepare(router)
        assert router.daemon.stop() == 0
    # It leaves a group whose other routes stay with r3.
    net.r3.ip(f"address delete {WANDERER} dev lo")
    net.last.add_address(WANDERER, "lo")
    r2.daemon.freeze()
    net.primary.cut()
    wait_deliveries(net.h1, net.h3)
    assert total([net.routers[3]], "marked") > 0
    relay.daemon.start()
    wait_restarted(relay)
    streams = Streams(net.h1, net.h3, rate=500)
    streams.flow()
    r1.daemon.start()
    r2.daemon.thaw()
    shown = wait_restarted(r1)
    assert shown["isis"] == "a link or a neighbor failed"
    assert shown["adoption"]["routesMoved"] > 1 and shown["adoption"]["routesKept"] > 0
    r1.wait_paths(net.h3, net.last)
    streams.flow()
    assert_all_arrived(*streams.stop())
    assert_verified(r1)
    assert r1.daemon.stop() == 0
    assert r1.sysctl("net.ipv4.conf.to-r2.accept_local") == untouched


def test_forwarding_outlasts_crashes_and_changes_of_configuration(lab):
    net = Triangle(lab, "xdp", igp="isis")
    r1, r2, h1, h2 = net.r1, net.r2, net.h1, net.h2
    gone = ["192.0.2.1/32", "2001:db8:dead::1/128"]
    for address in gone:
        r2.add_address(address, "lo")
    r1.settings.lines.append("kernel protocol 99")
    before = footprint(r1)
    started(net)
    r1.wait_routes(*gone)
    wait_deliveries(h1, h2)
    streams = Streams(h1, h2, rate=500)

    def crash_and_start():
        r1.daemon.stop(signal.SIGKILL)
        r1.daemon.config_path.write_text(r1.config())
        r1.daemon.start()
        shown = wait_restarted(r1)
        assert shown["lastStart"] == "unplanned"
        assert_verified(r1)
        return shown["adoption"]

    r1.daemon.freeze()
    r2.ip(*(f"address delete {address} dev lo" for address in gone))
    net.r3.wait_no_routes(*gone)
    r1.settings.lines[-1] = "kernel metric 50"
    adoption = crash_and_start()
    assert (adoption["routesRemoved"], adoption["routesMoved"]) == (len(gone), adoption["routes"] - len(gone))
    assert r1.lacking(gone) == tuple(gone) and not r1.routes("proto 99") and not r1.routes("proto 99", 6)
    streams.flow()
    assert_all_arrived(*streams.stop())

    r1.settings.igps = ()
    adoption = crash_and_start()
    assert adoption["routesRemoved"] == adoption["routes"] > 0
    assert footprint(r1) == before


def test_a_restart_that_does_not_come_is_called_off(network):
    r1, r2 = pair(network)
    set_bfd(r1, r2, STEADY, STEADY)
    r1.settings.ospf_lines.append("graceful-restart grace-period 3")
    r2.settings.ospf_lines += [f"graceful-restart helper enable {r1.address}", "graceful-restart helper planned-only",
                               "no graceful-restart helper strict-lsa-checking",
                               "graceful-restart helper supported-grace-time 60"]
    started(network)
    wait_bfd(r1, r2)
    network.wait_topologies(1)
    state_file = r1.folder / "swerved.sock.restart"

    def helper():
        return r2.swerve.show("ip ospf graceful-restart helper")

    r1.swerve.shell("graceful-restart prepare ip ospf")
    assert r1.swerve.show("graceful-restart")["state"] == "prepared"
    assert r1.bfd_state(r2.addresses["to-r1"]) == "shutdown"
    assert [helper()[key] for key in ("helperSupport", "enabledRouterIds", "strictLsaCheck", "restartSupport",
                                      "supportedGracePeriod")] == [
        "Disabled", [r1.address], "Disabled", "Planned Restart only", 60]
    assert f"{r1.address} at {r1.addresses['to-r2']}" in r2.swerve.shell("show ip ospf graceful-restart helper").stdout
    wait_restarted(r1)
    wait_bfd(r1, r2)
    wait_equal(lambda: helper()["activeRestarterCnt"], 0, "the routers that r2 helps")
    assert json.loads(state_file.read_text())["preparedUsec"] == 0

    r2.swerve.shell("configure terminal", "router ospf", f"no graceful-restart helper enable {r1.address}",
                    "no graceful-restart helper enable")
    prepare(r1)
    assert (helper()["activeRestarterCnt"], helper()["lastExitReason"]) == (0, "helping is turned off")
    r1.swerve.shell("graceful-restart cancel")
    assert r1.daemon.stop() == 0
    assert not r1.routes("proto ospf") and not state_file.exists()

    state_file.write_text("{")
    r1.daemon.start()
    assert "not followed: it is malformed" in r1.swerve.shell("show graceful-restart").stdout
    network.converge()
