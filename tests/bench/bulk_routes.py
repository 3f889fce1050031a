"""Adds and counts very many routes, far faster than `ip` does, so that a benchmark measures the daemon and not this."""

import os
import socket
import struct
from collections.abc import Iterator
from contextlib import suppress
from ipaddress import IPv4Address

from containerlab.base import LabError
from containerlab.node import Node

SOL_NETLINK, NETLINK_NO_ENOBUFS = 270, 5
RTM_NEWROUTE = 24
CREATE_EXCLUSIVELY = 0x601  # NLM_F_REQUEST, NLM_F_EXCL and NLM_F_CREATE
MAIN_TABLE, PROTOCOL_BOOT, UNICAST = 254, 3, 1
RTA_DST, RTA_GATEWAY = 1, 5
MESSAGE = struct.Struct("=IHH8x BB2xBBxB4x HH4s HH4s")  # nlmsghdr, rtmsg and two attributes
ERROR = struct.Struct("=16xi")
PER_WRITE = 1000


def route_batches(first: IPv4Address, count: int, gateway: str) -> Iterator[bytes]:
    """Netlink requests for so many consecutive host routes."""
    via, end = socket.inet_aton(gateway), int(first) + count
    for start in range(int(first), end, PER_WRITE):
        yield b"".join(MESSAGE.pack(MESSAGE.size, RTM_NEWROUTE, CREATE_EXCLUSIVELY,
                                    socket.AF_INET, 32, MAIN_TABLE, PROTOCOL_BOOT, UNICAST,
                                    8, RTA_DST, address.to_bytes(4, "big"), 8, RTA_GATEWAY, via)
                       for address in range(start, min(start + PER_WRITE, end)))


def write_batches(node: Node, batches: list[bytes]) -> None:
    """The kernel does the work within each write, and answers only if it refuses."""
    with node.socket(socket.SOCK_RAW, socket.NETLINK_ROUTE, socket.AF_NETLINK) as netlink:
        netlink.setblocking(False)
        netlink.setsockopt(SOL_NETLINK, NETLINK_NO_ENOBUFS, 1)  # the first refusal is enough
        for batch in batches:
            netlink.send(batch)
        with suppress(BlockingIOError):
            raise LabError(f"{node}: adding routes: {os.strerror(-ERROR.unpack_from(netlink.recv(4096))[0])}")


def count_prefixes(node: Node) -> int:
    """IPv4 routes of the main and local tables, which share a trie."""
    return next(int(words[1]) for words in node.proc_net("fib_triestat") if words[:1] == ["Prefixes:"])


def has_route(node: Node, address: IPv4Address) -> bool:
    """Connecting a UDP socket looks the route up, and sends nothing."""
    with node.socket(socket.SOCK_DGRAM) as unused:
        return not unused.connect_ex((str(address), 9))
