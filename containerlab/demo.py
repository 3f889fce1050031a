"""`make demo`: fails a link under a stream of packets, in two ways, while the router that must repair it is frozen."""

from collections.abc import Callable

from .base import ROOT, LabError, run_program, wait_for
from .daemons import BfdSession, Swerve, wait_topologies
from .lab import Lab
from .link import MTU, SwitchedLink
from .runner import deploy
from .topology import read_topology
from .traffic import EXPEDITED_FORWARDING, Stream, wait_delivery

TOPOLOGY = ROOT / "containerlab/ring/ring.clab.yml"
H2_PREFIX, H2 = "10.1.2.0/24", "10.1.2.2"
R1, R2 = "10.0.12.1", "10.0.12.2"  # on their own link
DETECTION_MS = 30
RATE = 10_000

PICTURE = """
    h1 --- r1 -- sw -- r2 --- h2
           |           |
           r5 -- r4 -- r3

r5 reaches h2 through r1, so it is no loop-free alternate: it would send r1's packets straight back.
r1 marks them instead, and the mark leads them round the ring in a backup topology."""


def say(text: str) -> None:
    print(f"\n== {text}", flush=True)


def show(router: Swerve, command: str) -> None:
    print(f"\n{router.node}# {command}\n{router.shell(command).stdout.rstrip()}", flush=True)


def is_up(session: BfdSession | None, timeout_ms: float | None = None) -> bool:
    return session is not None and session.state == "up" and timeout_ms in (None, session.timeout_ms)


class Demo:
    def __init__(self, lab: Lab) -> None:
        deployment = deploy(lab, read_topology(TOPOLOGY))
        self.routers = [daemon for daemon in deployment.daemons.values() if isinstance(daemon, Swerve)]
        self.r1, self.r2, *_ = self.routers
        self.h1, self.h2 = lab.nodes["h1"], lab.nodes["h2"]
        first = deployment.links["r1:eth1"]
        self.link = SwitchedLink(first.near, first.far, first.mtu, deployment.links["r2:eth1"])

    def converge(self) -> None:
        wait_for(lambda: is_up(self.r1.bfd_sessions().get(R2), DETECTION_MS) and is_up(self.r2.bfd_sessions().get(R1)),
                 "BFD to come up")
        wait_topologies(self.routers, links=len(self.routers))
        wait_for(lambda: len(self.r1.node.group(H2_PREFIX)) == 2, "r1 to have a backup towards h2")
        wait_delivery(self.h1, self.h2, H2)

    def survive(self, failure: str, fail: Callable[[], None]) -> str:
        """Returns what the failure cost."""
        say(f"Streaming {RATE:,} packets a second, of {MTU} bytes each, from h1 to h2")
        stream = Stream(self.h1, self.h2, H2, rate=RATE, size=MTU, dscp=EXPEDITED_FORWARDING)
        stream.flow(RATE)
        say(f"Freezing r1's daemon, so that it cannot help, and {failure}")
        with self.r1.frozen():
            if not is_up(self.r2.bfd_sessions().get(R1)):
                raise LabError("BFD went down before the link did, so the traffic has left the link already")
            fail()
            stream.flow(RATE)
        say("Thawing the daemon, which stays on the repair until the others must have converged")
        wait_for(lambda: len(self.r1.neighbors()) == 1, "r1 to give up r2")
        wait_for(lambda: all("convergenceMsec" in event for event in self.r1.events()), "r1 to converge")
        stream.flow(RATE)
        report = stream.stop()
        if report.duplicates or report.altered:
            raise LabError(f"{report.duplicates} packets arrived twice, and {report.altered} altered")
        return f"Lost {report.lost} of {report.sent:,} packets: an outage of {report.outage_ms:.1f} ms"


def main() -> int:
    with Lab() as lab:
        say(f"Starting {TOPOLOGY.relative_to(ROOT)} in network namespaces")
        print(PICTURE, flush=True)
        demo = Demo(lab)
        say("Waiting for OSPF, BFD and the backup topologies")
        demo.converge()
        for command in ("show ip ospf neighbor", "show bfd peers brief", "show fast-reroute topologies",
                        f"show fast-reroute {H2_PREFIX}", "show fast-reroute summary"):
            show(demo.r1, command)

        cut = demo.survive("cutting the link r1-r2", demo.link.cut)
        show(demo.r1, f"show ip route {H2_PREFIX}")
        say("Mending the link")
        demo.link.heal()
        demo.converge()

        silent = demo.survive("having the switch drop everything, with the carrier up", demo.link.silence)
        show(demo.r1, "show dataplane")
        show(demo.r1, "show fast-reroute events")

        say(f"The cut link. {cut}")
        say(f"The silent failure, with {DETECTION_MS} ms for BFD to detect it. {silent}")
    return 0


if __name__ == "__main__":
    run_program("demo", main)
