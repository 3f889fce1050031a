"""Other programs disturb what we installed, and we leave their neighbour entries as they are."""

import json

import pytest
from support import assert_mode, compile_bpf, maps_of, overflow_netlink, pair, started, stub, tc_filters, xdp_program

from containerlab.base import wait_equal, wait_for
from containerlab.network import EXTERNAL_RANGES, FIRST_EXTERNAL, Network, Triangle
from containerlab.node import run
from containerlab.traffic import wait_delivery

FILTER = "pref 21335 handle 1 bpf"


def wait_verified(router):
    wait_equal(router.swerve.differences, [], f"{router}'s differences")


def healed(router, part):
    return router.swerve.show("dataplane")["healed"][part]


def spoil(number, how):
    """Deletes a map's first entry, changes its value, or copies it to another key."""
    key, value = (json.loads(run("bpftool", "-j", "map", "dump", "id", number).stdout)[0][part]
                  for part in ("key", "value"))
    if how == "delete":
        run("bpftool", "map", "delete", "id", number, "key", *key)
        return
    changed, at = (value, -8 if len(value) > 8 else 0) if how == "change" else (key, min(len(key) - 1, 8))
    changed[at] = hex(int(changed[at], 16) ^ 0x40)
    run("bpftool", "map", "update", "id", number, "key", *key, "value", *value)


def test_verify_finds_what_no_event_tells_and_the_audit_heals_it(lab):
    net = started(Triangle(lab, "tc", igp="isis"))
    net.wait_topologies(3)
    r1 = net.r1
    wait_verified(r1)
    maps = maps_of(r1)

    def is_found(name, how):
        """The daemon may happen to write the entry in between."""
        spoil(maps[name], how)
        return any(found.startswith(f"maps: {name} ") for found in r1.swerve.differences())

    for name, how in {"destinations": "change", "neighbors": "copy", "gateways": "delete", "ports": "change",
                      "generations": "change", "steps": "delete", "prefixes": "delete"}.items():
        wait_for(lambda: is_found(name, how), f"the damage to {name} to be found")

    def failure():
        spoil(maps["prefixes"], "change")
        result = r1.swerve.shell("show dataplane verify", check=False)
        return result if result.returncode else None

    result = wait_for(failure, "the shell to fail")
    assert "differs from the RIB" in result.stderr and "has another value" in result.stdout
    wait_verified(r1)
    assert healed(r1, "maps") > 0


@pytest.mark.parametrize("mode", ["tc", "xdp"])
def test_attachments_return_and_yield(lab, mode):
    r1 = started(Triangle(lab, mode)).r1

    def attached():
        return len(tc_filters(r1, "to-r2")), bool(xdp_program(r1, "to-r2"))

    def fallback():
        shown = r1.swerve.counters("to-r2")
        return shown["mode"], "another program" in shown.get("fallbackReason", "")

    removals = ["tc filter delete dev to-r2 egress", "tc filter delete dev to-r2 ingress pref 21335",
                "tc qdisc delete dev to-r2 clsact", *(["ip link set to-r2 xdp off"] if mode == "xdp" else [])]
    for count, removal in enumerate(removals, 1):
        r1.run(*removal.split())
        wait_equal(lambda: healed(r1, "attachments"), count, removal)
        assert attached() == (2, mode == "xdp")

    r1.run("tc", "-batch", "-", stdin=f"filter replace dev to-r2 egress {FILTER} direct-action "
           f"object-file {compile_bpf(r1, 'tc', 'return -1;')} section tc\n")
    wait_equal(fallback, ("kernel", True), "the mode")
    wait_verified(r1)
    assert attached() == (1, False)
    r1.run(*"tc filter delete dev to-r2 egress".split())
    wait_equal(fallback, (mode, False), "the mode")

    if mode == "xdp":
        r1.run("ip", "-force", "link", "set", "to-r2", "xdpdrv", "object", compile_bpf(r1, "xdp.frags", "return 2;"),
               "section", "xdp.frags")
        theirs = xdp_program(r1, "to-r2")
        wait_equal(fallback, ("tc", True), "the mode")
        wait_verified(r1)
        assert xdp_program(r1, "to-r2") == theirs
        r1.ip("link set to-r2 xdp off")
        wait_equal(fallback, (mode, False), "the mode")
    wait_verified(r1)
    assert_mode(r1, mode)


def test_routes_and_nexthops_return(lab):
    net = started(Triangle(lab, "tc", igp="isis"))
    r1, r2, r3, h2 = net.r1, net.r2, net.r3, net.h2
    near, aside = (f"via {hop.gateway} dev {hop.interface}" for hop in (r1.via(r2), r1.via(r3)))
    r1.ip(f"nexthop add id 7 {aside}")
    for change in [f"route delete {h2.prefix} proto isis", "nexthop flush protocol 187", "nexthop delete id {primary}",
                   f"nexthop replace id {{primary}} {aside} protocol 187",
                   "nexthop replace id {group} group 7 type resilient",
                   "nexthop delete id {group}\nnexthop add id {group} group 7 protocol 187",
                   "route add 192.0.2.0/24 nhid {group} proto isis metric 110",
                   f"nexthop add id {0x53ffff00} {near} protocol 187"]:
        r1.wait_paths(h2, r2, backup=r3)
        group = r1.query(f"route show {h2.prefix}")[0]["nhid"]
        primary = r1.query(f"nexthop show id {group}")[0]["group"][0]["id"]
        before = healed(r1, "routes") + healed(r1, "nexthops")
        with r1.daemon.frozen():
            r1.ip(change.format(group=group, primary=primary))
        wait_for(lambda: healed(r1, "routes") + healed(r1, "nexthops") > before, change)
        r1.wait_paths(h2, r2, backup=r3)
        wait_verified(r1)
    assert not r1.routes("192.0.2.0/24")
    assert r1.query("nexthop show id 7")
    assert r1.swerve.show("dataplane")["errors"] == 0
    wait_delivery(net.h1, h2, h2.address)


def test_a_link_recreated_unheard_works_again(lab):
    net = started(Triangle(lab, "xdp"))
    r1, r2 = net.r1, net.r2
    net.wait_topologies(3)
    with r1.daemon.frozen():
        overflow_netlink(r1, "to-h1")
        net.primary.delete()
        net.primary.create()
        for router, name in (r1, "to-r2"), (r2, "to-r1"):
            router.add_address(f"{router.addresses[name]}/24", name)
        r1.run("tc", "qdisc", "delete", "dev", "to-r3", "clsact")
    r2.wait_neighbors({r1: "Full/-", net.r3: "Full/-"})
    r1.wait_paths(net.h2, r2, backup=net.r3)
    wait_equal(lambda: r1.sysctl("net.ipv4.conf.to-r2.accept_local"), "1", "accept_local")
    wait_verified(r1)
    assert_mode(r1, "xdp")
    assert xdp_program(r1, "to-r2") and len(tc_filters(r1, "to-r2")) == len(tc_filters(r1, "to-r3")) == 2


def test_redistribution_follows_silent_deletions(lab):
    net = Network(lab, igp="isis")
    r1, r2 = pair(net)
    net.externals(r1, net.host(r1), 0)
    stub(r1, "side", "10.9.0.1/24")
    r1.ip("nexthop add id 7 via 10.9.0.2 dev side", "route add 192.0.2.0/24 nhid 7",
          "route add 198.51.100.0/24 via 10.9.0.2")
    started(net)
    r2.wait_routes("192.0.2.0/24", "198.51.100.0/24")
    for change, prefix in ("nexthop delete id 7", "192.0.2.0/24"), ("address flush dev side", "198.51.100.0/24"):
        r1.ip(change)
        r2.wait_no_routes(prefix)
    wait_verified(r1)


def test_losing_the_last_link_is_no_error(lab):
    count = 10000
    net = Network(lab, igp="isis", dead=60)
    r1, r2 = pair(net)
    net.externals(r2, net.host(r2), count, families=[6])
    started(net)
    wait_equal(lambda: r1.count_routes(EXTERNAL_RANGES[6]), count, "the externals")
    wait_verified(r1)
    r1.links["r2"].cut()
    wait_equal(lambda: r1.swerve.show("dataplane")["routes"], 0, "the routes")
    wait_verified(r1)
    assert r1.swerve.show("dataplane")["errors"] == 0, r1.daemon.log()
    assert "refused" not in r1.daemon.log()


def test_routes_deleted_while_the_socket_overflows_return(network):
    count = 3000
    r1, r2 = pair(network)
    network.externals(r2, network.host(r2), count)
    for router in (r1, r2):
        for interface in router.settings.interfaces.values():
            interface.dead = 60
    started(network)

    def installed():
        return sum(line.startswith("100.") for line in r1.run("ip", "route").stdout.splitlines())

    wait_equal(installed, count, "the externals")
    with r1.daemon.frozen():
        overflow_netlink(r1, "to-r2")
        r1.ip(*(f"route delete {FIRST_EXTERNAL + offset}" for offset in range(count)))
        assert installed() == 0
    wait_equal(installed, count, "the externals")
    wait_verified(r1)


def test_xdp_is_detached_though_our_filter_was_removed(lab):
    r1 = started(Triangle(lab, "xdp")).r1
    assert xdp_program(r1, "to-r2")
    r1.daemon.freeze()
    r1.run("tc", "qdisc", "delete", "dev", "to-r2", "clsact")
    assert r1.daemon.stop() == 0
    assert xdp_program(r1, "to-r2") is None


def test_an_externally_learnt_neighbour_stays_so(lab):
    net = Triangle(lab)
    r1, r2, r3 = net.routers
    mac = r2.query("link show dev to-r1")[0]["address"]
    r1.ip(f"neighbour add {r2.addresses['to-r1']} lladdr {mac} dev to-r2 nud stale extern_learn")
    started(net)
    wait_for(lambda: r1.run("ip", "neighbour", "show", r3.addresses["to-r1"]).stdout, "the backup to be resolved")
    assert "extern_learn" in r1.run("ip", "neighbour", "show", r2.addresses["to-r1"]).stdout
