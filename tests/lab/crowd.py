"""As many routers as a limit takes, which exist only as the PDUs that they send to one real router."""

import socket
import struct
from ipaddress import ip_address

from junk import ALL_L2_ISS, LAN_HELLO, LSP, Junk, tlv

from containerlab.configs import InterfaceSettings

L1_LAN_HELLO, ALL_L1_ISS = 15, bytes.fromhex("0180c2000014")
HOLDING_TIME, LIFETIME = 600, 1200
CAPABLE = tlv(242, bytes(5) + tlv(249, struct.pack("!I2B", 32473, 1, 1)))


def system(number):
    """Lower than that of any real router."""
    return number.to_bytes(6, "big")


def node(number):
    return system(number) + b"\0"


def reach(*nodes):
    return b"".join(tlv(22, other + b"\0\0\x0a\0") for other in nodes)


def loopback(number):
    return tlv(135, struct.pack("!IB", 0, 32) + (ip_address("100.64.0.0") + number).packed)


def fletcher(data, position):
    """ISO 8473's checksum for the two zero bytes at this position. Modulo 255 * 255, 256 ** k is 1 + 255 * k."""
    total = sum(data)
    weighted = (int.from_bytes(data, "big") - total) % (255 * 255) // 255 + total
    first = ((len(data) - position - 1) * total - weighted) % 255
    return bytes([first or 255, (-total - first) % 255 or 255])


class Crowd(Junk):
    """A LAN of which the router is the DIS. The others are numbered from 1."""

    INTERFACE, MASK = "to-crowd", 0xFFFF0000

    def __init__(self, network, router, count, **settings):
        link = network.lab.link(router, self.INTERFACE, network.lab.node("crowd"), "eth0")
        network.enable(router, self.INTERFACE, "10.9.0.1/16",
                       InterfaceSettings(point_to_point=False, dead=HOLDING_TIME, **settings))
        super().__init__(link, HOLDING_TIME)
        self.lan = bytes.fromhex(router.settings.system_id.replace(".", "") + "01")
        # Nobody answers ARP. Permanent entries also take no room from other namespaces.
        router.ip(*(f"neighbor add {self.source(number)} lladdr {self.station(number).hex(':')} dev {self.INTERFACE}"
                    for number in range(1, count + 1)))

    def source(self, number):
        return ip_address(self.address) + number

    def hello(self, number, level=2, holding_time=HOLDING_TIME):
        tlvs = tlv(1, b"\x03\x49\x00\x01") + tlv(129, b"\xcc") + tlv(132, self.source(number).packed) + tlv(6, self.mac)
        fixed = struct.pack("!B6s2HB7s", level, system(number), holding_time, 27 + len(tlvs), 0, self.lan)
        kind, group = (LAN_HELLO, ALL_L2_ISS) if level == 2 else (L1_LAN_HELLO, ALL_L1_ISS)
        return group + self.isis(number, kind, 27, fixed + tlvs)[len(group):]

    def lsp(self, number, tlvs, sequence=1, fragment=0):
        """As router 1 floods it."""
        summed = node(number) + struct.pack("!BIHB", fragment, sequence, 0, 3) + tlv(129, b"\xcc") + tlvs
        return self.isis(1, LSP, 27, struct.pack("!2H", 12 + len(summed), LIFETIME)
                         + summed[:12] + fletcher(summed, 12) + summed[14:])

    def send(self, frames):
        far = self.link.far
        with far.node.socket(socket.SOCK_RAW, family=socket.AF_PACKET) as sender:
            for frame in frames:
                sender.sendto(frame, (far.name, 0))
