"""BFD sessions with FRR, BIRD and Swerve: their life, their packets, and what they mean to OSPF."""

from dataclasses import replace
from itertools import islice

import pytest
from bfd_support import DOWN, STEADY, Impostor, overhear
from support import pair, started, stub

from containerlab.base import wait_equal, wait_for
from containerlab.configs import Bfd, BfdPeer
from containerlab.daemons import Bird, Frr, Swerve
from containerlab.network import Network, add_bfd_peers, set_bfd, wait_bfd

OURS_V6, THEIRS_V6 = "2001:db8::1", "2001:db8::2"
LONGEST_HOLD_MS = 30_000


@pytest.fixture
def network(lab):
    """Only BFD can end an adjacency within a test."""
    return Network(lab, dead=120)


def dual_stack(network, peer):
    """One session through OSPF, and a static one over IPv6."""
    r1, r2 = pair(network, peer, switched=True)
    set_bfd(r1, r2, STEADY, STEADY)
    add_bfd_peers(r1, r2, [(OURS_V6, THEIRS_V6)], STEADY)
    started(network)
    wait_both(r1, r2)
    return r1, r2


def wait_both(r1, r2):
    wait_bfd(r1, r2)
    ours, theirs = (router.settings.bfd_peers[0].timers for router in (r1, r2))
    r1.wait_bfd(THEIRS_V6, ours, theirs)
    r2.wait_bfd(OURS_V6, theirs, ours)


def retime(router, other, timers):
    router.settings.interfaces[f"to-{other}"].bfd = router.settings.bfd_peers[0].timers = timers
    router.reload()


def shown(router, key, subject="bfd peers"):
    return [session[key] for session in router.swerve.show(subject)]


def wait_all(router, state):
    wait_equal(lambda: [session.state for session in router.daemon.bfd_sessions().values()], [state] * 2,
               f"{router}'s BFD sessions")


@pytest.mark.parametrize("peer", [Frr, Bird])
def test_sessions_come_up_change_timers_and_go_down(network, peer):
    r1, r2 = dual_stack(network, peer)
    link = r1.links["r2"]
    assert shown(r1, "status", "bfd peers brief") == ["up", "up"]

    for router, other, timers in ((r1, r2, Bfd(350, 450, 4)), (r2, r1, Bfd(500, 400, 6)),
                                  (r2, r1, STEADY), (r1, r2, STEADY)):
        retime(router, other, timers)
        wait_both(r1, r2)
    assert shown(r1, "session-down", "bfd peers counters") == [0, 0]

    link.silence()
    r1.wait_neighbors({})
    r2.wait_neighbors({})
    r1.wait_bfd_state(THEIRS_V6, "down")
    r2.wait_bfd_state(OURS_V6, "down")
    assert r1.swerve.bfd_peer(THEIRS_V6)["diagnostic"] == "control detection time expired"
    link.restore()
    wait_both(r1, r2)
    r1.wait_neighbors({r2: "Full/-"})

    # r1 still hears its peer, so only the peer's word can take this session down.
    link.reversed().deafen()
    wait_equal(lambda: r1.swerve.bfd_peer(THEIRS_V6)["session-down"], 2, "the session's failures")
    r1.wait_no_routes(r2.prefix)


@pytest.mark.parametrize("peer", [Frr, Bird])
def test_peer_is_told_of_a_shutdown(network, peer):
    r1, r2 = dual_stack(network, peer)
    # With ten minutes of detection time, the peer does not find out by itself.
    patient = replace(STEADY, transmit=2400, multiplier=250)
    retime(r1, r2, patient)
    wait_both(r1, r2)

    retime(r1, r2, replace(patient, shutdown=True))
    wait_all(r1, "shutdown")
    r2.wait_bfd_state(OURS_V6, "down")
    retime(r1, r2, STEADY)
    wait_both(r1, r2)


def test_ttl_and_source_ports(network):
    r1, r2 = dual_stack(network, Bird)
    seen = set(islice(overhear(r2.links["r1"].near), 12))

    # RFC 5881 4 and 5. Each session keeps to one port.
    assert sorted(packet.source for packet in seen) == [r1.addresses["to-r2"], OURS_V6]
    assert all(packet.ttl == 255 and packet.source_port >= 49152 for packet in seen), seen


def test_packets_from_off_the_link_are_ignored(network):
    r1, r2 = dual_stack(network, Swerve)
    other = stub(r1, "other", "192.0.2.1/24")
    r1.ip("address add 2001:db8:1::1/64 dev other nodad")
    for interface in "all", "other":
        r1.set_sysctl(f"net.ipv4.conf.{interface}.rp_filter", 0)

    def drops():
        counts = r1.swerve.show("bfd")["drops"]
        return counts.get("ttl", 0), counts.get("wrongPath", 0)

    def failures():
        return sum(shown(r1, "session-down", "bfd peers counters"))

    for earlier, address in enumerate((THEIRS_V6, r2.addresses["to-r1"])):
        impostor = Impostor(r1.links["r2"], address)
        impostor.send_from_off_the_link(other, state=DOWN)
        wait_equal(drops, (earlier + 1, 2 * (earlier + 1)), "the packets dropped")
        assert (r1.bfd_state(address), failures()) == ("up", earlier)

        impostor.send(impostor.frame(DOWN))
        wait_equal(failures, earlier + 1, "the failures after the same packet from the peer")


def test_strict_mode_waits_for_bfd(network):
    r1, r2 = pair(network, switched=True)
    address = r2.addresses["to-r1"]
    set_bfd(r1, r2, STEADY, None)
    r1.settings.interfaces["to-r2"].bfd_strict = r2.settings.interfaces["to-r1"].bfd_strict = True
    network.start()

    # A session that is down sends once a second, so this spans several Hellos.
    wait_for(lambda: r1.swerve.bfd_peer(address).get("control-packet-output", 0) >= 5, "r1 to try for a while")
    assert r1.daemon.neighbors().get(r2.address, []) in ([], ["Down/-"], ["Init/-"], ["2-Way/-"])
    assert not r1.routes() and not r2.routes()

    set_bfd(r1, r2, STEADY, STEADY)
    r2.reload()
    wait_bfd(r1, r2)
    network.converge()


def test_flapping_session_is_held_down_for_longer_each_time(network):
    r1, r2 = pair(network, Bird, switched=True)
    address = r2.addresses["to-r1"]
    set_bfd(r1, r2, STEADY, STEADY)
    # Otherwise BIRD replaces its session after a failure, which is one more flap.
    r2.settings.bfd_peers.append(BfdPeer(r1.addresses["to-r2"], address, "to-r1", STEADY))
    started(network)
    holds = []

    def session():
        return r1.swerve.bfd_peer(address)

    for flaps in range(1, 7):
        wait_bfd(r1, r2)
        assert "held-down-ms" not in session()
        impostor = Impostor(r1.links["r2"], address)
        impostor.send(impostor.frame(DOWN))
        failed = wait_for(lambda: (now := session()).get("flaps") == flaps and now, f"flap {flaps} to be counted")
        if "held-down-ms" in failed:
            holds.append(failed["held-down-ms"])
            assert failed["status"] != "up"
            if holds[-1] > 2000:
                break

    assert len(holds) >= 2 and holds == sorted(holds) and 2000 < holds[-1] <= LONGEST_HOLD_MS, holds
    assert "held" in r1.swerve.shell("show bfd peers").stdout.lower()
    assert "Full" not in r1.swerve.shell("show ip ospf neighbor").stdout
    wait_bfd(r1, r2)
    network.converge()


def test_runs_without_real_time_privileges(network):
    r1, r2 = pair(network)
    set_bfd(r1, r2, STEADY, STEADY)
    r1.daemon = network.lab.daemon(Swerve, r1, r1.config())
    r1.daemon.wrapper = ("prlimit", "--rtprio=0", "--memlock=0", "setpriv", "--bounding-set=-sys_nice,-ipc_lock")
    r1.daemon.start()
    network.start([r2])
    wait_bfd(r1, r2)
    network.converge()

    for router, privileged in ((r1, False), (r2, True)):
        status, log = router.swerve.show("bfd"), router.daemon.log()
        assert (status["realtime"], status["memoryLocked"]) == (privileged, privileged)
        assert ("CAP_SYS_NICE" in log, "CAP_IPC_LOCK" in log) == (not privileged, not privileged)
