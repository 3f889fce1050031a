"""A lab owns nodes, links and daemons, and removes them all when its `with` block ends, however it ends."""

import itertools
import os
import shutil
import tempfile
from contextlib import ExitStack
from pathlib import Path
from types import TracebackType
from typing import TypeVar

from .base import LabError, need_root, undisturbed
from .daemons import Daemon
from .link import BRIDGE, MTU, End, Link, SwitchedLink, plug
from .node import Node

N = TypeVar("N", bound=Node)
D = TypeVar("D", bound=Daemon)


class Lab:
    def __init__(self) -> None:
        self.nodes: dict[str, Node] = {}
        self.daemons: list[Daemon] = []
        self.cleanup = ExitStack()
        self.indexes = itertools.count(100)

    def __enter__(self) -> "Lab":
        need_root()
        # Not under TMPDIR, which may be too long for the path of a socket.
        self.folder = Path(tempfile.mkdtemp(prefix=f"swerve-{os.getpid()}-", dir="/tmp"))
        self.cleanup.callback(shutil.rmtree, self.folder)
        return self

    def __exit__(self, kind: type[BaseException] | None, error: BaseException | None,
                 traceback: TracebackType | None) -> None:
        with undisturbed():
            self.cleanup.close()

    def add(self, kind: type[N], name: str) -> N:
        if name in self.nodes:
            raise LabError(f"there are two nodes named {name}")
        node = kind(name, f"{self.folder.name}-{name}", self.folder / name)
        self.nodes[name] = node
        with undisturbed():
            self.cleanup.callback(node.close)
            node.open()
        return node

    def node(self, name: str) -> Node:
        return self.add(Node, name)

    def switch(self, name: str) -> Node:
        """A node that bridges the links given to `plug`."""
        node = self.node(name)
        node.ip(f"link add {BRIDGE} type bridge mcast_snooping 0", f"link set {BRIDGE} up")
        return node

    def link(self, near: Node, near_name: str, far: Node, far_name: str, mtu: int = MTU,
             slow: bool = False) -> Link:
        """The kernel reports on the carrier of a `slow` link at most once a second, as on a physical port.
        What makes a veth slow is that its two ends have the same index."""
        index = next(self.indexes)
        link = Link(End(near, near_name, index), End(far, far_name, index if slow else next(self.indexes)), mtu)
        link.create()
        return link

    def switched_link(self, near: Node, near_name: str, far: Node, far_name: str, mtu: int = MTU,
                      slow: bool = False) -> SwitchedLink:
        """As `link`, with a switch of its own in the middle. Only the near half is slow."""
        switch = self.switch(f"{near}-{far}")
        first = self.link(near, near_name, switch, "near", mtu, slow)
        onward = self.link(far, far_name, switch, "far", mtu)
        plug(first.far)
        plug(onward.far)
        return SwitchedLink(first.near, first.far, mtu, onward)

    def unrelated_link(self) -> Link:
        """A slow link that carries nothing, for `hold_carrier_reports`."""
        return self.link(self.node("spare1"), "spare", self.node("spare2"), "spare", slow=True)

    def daemon(self, kind: type[D], node: Node, config: str) -> D:
        """A daemon that is not started yet."""
        daemon = kind(node, config)
        self.daemons.append(daemon)
        return daemon

    def start(self, kind: type[D], node: Node, config: str) -> D:
        daemon = self.daemon(kind, node, config)
        daemon.start()
        return daemon
