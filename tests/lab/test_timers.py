"""The timer commands take effect in a running daemon. Times are only ever asserted from below."""

import time

import pytest
from ospf_support import congestion, instances, wait_acknowledged
from support import pair, started

from containerlab.base import wait_equal, wait_for
from containerlab.configs import RETRANSMIT_INTERVAL
from containerlab.daemons import Bird, Frr
from containerlab.network import FIRST_EXTERNAL, Network

AT_ONCE = ["timers throttle spf 0 0 0", "timers throttle lsa all 0", "timers lsa min-arrival 0"]
GATE_PATIENCE = 10


@pytest.fixture
def network(lab):
    """Without marks, whose LSAs would come in between."""
    return Network(lab, "kernel")


@pytest.fixture
def hasty(network):
    """Two routers that wait for nothing, so that any wait is the work of the command under test."""
    routers = pair(network)
    for router in routers:
        router.settings.ospf_lines += AT_ONCE
    started(network)
    return routers


def timers(router):
    return congestion(router)["timers"]


def reload_with(router, line):
    before = timers(router)
    router.settings.ospf_lines.append(line)
    router.reload()
    wait_for(lambda: timers(router) != before, f"{router} to take `{line}`")


def announce(origin, number):
    origin.ip(f"address add 10.9.0.{number}/32 dev lo")
    return f"10.9.0.{number}/32"


def arrivals(origin, witness, count):
    """Makes one change after another. Returns when each had become a route, in seconds from the start."""
    start, times = time.monotonic(), []
    for number in range(1, count + 1):
        witness.wait_routes(announce(origin, number))
        times.append(time.monotonic() - start)
    return times


def assert_no_sooner(times, least):
    assert all(seen >= bound for seen, bound in zip(times, least, strict=True)), times


def test_spf_throttle(hasty):
    r1, r2 = hasty
    reload_with(r1, "timers throttle spf 500 1000 2000")
    assert_no_sooner(arrivals(r2, r1, 3), [0.5, 1.5, 3.5])


def test_rfc_8405(hasty):
    r1, r2 = hasty
    reload_with(r1, "spf-delay-ietf init-delay 500 short-delay 500 long-delay 1500 holddown 4000 time-to-learn 400")
    assert_no_sooner(arrivals(r2, r1, 2), [0.5, 2])
    for state, delay in (("LONG_WAIT", 1500), ("QUIET", 500)):
        wait_equal(lambda: [timers(r1)[key] for key in ("spfState", "spfDelayMsecs")], [state, delay], "SPF's state")


@pytest.mark.parametrize("values, least", [("1200", [0, 1.2, 2.4]), ("500 1000 2000", [0.5, 1.5, 3.5])],
                         ids=["fixed", "doubling"])
def test_origination_throttle(hasty, values, least):
    r1, r2 = hasty
    reload_with(r1, f"timers throttle lsa all {values}")
    assert_no_sooner(arrivals(r1, r2, 3), least)


def test_min_arrival(hasty):
    r1, r2 = hasty
    arrivals(r2, r1, 1)
    reload_with(r1, "timers lsa min-arrival 600000")
    prefix = announce(r2, 2)
    wait_for(lambda: r1.swerve.show("ip ospf")["drops"]["lsaTooSoon"] >= 2, "the LSA to be discarded twice")
    assert r1.lacking([prefix])
    reload_with(r1, "timers lsa min-arrival 0")
    r1.wait_routes(prefix)


def test_show_ip_ospf_has_frrs_keys_for_the_same_commands(network):
    lines = ["timers throttle spf 70 300 4000", "timers throttle lsa all 1300", "timers lsa min-arrival 450"]
    expected = {"spfScheduleDelayMsecs": 70, "holdtimeMinMsecs": 300, "holdtimeMaxMsecs": 4000,
                "lsaMinIntervalMsecs": 1300, "lsaMinArrivalMsecs": 450}
    r1, frr = pair(network, Frr)
    r1.settings.ospf_lines += lines
    network.start()
    frr.daemon.commands("configure terminal", "router ospf", *lines, "end")
    for router in (r1, frr):
        shown = router.daemon.show("ip ospf")
        assert {key: shown[key] for key in expected} == expected


def test_max_synchronizing(network):
    r1, stuck = pair(network)
    r3 = network.router()
    network.connect(r1, r3)
    # As the master it refuses r1's answers, so r1 stays in Exchange and keeps the turn.
    stuck.ip("link set dev to-r1 mtu 9498")
    r1.settings.ospf_lines.append("max-synchronizing 1")
    start = time.monotonic()
    network.start([r1, stuck])
    r1.wait_neighbors({stuck: "Exchange/-"})
    network.start([r3])
    wait_equal(lambda: congestion(r1)["synchronizing"], {"count": 1, "waiting": 1, "limit": 1}, "the turns")
    r1.wait_neighbors({stuck: "Exchange/-", r3: "ExStart/-"})

    r1.settings.ospf_lines.append("max-synchronizing 2")
    r1.reload()
    r1.wait_neighbors({stuck: "Exchange/-", r3: "Full/-"})
    assert (congestion(r1)["synchronizing"] == {"count": 1, "waiting": 0, "limit": 2}
            or time.monotonic() - start >= GATE_PATIENCE)


@pytest.mark.parametrize("peer", [Frr, Bird])
def test_a_stock_neighbor_gets_what_it_discarded_as_too_early(network, peer):
    r1, r2 = pair(network, peer)
    host = network.host(r1)
    network.externals(r1, host, 1)
    r1.settings.ospf_lines += AT_ONCE
    started(network)
    wait_acknowledged(r1)
    # An ordinary retransmission would come too late for any wait of this test.
    r1.daemon.reload(r1.config().replace(f"retransmit-interval {RETRANSMIT_INTERVAL}", "retransmit-interval 600"))
    wait_equal(lambda: timers(r1)["interfaces"][0]["retransmitMsecs"], 600_000, "the retransmission interval")

    before, prefixes = congestion(r1)["retransmissions"], []
    for number in range(1, 4):
        old = instances(r1)
        prefixes.append(announce(r1, number))
        wait_for(lambda: instances(r1) != old, "a new instance")
    r2.wait_routes(*prefixes)
    assert congestion(r1)["retransmissions"] > before

    # A flush is an instance too.
    flapping, last = FIRST_EXTERNAL + 1, FIRST_EXTERNAL + 2
    for line in (f"add {flapping} via {host.address}", f"delete {flapping}", f"add {flapping} via {host.address}",
                 f"add {last} via {host.address}", f"delete {FIRST_EXTERNAL}"):
        r1.ip(f"route {line}")
    wait_acknowledged(r1)
    wait_equal(lambda: r2.routes(f"root {FIRST_EXTERNAL}/24"), {f"{flapping}/32", f"{last}/32"}, "the externals")
