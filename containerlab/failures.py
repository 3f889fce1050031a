"""Fails and heals the links and routers of a running lab, under a stream of packets that tells what it cost."""

import itertools
import signal
import time
from collections.abc import Callable, Collection, Sequence
from dataclasses import dataclass, field

from .base import LabError
from .daemons import Daemon, Swerve
from .lab import Lab
from .runner import deploy
from .topology import Topology
from .traffic import Stream
from .wiring import Panel, Port

# Seconds. A quiet time is longer than Swerve's longest back-off, so that no change is still held back after it.
QUIET, SETTLING, RECOVERY, ARRIVAL = 6, 60, 15, 3
MOST_PAIRS = 12

Pair = tuple[str, str]  # the nodes at which a stream starts and ends


@dataclass
class Failure:
    name: str
    outer: list[Port]  # these face the nodes that carry on
    inner: list[Port]
    router: Daemon | None = None
    silent: bool = False
    pairs: list[Pair] = field(default_factory=list)  # whose streams may cross it

    @property
    def ports(self) -> set[Port]:
        return {*self.outer, *self.inner}

    def __str__(self) -> str:
        return self.name + (", silently" if self.silent else "")


def unknown(what: str, name: str, known: Collection[str]) -> LabError:
    return LabError(f"there is no {what} {name!r}" + (f": choose from {', '.join(known)}" if known else ""))


def flows(stream: Stream, packets: int, timeout: float) -> bool:
    try:
        stream.flow(packets, timeout)
    except LabError:
        stream.progress()  # raises if the fault is the probe's own
        return False
    return True


class LiveLab:
    """Its public methods return the lines to print."""

    def __init__(self, lab: Lab, topology: Topology) -> None:
        self.panel = Panel(lab)
        self.daemons = deploy(lab, topology, self.panel).daemons
        self.nodes = {name: lab.nodes[name] for name in topology.nodes}
        self.failures: list[Failure] = []

    def status(self) -> list[str]:
        width = max(map(len, ["Node", *self.nodes]))
        lines = [f"{'Node':{width}}  {'Runs':16}  {'Address':15}  Linked to"]
        for name in self.nodes:
            runs = "-"
            if daemon := self.daemons.get(name):
                runs = daemon.program + ("" if daemon.is_running() else " (ended)")
            peers = " ".join(self.panel.peers[port].node for port in self.panel.ports(name))
            lines.append(f"{name:{width}}  {runs:16}  {self.address(name) or '-':15}  {peers}")
        return lines + [f"Failed: {failure}" for failure in self.failures]

    def settle(self) -> list[str]:
        """Waits until no adjacency or backup topology is in the making, and none has changed for a quiet time."""
        last: object = ([], [])
        since = time.monotonic()
        deadline = since + SETTLING
        while time.monotonic() < deadline:
            running = [daemon for daemon in self.daemons.values() if daemon.is_running()]
            neighbors = [daemon.neighbors() | daemon.isis_neighbors() for daemon in running]
            shown = [daemon.topologies() for daemon in running if isinstance(daemon, Swerve)]
            state = (neighbors, [(topologies["state"], topologies.get("generation")) for topologies in shown])
            forming = any(not link.startswith(("Full", "2-Way", "Up"))
                          for heard in neighbors for links in heard.values() for link in links)
            if state != last or forming or any(each["state"] in ("computing", "waiting") for each in shown):
                last, since = state, time.monotonic()
            elif not running or time.monotonic() - since >= QUIET:
                return [f"{daemon.node} has no OSPF or IS-IS neighbour."
                        for daemon, heard in zip(running, neighbors) if not heard]
            time.sleep(1)
        return [f"The routers have not settled in {SETTLING} s."]

    def fail(self, subject: Sequence[str], silent: bool, pair: Pair | None, rate: int) -> list[str]:
        failure = self.find(subject)
        if any(other.ports == failure.ports for other in self.failures):
            raise LabError(f"{failure.name} has failed already")
        failure.silent = silent

        def act(load: dict[Port, int]) -> None:
            # Ports go down one by one. The one that takes the stream in goes first, as if all went at once.
            ports = sorted(failure.outer, key=lambda port: -load.get(port, 0)) + failure.inner
            (self.panel.set_passing if silent else self.panel.set_carrier)(ports, False)
            self.failures.append(failure)
            if failure.router:
                failure.router.stop(signal.SIGKILL)

        failure.pairs = self.pairs_for(failure, pair)
        return [f"Failed {failure}.", *self.measure(failure.pairs, rate, failure.outer, act)]

    def heal(self, subject: Sequence[str], pair: Pair | None, rate: int) -> list[str]:
        """Without a subject, heals all."""
        healing = list(self.failures)
        if subject:
            wanted = self.find(subject)
            if not (healing := [failure for failure in healing if failure.ports == wanted.ports]):
                raise LabError(f"{wanted.name} has not failed")
        if not healing:
            return ["Nothing has failed."]

        def act(load: dict[Port, int]) -> None:
            for failure in healing:
                if failure.router:
                    failure.router.stop()  # what an attempt that failed has left
                    failure.router.start()
                self.failures.remove(failure)
                held = {port for other in self.failures if other.silent == failure.silent for port in other.ports}
                (self.panel.set_passing if failure.silent else self.panel.set_carrier)([*failure.ports - held], True)

        pairs = self.pairs_for(healing[-1], pair) if pair else healing[-1].pairs
        return [*(f"Healed {failure.name}." for failure in healing), *self.measure(pairs, rate, [], act)]

    def find(self, subject: Sequence[str]) -> Failure:
        kind, *names = subject
        if kind == "link":
            return self.find_link(*names)
        if names[0] not in self.daemons:
            raise unknown("router", names[0], self.daemons)
        own = self.panel.ports(names[0])
        return Failure(f"the router {names[0]}", [self.panel.peers[port] for port in own], own, self.daemons[names[0]])

    def find_link(self, near: str, far: str) -> Failure:
        """A link between two nodes, or else two links with a node between them that has no others and no daemon."""
        peers, starts, ends = self.panel.peers, self.ports_named(near), self.ports_named(far)
        paths = [[port, peers[port]] for port in starts if peers[port] in ends] or [
            [start, end, peers[start], peers[end]] for start in starts for end in ends
            if (middle := peers[start].node) not in self.daemons and start != end
            and set(self.panel.ports(middle)) == {peers[start], peers[end]}]
        if not paths:
            raise LabError(f"there is no link between {near} and {far}")
        if len(paths) > 1:
            raise LabError(f"there are {len(paths)} links between {near} and {far}: name one end, as in {paths[0][0]}")
        start, end, *inner = paths[0]
        return Failure(f"the link {start} - {end}", [start, end], inner)

    def ports_named(self, name: str) -> list[Port]:
        node, colon, _ = name.partition(":")
        if node not in self.nodes:
            raise unknown("node", node, self.nodes)
        ports = {str(port): port for port in self.panel.ports(node)}
        if colon and name not in ports:
            raise unknown("interface", name, ports)
        return [ports[name]] if colon else list(ports.values())

    def address(self, name: str) -> str | None:
        """The loopback's, which is listed first, or else the first."""
        return next((str(address["local"]) for link in self.nodes[name].query("-4 address show scope global")
                     for address in link.get("addr_info", []) if "local" in address), None)

    def pairs_for(self, failure: Failure, chosen: Pair | None) -> list[Pair]:
        """The user's choice, or else the first two hosts, and then the nodes beside the failure."""
        for name in chosen or ():
            if name not in self.nodes:
                raise unknown("node", name, self.nodes)
            if not self.address(name):
                raise LabError(f"{name} has no IPv4 address")
        if chosen:
            return [chosen]
        hosts = [name for name in self.nodes if name not in self.daemons and self.address(name)]
        beside = [port.node for port in failure.outer if self.address(port.node)]
        pairs = dict.fromkeys([*itertools.permutations(hosts[:2], 2), *itertools.permutations(beside, 2)])
        return [(source, sink) for source, sink in pairs if source != sink][:MOST_PAIRS]

    def start_stream(self, pair: Pair, rate: int) -> tuple[Stream, dict[Port, int]] | None:
        """A stream that arrives, and the ports that it enters with their packets."""
        source, sink = pair
        if not (address := self.address(sink)) or not self.nodes[source].next_hop(address):
            return None
        stream = Stream(self.nodes[source], self.nodes[sink], address, rate=rate, seconds=RECOVERY + 2 * SETTLING)
        before, sample = self.panel.packets(), rate // 4
        if not flows(stream, sample, ARRIVAL):
            stream.stop()
            return None
        load = {port: count - before[port] for port, count in self.panel.packets().items()}
        return stream, {port: count for port, count in load.items() if count >= max(sample, max(load.values()) // 2)}

    def measure(self, pairs: list[Pair], rate: int, across: list[Port],
                act: Callable[[dict[Port, int]], None]) -> list[str]:
        """Acts under the first stream that enters one of the ports, or else under the first that arrives at all.
        That one is all that is left of `pairs`."""
        found = None
        for pair in pairs:
            if not (started := self.start_stream(pair, rate)):
                continue
            crosses = not across or any(port in started[1] for port in across)
            if found and not crosses:
                started[0].stop()
                continue
            if found:
                found[1].stop()
            found = (pair, *started, crosses)
            if crosses:
                break
        if not found:
            act({})
            return ["The loss was not measured: no stream arrived beforehand.", *self.settle()]

        pair, stream, load, crosses = found
        pairs[:] = [pair]
        try:
            act(load)
            recovered = flows(stream, rate // 2, RECOVERY)
            notes = self.settle() if recovered else [f"The stream had not recovered after {RECOVERY} s."]
        finally:
            report = stream.stop()
        return [f"{pair[0]} to {pair[1]}, {rate:,} packets a second: lost {report.lost:,} of {report.sent:,}, "
                f"an outage of {report.outage_ms:.1f} ms.",
                *([] if crosses else ["The stream did not cross the failure: choose another with --between."]), *notes]
