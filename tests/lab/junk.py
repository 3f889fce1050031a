"""Frames that no sane router would send: random bytes, and well-formed packets from ever new senders."""

import random
import struct
from ipaddress import ip_address

from bfd_support import DOWN, ETH_P_IP, PORT, checksum, datagram
from support import mac_bytes

OSPF, ALL_SPF_ROUTERS = 89, "224.0.0.5"
HELLO, UPDATE, ACK = 1, 4, 5
ISIS_LLC, ALL_L2_ISS = b"\xfe\xfe\x03", bytes.fromhex("0180c2000015")
LAN_HELLO, LSP, PSNP = 16, 20, 27
LARGE = 1400


def tlv(kind, value):
    return bytes([kind, len(value)]) + value


class Junk:
    """For the router at the near end of a link. Sender `number` has ids of its own, and one of the /24's addresses."""

    MASK = 0xFFFFFF00

    def __init__(self, link, dead):
        self.link, self.dead = link, dead
        self.router, self.mac = link.near.node, mac_bytes(link.near)
        self.address = self.router.addresses[link.near.name]
        self.random = random.Random(1)

    def source(self, number):
        return ip_address(self.address.rpartition(".")[0] + ".3") + number % 250

    @staticmethod
    def station(number):
        return b"\x02\x00" + struct.pack("!I", number)

    def ospf(self, number, payload):
        start = struct.pack("!2B3H2B", 0x45, 0xC0, 20 + len(payload), 0, 0, 1, OSPF)
        addresses = self.source(number).packed + ip_address(ALL_SPF_ROUTERS).packed
        return (self.mac + self.station(number) + struct.pack("!H10sH", ETH_P_IP, start, checksum(start + addresses))
                + addresses + payload)

    def ospf_packet(self, number, kind, body):
        start = struct.pack("!2BH2I", 2, kind, 24 + len(body), 0x0B000000 + number, 0)
        return self.ospf(number, start + struct.pack("!H10x", checksum(start + body)) + body)

    def ospf_hello(self, number, hears_us=False):
        heard = ip_address(self.router.address).packed if hears_us else b""
        return self.ospf_packet(number, HELLO, struct.pack("!IH2BI8x", self.MASK, 1, 2, 1, self.dead) + heard)

    def ospf_update(self, number):
        lsa = struct.pack("!H2B3I2H", 1, 2, 10, number, number, 0x80000001, 1, LARGE) + bytes(LARGE - 20)
        return self.ospf_packet(number, UPDATE, struct.pack("!I", 1) + lsa)

    def isis(self, number, kind, header_size, rest):
        pdu = ISIS_LLC + bytes([0x83, header_size, 1, 0, kind, 1, 0, 0]) + rest
        return ALL_L2_ISS + self.station(number) + struct.pack("!H", len(pdu)) + pdu

    def isis_hello(self, number, hears_us=False, address=None):
        tlvs = (tlv(1, b"\x03\x49\x00\x01") + tlv(129, b"\xcc") + tlv(132, (address or self.source(number)).packed)
                + (tlv(6, self.mac) if hears_us else b""))
        system = self.station(number)
        return self.isis(number, LAN_HELLO, 27,
                         struct.pack("!B6s2HB7s", 2, system, self.dead, 27 + len(tlvs), 0, system + b"\x01") + tlvs)

    def isis_purge(self, number):
        """An LSP that needs no checksum."""
        tlvs = tlv(200, bytes(253)) * (LARGE // 255)
        return self.isis(number, LSP, 27,
                         struct.pack("!2H8sIHB", 27 + len(tlvs), 0, self.station(number), 1, 0, 3) + tlvs)

    def bfd(self, number, payload=None):
        payload = payload or struct.pack("!4B5I", 1 << 5, DOWN << 6, 3, 24, number + 1, 0, 10**6, 10**6, 0)
        return self.mac + self.station(number) + datagram(str(self.source(number)), self.address, PORT, payload)

    def noise(self, number):
        """Random bytes, behind just enough of a header to reach each of the router's sockets."""
        data = self.random.randbytes(2 * self.random.randrange(12, LARGE // 2))
        return [self.ospf(number, bytes([2, (HELLO, UPDATE, ACK)[number % 3]]) + data),
                self.isis(number, (LAN_HELLO, LSP, PSNP)[number % 3], 27, data), self.bfd(number, data)]

    def bulk(self):
        """What fills the sockets for Hellos and for BFD soonest."""
        return [self.ospf_packet(1, HELLO, bytes(LARGE)), self.isis(1, LAN_HELLO, 27, bytes(LARGE)), self.bfd(1)]

    def mixture(self, senders):
        """A few of the senders claim to hear the router, and the first has a new address in every Hello."""
        frames = []
        for number in range(1, senders):
            hears_us = number % 50 == 1
            frames += [self.ospf_hello(number, hears_us), self.ospf_update(number), self.isis_hello(number, hears_us),
                       self.isis_hello(0, address=ip_address("198.18.0.0") + number), self.isis_purge(number),
                       self.bfd(number), *self.noise(number)]
        return frames
