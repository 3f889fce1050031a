"""A patch panel: every link of a lab passes through a bridge of its own here, so that any of them can fail.

A plain veth pair loses carrier only if one node's interface is set down, which deletes that node's routes. Nor can
it drop in silence what XDP sends into it.
"""

from collections.abc import Sequence
from dataclasses import dataclass
from pathlib import Path

from .lab import Lab
from .link import Link
from .node import Node


@dataclass(frozen=True)
class Port:
    """The panel's end of the veth pair that leads to a node's interface."""

    name: str
    bridge: str
    node: str
    interface: str

    def __str__(self) -> str:
        return f"{self.node}:{self.interface}"


class Panel:
    def __init__(self, lab: Lab) -> None:
        self.lab = lab
        self.node = lab.node("_panel")  # no name in a topology file starts so
        self.peers: dict[Port, Port] = {}

    def connect(self, ends: Sequence[tuple[Node, str]], mtu: int) -> list[Link]:
        """Returns the link from each end to the panel."""
        bridge = f"link{len(self.peers) // 2}"
        a, b = ports = [Port(bridge + side, bridge, node.name, name) for side, (node, name) in zip("ab", ends)]
        links = [self.lab.link(node, name, self.node, port.name, mtu) for (node, name), port in zip(ends, ports)]
        self.node.ip(f"link add {bridge} type bridge mcast_snooping 0", f"link set {bridge} addrgenmode none",
                     *(f"link set {port.name} master {bridge}" for port in ports), f"link set {bridge} up")
        self.peers |= {a: b, b: a}
        return links

    def ports(self, node: str) -> list[Port]:
        return [port for port in self.peers if port.node == node]

    def set_carrier(self, ports: Sequence[Port], on: bool) -> None:
        self.node.ip(*(f"link set {port.name} {'up' if on else 'down'}" for port in ports))

    def set_passing(self, ports: Sequence[Port], on: bool) -> None:
        self.node.ip(*(f"link set {port.name} {f'master {port.bridge}' if on else 'nomaster'}" for port in ports))

    def packets(self) -> dict[Port, int]:
        """How many packets the node has sent into each port."""
        with self.node.entered():
            lines = Path("/proc/thread-self/net/dev").read_text().replace(":", " ").splitlines()
        received = {row[0]: int(row[2]) for row in map(str.split, lines[2:])}
        return {port: received[port.name] for port in self.peers}
