"""Links between nodes: veth pairs, made as containerlab makes them, and ways to fail them."""

import select
import socket
import struct
import time
from dataclasses import dataclass
from types import TracebackType

from .base import PATIENCE, LabError
from .node import Node

MTU = 9500
BRIDGE = "br0"

RTMGRP_LINK = 1
RTM_NEWLINK = 16
IFF_LOWER_UP = 0x10000
LINK_MESSAGE = struct.Struct("=4xH10x4xiI")  # type from nlmsghdr; index and flags from ifinfomsg


@dataclass(frozen=True)
class End:
    node: Node
    name: str
    index: int

    def mac(self) -> str:
        return str(self.node.query(f"link show dev {self.name}")[0]["address"])


def plug(end: End) -> None:
    """Makes an end that lies in a switch one of its ports."""
    end.node.ip(f"link set dev {end.name} master {BRIDGE}")


def port_output(port: End, state: str) -> str:
    """A bridge sends nothing to a port on which it knows no address and floods nothing."""
    flags = " ".join(f"{flag} {state}" for flag in ("learning", "flood", "mcast_flood", "bcast_flood"))
    return f"link set dev {port.name} type bridge_slave {flags} fdb_flush"


@dataclass(frozen=True)
class Link:
    """`cut` takes the far end down, so the near end sees what a pulled cable shows: its carrier goes.

    If the far end is a switch's port, `silence` and `deafen` fail the link and leave every carrier up.
    """

    near: End
    far: End
    mtu: int

    def create(self) -> None:
        near, far = (f"clab-{end.index}{side} index {end.index} mtu {self.mtu}"
                     for end, side in ((self.near, "a"), (self.far, "b")))
        self.near.node.ip(f"link add {near} type veth peer name {far} netns {self.far.node.namespace}")
        for end, side in ((self.near, "a"), (self.far, "b")):
            end.node.ip(f"link set clab-{end.index}{side} name {end.name}", f"link set dev {end.name} up")
            # An XDP redirect into a veth needs finished checksums, and a far end that polls, as GRO makes it.
            # The peer learns of GRO only if it is turned on while the link is up.
            end.node.run("ethtool", "--offload", end.name, "tx", "off", "gro", "on")

    def reversed(self) -> "Link":
        return Link(self.far, self.near, self.mtu)

    def delete(self) -> None:
        self.near.node.ip(f"link delete dev {self.near.name}")

    def cut(self) -> None:
        self.far.node.ip(f"link set dev {self.far.name} down")

    def heal(self) -> None:
        self.far.node.ip(f"link set dev {self.far.name} up")

    def silence(self) -> None:
        """Nothing passes either way."""
        self.far.node.ip(f"link set dev {self.far.name} nomaster")

    def deafen(self) -> None:
        """The near end hears nothing, but is still heard."""
        self.far.node.ip(port_output(self.far, "off"))

    def secure(self, on: bool = True) -> None:
        """Port security: the switch takes frames only from the near end's own address."""
        self.far.node.ip(f"link set dev {self.far.name} type bridge_slave "
                         + ("locked on learning off fdb_flush" if on else "locked off learning on"))
        self.far.node.run("bridge", "fdb", "replace", self.near.mac(), "dev", self.far.name, "master", "static")

    def restore(self) -> None:
        """Undoes `silence` and `deafen`."""
        plug(self.far)
        self.far.node.ip(port_output(self.far, "on"))


@dataclass(frozen=True)
class SwitchedLink(Link):
    """Two veth pairs with a switch between them, where `far` lies. A cut takes the carrier from both nodes, and
    sets neither's interface down."""

    onward: Link  # from the other node to the switch

    def reversed(self) -> "SwitchedLink":
        return SwitchedLink(self.onward.near, self.onward.far, self.mtu, Link(self.near, self.far, self.mtu))

    def delete(self) -> None:
        super().delete()
        self.onward.delete()

    def cut(self) -> None:
        self.far.node.ip(*(f"link set dev {port.name} down" for port in (self.far, self.onward.far)))

    def heal(self) -> None:
        self.far.node.ip(*(f"link set dev {port.name} up" for port in (self.far, self.onward.far)))


class CarrierWatch:
    """Listens, as a daemon does, for the kernel's report on a link's carrier. It never asks about the link,
    since that would make the kernel deliver a report that it is holding back."""

    def __init__(self, end: End) -> None:
        self.end = end
        self.socket = end.node.socket(socket.SOCK_RAW, socket.NETLINK_ROUTE, socket.AF_NETLINK)
        self.socket.bind((0, RTMGRP_LINK))
        self.carrier: bool | None = None

    def __enter__(self) -> "CarrierWatch":
        return self

    def __exit__(self, kind: type[BaseException] | None, error: BaseException | None,
                 traceback: TracebackType | None) -> None:
        self.socket.close()

    def reported(self, carrier: bool, timeout: float = 0) -> bool:
        deadline = time.monotonic() + timeout
        while self.carrier != carrier:
            if not select.select([self.socket], [], [], max(0, deadline - time.monotonic()))[0]:
                return False
            kind, index, flags = LINK_MESSAGE.unpack_from(self.socket.recv(65536))
            if kind == RTM_NEWLINK and index == self.end.index:
                self.carrier = bool(flags & IFF_LOWER_UP)
        return True

    def wait(self, carrier: bool) -> None:
        if not self.reported(carrier, PATIENCE):
            raise LabError(f"{self.end.node}: the kernel did not report on the carrier of {self.end.name}")


def hold_carrier_reports(unrelated: Link) -> None:
    """Starts the second during which the kernel reports on no slow link, by causing a report on one.

    The kernel keeps one such timer for all namespaces. So this waits until the report has come: only then
    is it certain that a whole second lies ahead.
    """
    with CarrierWatch(unrelated.near) as watch:
        carrier = "LOWER_UP" in unrelated.near.node.query(f"link show dev {unrelated.near.name}")[0]["flags"]
        if carrier:
            unrelated.cut()
        else:
            unrelated.heal()
        watch.wait(not carrier)
