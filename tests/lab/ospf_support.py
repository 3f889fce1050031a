"""What the tests of congestion and timers share: OSPF packets as bytes, captures, and a router's LSAs."""

import signal
import socket
import struct
from ipaddress import IPv4Address
from xml.etree import ElementTree

from bfd_support import checksum

from containerlab.base import PATIENCE, wait_equal, wait_for
from containerlab.network import FIRST_EXTERNAL
from containerlab.node import run

OSPF = 89
HELLO, UPDATE, ACK = 1, 4, 5
STRANGER = IPv4Address("192.0.2.1")
LSA_HEADER_SIZE = 20


def external_lsa(number):
    """Of a router that nobody can reach, so it gives no route."""
    start = struct.pack("!2B4s4sI", 2, 5, (FIRST_EXTERNAL + number).packed, STRANGER.packed, 0x80000001)
    rest = struct.pack("!H4I", 36, 0xFFFFFFFF, 20, 0, 0)
    # RFC 2328 12.1.7: the two bytes that bring both of Fletcher's sums to zero.
    summed = start + bytes(2) + rest
    plain, weighted = sum(summed), sum(byte * (len(summed) - at) for at, byte in enumerate(summed))
    first = ((len(rest) + 1) * plain - weighted) % 255 or 255
    return struct.pack("!H", 1) + start + bytes([first, -(plain + first) % 255 or 255]) + rest


def update(numbers):
    return UPDATE, struct.pack("!I", len(numbers)) + b"".join(map(external_lsa, numbers))


def acknowledgment(number):
    return ACK, external_lsa(number)[:LSA_HEADER_SIZE]


def send_as(sender, address, packets):
    """Sends (type, body) pairs from a router's namespace in its name, heedless of any window."""
    with sender.socket(socket.SOCK_RAW, OSPF) as raw:
        for kind, body in packets:
            start = struct.pack("!2BH4sI", 2, kind, 24 + len(body), IPv4Address(sender.address).packed, 0)
            raw.sendto(start + struct.pack("!H10x", checksum(start + body)) + body, (address, 0))


def listen(router):
    """A socket that hears what the router's daemon is sent from now on."""
    return router.socket(socket.SOCK_RAW, OSPF)


def next_type(listener):
    packet = listener.recv(64)
    return packet[(packet[0] & 15) * 4 + 1]


class Capture:
    """Of the OSPF packets on all of a node's interfaces, unless told otherwise."""

    def __init__(self, node, interface="any", selector=f"ip proto {OSPF}"):
        self.path, log = node.folder / "igp.pcapng", node.folder / "dumpcap.log"
        self.process = node.spawn("dumpcap", "-q", "-i", interface, "-f", selector, "-B", "16",
                                  "-a", "duration:300", "-w", self.path, log=log)
        wait_for(lambda: "File:" in log.read_text(), "dumpcap to start")

    def stop(self):
        self.process.send_signal(signal.SIGTERM)
        self.process.wait(PATIENCE)

    def decode(self, condition):
        """tshark's tree for each packet that meets a display filter. Until `stop`, the file may end in mid-packet."""
        result = run("tshark", "-n", "-r", self.path, "-Y", condition, "-T", "pdml",
                     check=self.process.returncode is not None)
        return ElementTree.fromstring(result.stdout or "<pdml/>").findall("packet")


def congestion(router):
    return router.swerve.show("congestion")


def instances(router):
    """The sequence number of each LSA of the area."""
    [area] = router.swerve.show("ip ospf database")["areas"].values()
    return {(kind, lsa["lsId"], lsa["advertisedRouter"]): lsa["sequenceNumber"]
            for kind, lsas in area.items() if isinstance(lsas, list) for lsa in lsas}


def wait_acknowledged(router):
    wait_equal(lambda: sum(neighbor["waiting"] + neighbor["unacknowledged"]
                           for neighbor in congestion(router)["neighbors"]), 0, f"the LSAs that {router} owes")
