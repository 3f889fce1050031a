"""The limits that take a crowd of neighbours to reach."""

from ipaddress import ip_address

from crowd import CAPABLE, Crowd, loopback, node, reach

from containerlab.base import wait_equal, wait_for
from containerlab.configs import Bfd, BfdPeer
from containerlab.network import Network

NEIGHBORS, SENDERS = 200, 64
# The shortest paths of 200 neighbours take 40 bytes for each router, so this many need more than 128 MiB.
ROUTERS = 17000
SESSIONS, LEARNT_SESSIONS = 1024, 512
# A session that is no longer wanted keeps its place for a detection time.
BRIEF = Bfd(receive=50, transmit=50, multiplier=2)
BATCH = 1000


def wait_logged(router, text):
    wait_for(lambda: text in router.swerve.log(), f"{router} to log: {text}")


def flood(crowd, lsps):
    """New ones, no faster than the router takes them."""
    def entries():
        return crowd.router.swerve.show("limits")["isis level-2"]["database"]["entries"]

    for start in range(0, len(lsps), BATCH):
        batch = lsps[start:start + BATCH]
        wanted = entries() + len(batch)
        crowd.send(batch)
        wait_for(lambda: entries() >= wanted or crowd.send(batch), "the LSPs to be taken")


def test_a_crowded_lan(lab):
    network = Network(lab, igp="isis", families=(4,))
    router = network.router()
    crowd = Crowd(network, router, NEIGHBORS)
    network.start()
    swerve = router.swerve

    def member(number, more=b"", sequence=1):
        return crowd.lsp(number, reach(crowd.lan) + loopback(number) + more, sequence)

    hellos = [crowd.hello(number) for number in range(1, NEIGHBORS + 2)]
    wait_for(lambda: crowd.send(hellos) or "the limit on this circuit is 200 neighbors" in swerve.log(), "a refusal")
    wait_equal(lambda: crowd.send(hellos) or swerve.isis_neighbors()[crowd.INTERFACE], ["Up"] * NEIGHBORS,
               "the adjacencies")

    # The router has the highest id, so it is the last of the capable ones.
    flood(crowd, [member(number, CAPABLE * (number < SENDERS)) for number in range(1, NEIGHBORS + 1)])
    wait_equal(lambda: len(router.routes("proto isis")), NEIGHBORS, "the routes")
    wait_logged(router, f"{crowd.INTERFACE}.accept_local=1")
    assert "capable routers" not in swerve.log()
    crowd.send([member(SENDERS, CAPABLE, 2)])
    wait_logged(router, f"{crowd.INTERFACE}: the limit of 64 capable routers")

    # A binary tree hangs from router 1, with its root at base + 1.
    base = NEIGHBORS + 1
    assert "left out" not in swerve.shell("show fast-reroute summary").stdout
    flood(crowd, [crowd.lsp(base + place, reach(node(base + place // 2 if place > 1 else 1),
                                                node(base + 2 * place), node(base + 2 * place + 1)))
                  for place in range(1, ROUTERS)])
    crowd.send([member(1, CAPABLE + reach(node(base + 1)), 2)])
    left_out = wait_for(lambda: swerve.show("fast-reroute summary").get("neighborsLeftOut"), "the limit on memory")
    assert 0 < left_out < NEIGHBORS // 10
    assert (f"{left_out} neighbors are left out of some backups: the limit of 128 MiB is reached"
            in swerve.shell("show fast-reroute summary").stdout)
    assert len(router.routes("proto isis")) == NEIGHBORS
    assert swerve.log().count("capable routers") == 1


def test_bfd_sessions_run_out(lab):
    network = Network(lab, igp="ospf+isis", families=(4,))
    router = network.router()
    router.settings.is_type = "level-1-2"
    crowd = Crowd(network, router, SESSIONS + 2, bfd=BRIEF, bfd_strict=True)
    network.start()
    swerve, strict = router.swerve, LEARNT_SESSIONS + 1

    def sessions():
        return swerve.show("bfd")["sessions"]

    def strict_is_in_init():
        crowd.send([crowd.ospf_hello(strict, hears_us=True)])
        [state] = wait_for(lambda: swerve.neighbors().get(str(ip_address("11.0.0.0") + strict)), "the neighbour")
        return state.startswith("Init")

    # No one protocol or level takes so many neighbours.
    hellos = [crowd.hello(number, level=1 + number % 2) if number <= 2 * NEIGHBORS else crowd.ospf_hello(number)
              for number in range(1, LEARNT_SESSIONS + 1)]
    wait_equal(lambda: crowd.send(hellos) or sessions(), LEARNT_SESSIONS, "the sessions")
    assert "limit" not in swerve.log()
    assert strict_is_in_init() and sessions() == LEARNT_SESSIONS
    wait_logged(router, f"{crowd.INTERFACE} has reached the limit of 512 sessions")
    crowd.send([crowd.hello(1, holding_time=1)])
    wait_for(lambda: strict_is_in_init() and str(crowd.source(strict)) in swerve.bfd_sessions(), "room for it")

    router.settings.bfd_peers = [BfdPeer(str(crowd.source(number)), crowd.address, crowd.INTERFACE, BRIEF)
                                 for number in range(strict + 1, SESSIONS + 3)]
    router.reload()
    wait_logged(router, "the limit of 1024 sessions is reached")
    assert sessions() == SESSIONS + 1
    assert swerve.shell("show bfd peers").stdout.count("the limit of 1024 sessions is reached") == 1
    del router.settings.bfd_peers[0]
    router.reload()
    wait_for(lambda: "limit" not in swerve.shell("show bfd peers").stdout, "the last session to run")
    assert sessions() == SESSIONS
