"""What a small packet costs one core, with nothing failed. docs/performance.md gives the method."""

import os
import socket
import statistics
import time
from collections.abc import Iterator
from contextlib import contextmanager
from functools import partial
from ipaddress import ip_address

from containerlab.base import LabError, built
from containerlab.configs import Bfd
from containerlab.lab import Lab
from containerlab.link import End, Link
from containerlab.network import Host, Network, Router, set_bfd, wait_bfd
from containerlab.node import DOMAINS, family_of

from . import Case, Sample
from .loss import require_mode

FLOWS, FRAME_SIZE, PORT, FEED_INDEX = 128, 64, 9, 1000  # as in forwarding.bpf.c
PAYLOADS = {4: FRAME_SIZE - 42, 6: FRAME_SIZE - 62}
UDP_SEGMENT = 103
MTU = 1500
BATCH = 64  # packets: what a busy driver takes in one poll
BURST = 32 * BATCH
ROUNDS = 41  # of a run
RUNS = 3
ATTEMPTS = 4  # at a run in which no packet goes astray, as some do on a busy machine
BFD = Bfd(10, 10, 30)
VARIANTS = [(4, False), (4, True), (6, False), (6, True)]  # the family, and whether BFD runs
TARGETS = {"xdp": 100 / 1.5, "tc": 100 / 0.95}  # of the kernel's time for a packet, in percent


def attach(end: End, program: str) -> None:
    end.node.ip(f"link set dev {end.name} xdpdrv object {built('forwarding.bpf.o')} program {program}")


@contextmanager
def one_core() -> Iterator[None]:
    """At real-time priority no work is put off to ksoftirqd, where this thread's clock would miss it."""
    cores = os.sched_getaffinity(0)
    os.sched_setaffinity(0, {max(cores)})
    os.sched_setscheduler(0, os.SCHED_FIFO, os.sched_param(1))
    try:
        yield
    finally:
        os.sched_setscheduler(0, os.SCHED_OTHER, os.sched_param(0))
        os.sched_setaffinity(0, cores)


class Line:
    """A sender, and the port at which its packets are dropped. All between happens within the sender's call."""

    def __init__(self, lab: Lab, link: Link, sink: End, subnet: str, destination: str) -> None:
        """`link` leads from the sender, which takes its addresses from just above `subnet`."""
        host, family, source = link.near.node, family_of(destination), str(ip_address(subnet) + FLOWS)
        feed = Link(End(host, "socket", next(lab.indexes)), End(host, "feed", link.near.index + FEED_INDEX), MTU)
        feed.create()
        attach(feed.far, "source")
        attach(sink, "sink")
        host.add_address(source, "socket")
        host.ip(f"route add {destination} dev socket", f"neighbor add {destination} lladdr {link.far.mac()} dev socket")
        self.socket = lab.cleanup.enter_context(host.socket(socket.SOCK_DGRAM, family=DOMAINS[family]))
        self.socket.setblocking(True)
        self.socket.setsockopt(socket.IPPROTO_UDP, UDP_SEGMENT, PAYLOADS[family])
        self.socket.bind((source, PORT))
        self.destination = (destination, PORT)
        self.batch = bytes(BATCH * PAYLOADS[family])
        self.sink = sink

    def burst(self) -> float:
        """Returns the CPU time for a packet, in ns. The first batch warms the caches."""
        self.socket.sendto(self.batch, self.destination)
        began = time.thread_time_ns()
        for _ in range(BURST // BATCH):
            self.socket.sendto(self.batch, self.destination)
        return (time.thread_time_ns() - began) / BURST

    def dropped(self) -> int:
        rows = map(str.split, self.sink.node.run("ethtool", "--statistics", self.sink.name).stdout.splitlines())
        return sum(int(row[1]) for row in rows if row[0].endswith("_xdp_drops:"))


class Race(Network):
    """Two routers side by side, each between a host of its own and the same neighbour, with the same backup."""

    def __init__(self, lab: Lab, mode: str, family: int, bfd: bool) -> None:
        super().__init__(lab, "kernel", dead=120, igp="ospf" if family == 4 else "isis", families=(family,))
        self.family = family
        self.neighbor, spare, self.plain = self.router(), self.router(), self.router()
        self.dataplane = "kernel" if mode == "empty-tc" else mode
        self.rival = self.router()
        self.target = self.host(self.neighbor)
        self.connect(spare, self.neighbor, mtu=MTU)
        self.senders: dict[Router, Host] = {}
        for router in (self.plain, self.rival):
            self.connect(router, self.neighbor, mtu=MTU)
            self.connect(router, spare, mtu=MTU)
            self.senders[router] = self.host(router)
        if bfd:
            set_bfd(self.rival, self.neighbor, BFD, BFD)
        self.start()
        self.converge()
        for router in self.senders:
            router.wait_paths(self.target, self.neighbor, backup=spare)
            router.wait_settled()
        if bfd:
            wait_bfd(self.rival, self.neighbor)
        require_mode(self.rival, self.dataplane)
        if mode == "empty-tc":
            self.attach_empty_programs()

    def attach_empty_programs(self) -> None:
        for port in self.rival.links.values():
            self.rival.run("tc", "qdisc", "add", "dev", port.near.name, "clsact")
            for hook in ("ingress", "egress"):
                self.rival.run("tc", "filter", "add", "dev", port.near.name, hook, "bpf", "direct-action",
                               "object-file", built("forwarding.bpf.o"), "section", "tc")

    def line(self, link: Link, sink: End, source: Host) -> Line:
        return Line(self.lab, link, sink, source.address_in(self.family), self.target.address_in(self.family))

    def through(self, router: Router) -> Line:
        host = self.senders[router]
        return self.line(router.links[host.name].reversed(), router.links[self.neighbor.name].far, host)

    def direct(self) -> Line:
        source = self.lab.node("source")
        source.enable_ipv6()
        link = self.lab.link(source, "eth0", self.lab.node("sink"), "eth0", MTU)
        return self.line(link, link.far, self.senders[self.plain])


def take_turns(lines: list[Line], rival: Router, mode: str) -> list[list[float]]:
    """The times of each round, from a run in which every packet arrived, forwarded by whom it should be."""
    def counts() -> list[int]:
        return [*(line.dropped() for line in lines), rival.forwarded()]

    sent = ROUNDS * (BATCH + BURST)
    expected = [sent] * len(lines) + [0 if mode == "xdp" else sent]
    for _ in range(ATTEMPTS):
        before, rounds = counts(), []
        for _ in range(ROUNDS):
            with one_core():
                rounds.append([line.burst() for line in lines])
        if (seen := [now - then for now, then in zip(counts(), before)]) == expected:
            return rounds
    raise LabError(f"of {sent} packets a line, {seen[:-1]} arrived; in {mode} mode the kernel forwarded {seen[-1]}")


def forwarding(mode: str, family: int, bfd: bool, lab: Lab) -> Iterator[Sample]:
    race = Race(lab, mode, family, bfd)
    lines = [race.direct(), race.through(race.plain), race.through(race.rival)]
    while True:
        rounds = take_turns(lines, race.rival, mode)
        ends, kernel, ours = (statistics.median(times) for times in zip(*rounds))
        share = statistics.median((each[2] - each[0]) / (each[1] - each[0]) for each in rounds)
        yield Sample(100 * share, f"{1 / share:.2f} times the rate: {ours - ends:.0f} ns against "
                                  f"{kernel - ends:.0f} ns, less {ends:.0f} ns for sender and sink")


CASES = [
    Case(f"forwarding/{mode}/ipv{family}/{'bfd' if bfd else 'carrier'}", "%", TARGETS.get(mode),
         partial(forwarding, mode, family, bfd), RUNS)
    for mode, family, bfd in [*((mode, *variant) for mode in TARGETS for variant in VARIANTS), ("empty-tc", 4, False)]
]
