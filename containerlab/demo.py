"""`make demo`: cuts a link under a stream of packets, while the router that must repair it is frozen."""

from functools import partial

from .base import ROOT, LabError, run_program, wait_for
from .daemons import Swerve
from .lab import Lab
from .link import MTU
from .runner import deploy
from .topology import read_topology
from .traffic import EXPEDITED_FORWARDING, Stream, wait_delivery

TOPOLOGY = ROOT / "containerlab/triangle/triangle.clab.yml"
H1_PREFIX, H2_PREFIX, H2 = "10.1.1.0/24", "10.1.2.0/24", "10.1.2.2"
RATE = 10_000

PICTURE = """
    h1 --- r1 ------- r2 --- h2
             \\       /
              -- r3 -"""


def say(text: str) -> None:
    print(f"\n== {text}", flush=True)


def show(router: Swerve, command: str) -> None:
    print(f"\n{router.node}# {command}\n{router.shell(command).stdout.rstrip()}", flush=True)


def is_protected(router: Swerve, prefix: str) -> bool:
    return len(router.node.group(prefix)) == 2 and any("backup" in path for path in router.paths(prefix))


def main() -> int:
    with Lab() as lab:
        say(f"Starting {TOPOLOGY.relative_to(ROOT)} in network namespaces")
        print(PICTURE, flush=True)
        deployment = deploy(lab, read_topology(TOPOLOGY))
        r1, r2 = deployment.daemons["r1"], deployment.daemons["r2"]
        assert isinstance(r1, Swerve) and isinstance(r2, Swerve)
        h1, h2, link = lab.nodes["h1"], lab.nodes["h2"], deployment.links["r1:eth1"]

        say("Waiting for OSPF")
        for router, prefix in ((r1, H2_PREFIX), (r2, H1_PREFIX)):
            wait_for(partial(is_protected, router, prefix), f"{router.node} to have a backup for {prefix}")
        wait_for(lambda: lab.nodes["r3"].next_hop(H2), "r3 to have a route to h2")
        wait_delivery(h1, h2, H2)
        show(r1, "show ip ospf neighbor")
        show(r1, "show fast-reroute")

        say(f"Streaming {RATE:,} packets a second, of {MTU} bytes each, from h1 to h2")
        stream = Stream(h1, h2, H2, rate=RATE, size=MTU, dscp=EXPEDITED_FORWARDING)
        stream.flow(RATE)
        say("Freezing r1's daemon, so that it cannot help, and cutting the link r1-r2")
        with r1.frozen():
            link.cut()
            stream.flow(RATE)
        say("Thawing the daemon, which now converges")
        wait_for(lambda: len(r1.neighbors()) == 1, "r1 to give up r2")
        stream.flow(RATE)
        report = stream.stop()
        show(r1, f"show ip route {H2_PREFIX}")
        show(r1, "show dataplane")

        say(f"Lost {report.lost} of {report.sent:,} packets: an outage of {report.outage_ms:.1f} ms")
        if report.duplicates or report.altered:
            raise LabError(f"{report.duplicates} packets arrived twice, and {report.altered} altered")
    return 0


if __name__ == "__main__":
    run_program("demo", main)
