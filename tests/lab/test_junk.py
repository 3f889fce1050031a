"""A flood of junk on one link is that link's trouble alone."""

import re
import socket
from pathlib import Path

from bfd_support import DOWN, FREEZABLE, Impostor
from junk import Junk
from support import pair, started

from containerlab.base import wait_equal, wait_for
from containerlab.configs import InterfaceSettings
from containerlab.network import Network, set_bfd, wait_bfd

DEAD = 30
SENDERS = 1000
TO_FILL = 5000  # packets, for one socket
MOST_GROWTH_KIB = 24 << 10
MOST_LOG_BYTES = 4 << 20


def send(end, frames, rounds=1):
    with end.node.socket(socket.SOCK_RAW, family=socket.AF_PACKET) as sender:
        sender.bind((end.name, 0))
        sender.settimeout(None)
        for frame in frames * rounds:
            sender.send(frame)


def process_file(router, name):
    return Path(f"/proc/{router.daemon.processes[0].pid}/{name}")


def peak_kib(router):
    return int(re.search(r"VmHWM:\s*(\d+)", process_file(router, "status").read_text())[1])


def overflowed(router):
    """Whether the kernel has dropped Hellos of OSPF and of IS-IS, and BFD packets, for want of room."""
    shown = router.swerve.show("congestion")
    return [*(igp["queue"]["hello"]["socketDrops"] > 0 for igp in (shown, shown["isis"])),
            any(int(row[-1]) for row in router.proc_net("udp")[1:])]


def test_a_flood_on_one_link_disturbs_no_other(lab):
    net = Network(lab, dead=DEAD, igp="ospf+isis", families=(4,))
    r1, r2 = pair(net, switched=True)
    set_bfd(r1, r2, FREEZABLE, FREEZABLE)
    lan = lab.link(r1, "to-junk", lab.node("junk"), "eth0")
    net.enable(r1, "to-junk", "192.0.2.1/24", InterfaceSettings(point_to_point=False, dead=DEAD, bfd=FREEZABLE))
    started(net)
    wait_bfd(r1, r2)
    r1.wait_adjacencies({"to-r2": 1})
    good, peer = r1.links["r2"], r2.addresses["to-r1"]
    impostor, stranger = Impostor(good, peer), Junk(good, DEAD + 1)
    junk = Junk(lan, DEAD)
    flood = junk.mixture(SENDERS)
    # Loading the eBPF programs has set a peak of its own.
    process_file(r1, "clear_refs").write_text("5")
    before, log_before = peak_kib(r1), len(r2.daemon.log())

    send(lan.far, flood)
    for refusal in "the limit on this circuit is", "to-junk has reached the limit of 512 sessions":
        wait_for(lambda: refusal in r1.daemon.log() or send(lan.far, flood), refusal)

    # On a busy machine that was no flood to speak of. A backlog is read fast enough for IS-IS to find the link loud.
    with r1.daemon.frozen():
        send(lan.far, junk.bulk(), TO_FILL)
    wait_for(lambda: not any(int(row[6]) for row in r1.proc_net("packet")[1:]), "IS-IS to read the backlog")

    # Whether a real Hello meets a full buffer is luck. So these three come while the buffers are sure to be full,
    # and each leaves a trace of its own.
    with r1.daemon.frozen():
        send(lan.far, junk.bulk(), TO_FILL)
        send(good.far, [stranger.ospf_hello(7), stranger.isis_hello(7),
                        impostor.frame(DOWN, source=str(stranger.source(7)))])
    for trace in "on to-r2: its dead interval is 31", "on to-r2: its network type is broadcast":
        wait_for(lambda: trace in r1.daemon.log(), trace)
    wait_equal(lambda: r1.swerve.show("bfd")["drops"].get("wrongPath"), 1, "the BFD packets from the good link")
    assert overflowed(r1) == [True] * 3

    assert r1.daemon.neighbors()[r2.address] == ["Full/-"] and r1.daemon.isis_neighbors()["to-r2"] == ["Up"]
    for router, address in (r1, peer), (r2, r1.addresses["to-r2"]):
        session = router.swerve.bfd_peer(address)
        assert (session["status"], session["session-down"]) == ("up", 0)
    assert not re.search(r"Full ->|[Dd]own", r2.daemon.log()[log_before:])
    assert peak_kib(r1) - before < MOST_GROWTH_KIB
    assert len(r1.daemon.log()) < MOST_LOG_BYTES
