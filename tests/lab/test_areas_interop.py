"""Each kind of area beside FRR and BIRD, with Swerve as the border router and as the routers around it."""

import pytest
from area_support import BACKBONE, externals, summaries, table
from families import Streams, wait_deliveries
from support import assert_all_arrived, wait_restarted

from containerlab.base import wait_equal, wait_for
from containerlab.configs import Area, Range, Redistribution
from containerlab.daemons import Bird, Frr, Swerve
from containerlab.network import Network

NORMAL, STUB, TOTALLY_STUBBY, NSSA = (f"0.0.0.{number}" for number in range(1, 5))
DEFAULT = "0.0.0.0/0"
RANGE, IN_RANGE = "172.17.0.0/16", {"172.17.0.1/32", "172.17.1.1/32"}
HIDDEN_RANGE, HIDDEN = "172.18.0.0/16", "172.18.0.1/32"
FROM_BACKBONE, FROM_NORMAL, FROM_NSSA = "100.64.0.0/24", "100.64.1.0/24", "100.64.4.0/24"


class Star(Network):
    """A border router, and around it one router in each area."""

    def __init__(self, lab, border, others):
        super().__init__(lab, dead=30)
        self.areas |= {NORMAL: Area(ranges=(Range(RANGE), Range(HIDDEN_RANGE, hidden=True))),
                       STUB: Area("stub", default_cost=5), TOTALLY_STUBBY: Area("stub", summaries=False),
                       NSSA: Area("nssa")}
        self.border = self.router(border)
        self.core, self.normal, self.stub, self.stubby, self.nssa = self.around = [
            self.router(others, area) for area in (BACKBONE, *self.areas)]
        for router in self.around:
            self.connect(self.border, router, area=router.settings.area)
        for address in (*IN_RANGE, HIDDEN):
            self.normal.add_address(address, "lo")
        self.stubby_host, self.nssa_host = self.host(self.stubby), self.host(self.nssa)
        for router, prefix, kind in ((self.core, FROM_BACKBONE, 2), (self.normal, FROM_NORMAL, 1)):
            router.ip(f"route add blackhole {prefix}")
            router.settings.redistribute = Redistribution(metric_type=kind)
        self.nssa.ip(f"route add {FROM_NSSA} via {self.nssa_host.address}")
        self.translated_metric = 20 if border is Frr else 33  # FRR 8 makes 20 of any
        self.nssa.settings.redistribute = Redistribution(self.translated_metric)
        self.loopbacks = {router.prefix for router in self.routers}

    def wait_learnt(self, router, expected):
        """In the kernel, leaving aside the links' and the hosts' subnets."""
        protocol = "bird" if router.kind is Bird else "ospf"

        def learnt():
            shown = {route["dst"] for route in router.query(f"-4 route show proto {protocol} type unicast")}
            prefixes = {DEFAULT if text == "default" else text if "/" in text else f"{text}/32" for text in shown}
            return {prefix for prefix in prefixes if not prefix.startswith(("10.0.", "10.1."))} - own

        own = {router.prefix} | ({*IN_RANGE, HIDDEN} if router is self.normal else set())
        wait_equal(learnt, expected - own, f"the routes of {router}")

    def converge(self):
        for router, expected in (
                (self.border, self.loopbacks | IN_RANGE | {HIDDEN, FROM_BACKBONE, FROM_NORMAL, FROM_NSSA}),
                (self.core, self.loopbacks | {RANGE, FROM_NORMAL, FROM_NSSA}),
                (self.normal, self.loopbacks | {FROM_BACKBONE, FROM_NSSA}),
                (self.stub, self.loopbacks | {RANGE, DEFAULT}),
                (self.stubby, {DEFAULT, RANGE} if self.border.kind is Frr else {DEFAULT}),  # FRR 8 leaks ranges
                (self.nssa, self.loopbacks | {RANGE, DEFAULT})):
            self.wait_learnt(router, expected)
        wait_deliveries(self.stubby_host, self.nssa_host)
        wait_deliveries(self.nssa_host, self.stubby_host)


def configure(router, *lines):
    router.swerve.shell("configure terminal", *lines)


def wait_route(router, prefix, *expected):
    """Its type, cost and type 2 cost."""
    wait_equal(lambda: table(router).get(prefix, ())[:3], expected, f"{router}'s route to {prefix}")


@pytest.mark.parametrize("peer", [Frr, Bird])
def test_as_internal_routers(lab, peer):
    net = Star(lab, peer, Swerve)
    net.start()
    net.converge()
    wait_route(net.core, RANGE, "N IA", 20, None)
    wait_route(net.core, FROM_NORMAL, "N E1", 40, None)
    wait_route(net.core, FROM_NSSA, "N E2", 30, net.translated_metric)
    wait_route(net.stub, DEFAULT, "N IA", 15, None)
    assert not externals(net.stub) and {lsa[1] for lsa in externals(net.nssa)} <= {net.nssa.address}
    routers = net.core.swerve.show("ip ospf border-routers")["routers"]
    assert routers[net.border.address]["abr"] and routers[net.normal.address]["ia"]
    assert routers[net.normal.address]["cost"] == 20


def discards(router):
    return {route["dst"] for route in router.query("route show type blackhole")}


def check_shows(net):
    swerve = net.border.swerve
    shown = swerve.show("ip ospf")
    assert shown["abrType"] and [area["nbrFullAdjacentCounter"] for area in shown["areas"].values()] == [1] * 5
    assert shown["areas"][NSSA]["nssaTranslatorElected"] and shown["areas"][TOTALLY_STUBBY]["stubNoSummary"]
    assert [each["state"] for each in shown["areas"][NORMAL]["ranges"]] == ["advertised", "hidden"]
    database = swerve.show("ip ospf database")["areas"]
    assert [lsa["route"] for lsa in database[NSSA]["nssaExternalLinkStates"]] == [FROM_NSSA]
    assert [lsa["summaryAddress"] for lsa in database[TOTALLY_STUBBY]["summaryLinkStates"]
            if lsa["advertisedRouter"] == net.border.address] == [DEFAULT]
    assert table(net.border)[RANGE][0] == "D IA" and swerve.show("ip ospf route")[FROM_NSSA]["nssa"]
    assert [router["id"] for router in swerve.show("topology area 2")["routers"]] == [net.border.address,
                                                                                      net.stub.address]
    assert swerve.show("fast-reroute topologies")["area"] == BACKBONE
    assert swerve.show(f"fast-reroute {FROM_NORMAL}")["destinations"][0]["routers"] == [net.normal.address]
    assert "not in area 0.0.0.9" in swerve.shell("show topology area 9", check=False).stderr
    for subject, text in (("ip ospf", "NSSA translator: elected"), ("ip ospf route", f"N N2 {FROM_NSSA}"),
                          ("ip ospf border-routers", f"area: {NORMAL}, ASBR"),
                          ("ip ospf database nssa-external", f"NSSA: Forward Address: {net.nssa_host.address}")):
        assert text in swerve.shell(f"show {subject}").stdout


@pytest.mark.parametrize("peer", [Frr, Bird])
def test_as_border_router(lab, peer):
    net = Star(lab, Swerve, peer)
    border, loopbacks = net.border, net.loopbacks
    net.start()
    net.converge()
    wait_equal(lambda: discards(border), {RANGE}, "the discard routes")
    check_shows(net)

    # Filters, a substitute, a range of externals, a default in an NSSA-LSA, and a loopback in two areas.
    second, substitute, aggregate = "192.0.2.1/32", "172.19.0.0/16", "100.64.4.0/22"
    border.add_address(second, "lo")
    configure(border, f"ip prefix-list NO-CORE deny {net.core.prefix}", "ip prefix-list NO-CORE permit any",
              f"access-list NO-STUB deny {net.stub.prefix}", "access-list NO-STUB permit any",
              "interface lo", "ip ospf area 3 192.0.2.1", "router ospf",
              "area 2 filter-list prefix NO-CORE in", "area 2 export-list NO-STUB",
              f"area 1 range {RANGE} substitute {substitute}", f"no area 1 range {HIDDEN_RANGE}",
              "area 4 nssa default-information-originate", f"area 4 nssa range {aggregate}")
    others = {substitute, HIDDEN, second}
    net.wait_learnt(net.core, loopbacks - {net.stub.prefix} | others | {FROM_NORMAL, aggregate})
    net.wait_learnt(net.stub, loopbacks - {net.core.prefix} | others | {DEFAULT})
    net.wait_learnt(net.stubby, {DEFAULT, second})
    wait_for(lambda: (NSSA, border.address, DEFAULT) not in summaries(border), "the default's summary to go")
    net.wait_learnt(net.nssa, loopbacks - {net.stub.prefix} | others | {DEFAULT})
    assert border.swerve.show("ip ospf interface lo")["interfaces"]["lo"]["otherAreas"][0]["area"] == TOTALLY_STUBBY

    # The other two filters, and a translation without its forwarding address.
    configure(border, f"access-list NO-CORE deny {net.core.prefix}", "access-list NO-CORE permit any",
              f"ip prefix-list NO-STUB deny {net.stub.prefix}", "ip prefix-list NO-STUB permit any", "router ospf",
              "no area 2 export-list", "area 2 filter-list prefix NO-STUB out", "area 1 import-list NO-CORE",
              f"no area 4 nssa range {aggregate}", "area 4 nssa suppress-fa")
    net.wait_learnt(net.normal, loopbacks - {net.core.prefix, net.stub.prefix} | {second, FROM_BACKBONE, FROM_NSSA})
    assert (FROM_NSSA, border.address, "E2", net.translated_metric, "0.0.0.0") in externals(border)

    # No translation, summaries for a totally stubby area, and a range that covers nothing any more.
    configure(border, "router ospf", "area 4 nssa translate-never", "no area 3 stub no-summary")
    border.ip(f"address delete {second} dev lo")
    border.links[net.normal.name].cut()
    left = loopbacks - {net.stub.prefix, net.normal.prefix}
    net.wait_learnt(net.core, left)
    net.wait_learnt(net.stubby, left | {DEFAULT})
    wait_equal(lambda: discards(border), set(), "the discard routes")


@pytest.mark.parametrize("peer", [Frr, Bird])
def test_a_border_router_restarts_without_loss(lab, peer):
    net = Star(lab, Swerve, peer)
    border = net.border
    for router in net.around if peer is Frr else ():
        router.settings.ospf_lines += ["capability opaque", "graceful-restart helper enable"]
    net.start()
    net.converge()
    border.wait_settled()

    def is_acknowledged():
        return not any(each["waiting"] or each["unacknowledged"]
                       for each in border.swerve.show("congestion")["neighbors"])

    wait_for(is_acknowledged, "the flooding to end")
    before = summaries(border), externals(border)
    streams = [Streams(net.stubby_host, net.nssa_host, rate=500), Streams(net.nssa_host, net.stubby_host, rate=500)]
    border.swerve.shell("graceful-restart prepare")
    assert border.daemon.stop() == 0
    streams[0].flow(300)
    border.daemon.start()
    assert wait_restarted(border)["ospf"] == "completed"
    wait_for(is_acknowledged, "the flooding to end")
    streams[0].flow(500)
    assert_all_arrived(*(report for each in streams for report in each.stop()))
    assert (summaries(border), externals(border)) == before and discards(border) == {RANGE}
