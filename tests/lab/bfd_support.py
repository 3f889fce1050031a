"""What the BFD tests share: timers, a triangle with BFD on its primary link, and BFD packets as bytes."""

import socket
import struct
from dataclasses import dataclass
from ipaddress import ip_address

from support import assert_mode, mac_bytes, received_packets, started

from containerlab.configs import Bfd
from containerlab.network import Triangle, set_bfd, wait_bfd

# A second of detection time, which even a peer without real-time priority keeps on a loaded machine.
STEADY = Bfd(receive=200, transmit=200, multiplier=5)
# Detects as fast, but may itself be silent for two minutes: a frozen daemon sends nothing.
FREEZABLE = Bfd(receive=200, transmit=1000, multiplier=120)
# So many packets of a `Stream` take longer than the detection time.
PAST_DETECTION = 1500

PORT = 3784
DOWN, UP = 1, 3
ETH_P_ALL, ETH_P_IP, ETH_P_IPV6 = 0x0003, 0x0800, 0x86DD


def guarded_triangle(lab, mode, at_r1=STEADY, at_r2=STEADY, igp="ospf"):
    """BFD runs on the link r1-r2 alone, which can fail silently."""
    net = Triangle(lab, mode, switched=True, igp=igp)
    set_bfd(net.r1, net.r2, at_r1, at_r2)
    started(net)
    assert_mode(net.r1, mode)
    if at_r1 and at_r2:
        wait_bfd(net.r1, net.r2)
    return net


def assert_flows_over(streams, end, packets=PAST_DETECTION):
    """Each stream's next packets enter this interface. The routers' own are far too few to stand in for them."""
    before = received_packets(end)
    streams.flow(packets)
    assert received_packets(end) - before >= packets * len(streams)


def has_carrier(end):
    return "LOWER_UP" in end.node.query(f"link show dev {end.name}")[0]["flags"]


def checksum(data):
    return 0xFFFF - int.from_bytes(data, "big") % 0xFFFF


def spoiled(value):
    """Another checksum, and never 0, which in UDP stands for none."""
    return value % 0xFFFE + 1


def datagram(source, destination, port, payload, ttl=255, bad_udp_checksum=False, bad_ip_checksum=False):
    """A frame from its EtherType on."""
    addresses, size = ip_address(source).packed + ip_address(destination).packed, 8 + len(payload)
    ports = struct.pack("!3H", 49152, port, size)
    total = checksum(addresses + struct.pack("!2H", socket.IPPROTO_UDP, size) + ports + payload)
    udp = ports + struct.pack("!H", spoiled(total) if bad_udp_checksum else total) + payload
    if len(addresses) == 32:
        header = struct.pack("!HIH2B", ETH_P_IPV6, 6 << 28, size, socket.IPPROTO_UDP, ttl)
    else:
        start = struct.pack("!2B3H2B", 0x45, 0xC0, 20 + size, 0, 0, ttl, socket.IPPROTO_UDP)
        total = checksum(start + addresses)
        header = struct.pack("!H10sH", ETH_P_IP, start, spoiled(total) if bad_ip_checksum else total)
    return header + addresses + udp


class Impostor:
    """Speaks to a Swerve router in its peer's name, from the switch's port, even while that is out of the bridge."""

    def __init__(self, link, peer):
        router, neighbor = link.near, link.onward.near
        self.port = link.far
        self.session = router.node.swerve.bfd_peer(peer)
        self.addresses = peer, self.session["local"]
        self.macs = mac_bytes(router) + mac_bytes(neighbor)

    def frame(self, state=UP, version=1, wrong_discriminator=False, multiplier=STEADY.multiplier, length=24, flags=0,
              source=None, **faults):
        """`faults` are those of `datagram`."""
        yours = self.session["id"] % 0xFFFFFFFF + 1 if wrong_discriminator else self.session["id"]
        control = struct.pack("!4B5I", version << 5, state << 6 | flags, multiplier, length, self.session["remote-id"],
                              yours, STEADY.transmit * 1000, STEADY.receive * 1000, 0)
        return self.macs + datagram(source or self.addresses[0], self.addresses[1], PORT, control, **faults)

    def send_from_off_the_link(self, other, **fields):
        """The peer's packet as it comes through a router, from another address, and from the far end of another
        of the router's links."""
        peer = self.addresses[0]
        genuine = self.frame(**fields)
        self.send(self.frame(ttl=254, **fields), self.frame(source=str(ip_address(peer) + 64), **fields))
        with other.far.node.socket(socket.SOCK_RAW, family=socket.AF_PACKET) as sender:
            sender.sendto(mac_bytes(other.near) + genuine[6:], (other.far.name, 0))

    def send(self, *frames):
        with self.port.node.socket(socket.SOCK_RAW, family=socket.AF_PACKET) as sender:
            for frame in frames:
                sender.sendto(frame, (self.port.name, 0))


@dataclass(frozen=True)
class Seen:
    source: str
    ttl: int
    source_port: int


def overhear(end):
    """Yields the BFD packets that enter an interface."""
    with end.node.socket(socket.SOCK_DGRAM, family=socket.AF_PACKET) as listener:
        listener.bind((end.name, ETH_P_ALL))
        while True:
            packet, (_, protocol, direction, *_) = listener.recvfrom(128)
            if protocol == ETH_P_IP:
                carried, ttl, source, udp = packet[9], packet[8], packet[12:16], packet[(packet[0] & 15) * 4:]
            elif protocol == ETH_P_IPV6:
                carried, ttl, source, udp = packet[6], packet[7], packet[8:24], packet[40:]
            else:
                continue
            if direction != socket.PACKET_OUTGOING and carried == socket.IPPROTO_UDP:
                source_port, port = struct.unpack_from("!2H", udp)
                if port == PORT:
                    yield Seen(str(ip_address(source)), ttl, source_port)
