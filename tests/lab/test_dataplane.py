"""What XDP forwards and what it leaves to the kernel, the counters, and falling back to a lesser mode."""

import socket
import struct

import pytest
from families import Streams, each_igp, send_bursts, wait_deliveries
from support import (assert_all_arrived, assert_mode, compile_bpf, pair, started, stub, tc_filters,
                     while_report_is_late, xdp_program)

from containerlab.daemons import Swerve
from containerlab.network import Network, Triangle
from containerlab.traffic import send_burst, wait_delivery

IP_MTU_DISCOVER, PMTUDISC_DONT, PMTUDISC_PROBE = 10, 0, 3
IP_RECVTTL = 12
RECORD_ROUTE = bytes([7, 11, 4]) + bytes(9)
TIME_EXCEEDED, HOST_UNREACHABLE, FRAGMENTATION_NEEDED = (11, 0), (3, 1), (3, 4)
PACKET_TOO_BIG, HOP_LIMIT_EXCEEDED, FIRST_ICMPV6_INFORMATION = 2, 3, 128
PORT = 4000


class Line(Network):
    """h1 - r1 - r2 - h2 in xdp mode, with a smaller MTU in the middle, and UDP sockets at both ends."""

    def __init__(self, lab):
        super().__init__(lab, "xdp")
        self.r1, self.r2 = pair(self, mtu=1500)
        self.h1, self.h2 = self.host(self.r1), self.host(self.r2)
        started(self)
        assert_mode(self.r1, "xdp")
        wait_delivery(self.h1, self.h2, self.h2.address)
        self.sender, self.receiver, self.icmp = (lab.cleanup.enter_context(opened) for opened in (
            self.h1.socket(socket.SOCK_DGRAM), self.h2.socket(socket.SOCK_DGRAM),
            self.h1.socket(socket.SOCK_RAW, socket.IPPROTO_ICMP)))
        self.receiver.bind(("", PORT))

    def send(self, payload, options=()):
        for option, value in dict(options).items():
            self.sender.setsockopt(socket.IPPROTO_IP, option, value)
        self.sender.sendto(payload, (self.h2.address, PORT))

    def receive(self, option):
        """The payload, and the control message that `option` asks for."""
        self.receiver.setsockopt(socket.IPPROTO_IP, option, 1)
        payload, [(_, _, value)], _, _ = self.receiver.recvmsg(65536, 256)
        return payload, value

    def error(self):
        """The sender, type and code, and the MTU field of the next ICMP message about a packet of `send`."""
        while True:
            packet, (sender, _) = self.icmp.recvfrom(65536)
            kind, code, mtu, port = struct.unpack_from("!BB4xH22xH", packet, 20)
            if port == PORT:
                return sender, (kind, code), mtu


@pytest.fixture
def line(lab):
    return Line(lab)


def test_xdp_forwards_and_counts(line):
    r1 = line.r1
    by_kernel, before = r1.forwarded(), r1.swerve.counters("to-h1")
    assert send_burst(line.h1, line.h2, line.h2.address, 50, size=1500).lost == 0
    assert send_burst(line.h1, r1, r1.address, 30).lost == 0

    after = r1.swerve.counters("to-h1")
    assert r1.forwarded() == by_kernel
    assert after["forwarded"] - before["forwarded"] == 50
    assert after["passed"] - before["passed"] >= 30
    assert (after["repaired"], after["dropped"]) == (0, 0)


def test_every_ttl_is_decremented_or_expires(line):
    by_kernel = line.r1.forwarded()
    line.receiver.setsockopt(socket.IPPROTO_IP, IP_RECVTTL, 1)
    for ttl in range(3, 256):
        line.send(b"ttl", {socket.IP_TTL: ttl})
        assert line.receive(IP_RECVTTL) == (b"ttl", struct.pack("i", ttl - 2))
    assert line.r1.forwarded() == by_kernel

    for ttl, router, interface in ((1, line.r1, "to-h1"), (2, line.r2, "to-r1")):
        line.send(b"ttl", {socket.IP_TTL: ttl})
        assert line.error()[:2] == (router.addresses[interface], TIME_EXCEEDED)


def test_too_big_goes_to_the_kernel(line):
    payload = bytes(1501 - 28)
    line.send(payload, {IP_MTU_DISCOVER: PMTUDISC_DONT})
    assert line.receiver.recv(65536) == payload

    for size in (1501, 9500):
        line.send(bytes(size - 28), {IP_MTU_DISCOVER: PMTUDISC_PROBE})
        assert line.error() == (line.r1.addresses["to-h1"], FRAGMENTATION_NEEDED, 1500)


def test_ip_options_go_to_the_kernel(line):
    line.receiver.setsockopt(socket.IPPROTO_IP, socket.IP_RECVOPTS, 1)
    line.send(b"options", {socket.IP_OPTIONS: RECORD_ROUTE})
    _, options = line.receive(socket.IP_RECVOPTS)
    assert socket.inet_aton(line.r1.addresses["to-r2"]) in options


def test_unresolved_neighbors_go_to_the_kernel(line):
    line.r2.ip("neighbor flush dev to-h2")
    line.send(b"first")
    assert line.receiver.recv(100) == b"first"

    line.sender.sendto(b"nobody", ("10.1.2.99", PORT))
    assert line.error()[:2] == (line.r2.addresses["to-r1"], HOST_UNREACHABLE)


def test_xdp_obeys_ip_forward(line):
    line.r1.set_sysctl("net.ipv4.ip_forward", 0)
    assert send_burst(line.h1, line.h2, line.h2.address).received == 0


def test_xdp_forwards_ipv6_and_leaves_errors_to_the_kernel(lab):
    net = Network(lab, "xdp", igp="isis", families=(6,))
    r1, r2 = pair(net, mtu=1500)
    h1, h2 = net.host(r1), net.host(r2)
    started(net)
    assert_mode(r1, "xdp")
    wait_deliveries(h1, h2)
    by_kernel, sink = r1.forwarded(), (h2.address_in(6), PORT)
    sender, receiver, icmp = (lab.cleanup.enter_context(opened) for opened in (
        h1.socket(socket.SOCK_DGRAM, family=socket.AF_INET6), h2.socket(socket.SOCK_DGRAM, family=socket.AF_INET6),
        h1.socket(socket.SOCK_RAW, socket.IPPROTO_ICMPV6, socket.AF_INET6)))
    receiver.bind(sink)
    receiver.setsockopt(socket.IPPROTO_IPV6, socket.IPV6_RECVHOPLIMIT, 1)

    def send(size, hops):
        sender.setsockopt(socket.IPPROTO_IPV6, socket.IPV6_UNICAST_HOPS, hops)
        sender.sendto(bytes(size - 48), sink)

    def error():
        """The type and the MTU field of the next ICMPv6 error."""
        while (packet := icmp.recv(65536))[0] >= FIRST_ICMPV6_INFORMATION:
            continue
        return struct.unpack_from("!B3xI", packet)

    for hops in (3, 64, 255):
        send(1500, hops)
        [(_, _, left)] = receiver.recvmsg(1500, 256)[1]
        assert left == struct.pack("i", hops - 2)
    assert r1.forwarded() == by_kernel
    send(100, 1)
    assert error() == (HOP_LIMIT_EXCEEDED, 0)
    send(1501, 64)
    assert error() == (PACKET_TOO_BIG, 1500)

    r1.set_sysctl("net.ipv6.conf.all.forwarding", 0)
    assert send_burst(h1, h2, sink[0]).received == 0


def test_other_interfaces_are_left_to_the_kernel(line):
    r1 = line.r1
    other = stub(r1, "other", "10.9.0.1/24").far.node
    other.ip("address add 10.9.0.2/24 dev eth0")
    wait_delivery(line.h1, other, "10.9.0.2")

    by_kernel = r1.forwarded()
    assert send_burst(line.h1, other, "10.9.0.2", 20).lost == 0
    assert r1.forwarded() - by_kernel == 20
    assert (xdp_program(r1, "other"), tc_filters(r1, "other")) == (None, [])


@pytest.mark.parametrize("mode, xdp, tc", [("kernel", False, False), (None, False, True), ("xdp", True, True)])
def test_each_mode_attaches_its_programs(lab, mode, xdp, tc):
    net = Network(lab, mode)
    r1, _ = pair(net)
    net.host(r1)
    started(net)

    assert_mode(r1, mode or "tc")
    assert "fallbackReason" not in r1.swerve.show("dataplane")
    for interface in ("to-r2", "to-h1"):
        assert (bool(xdp_program(r1, interface)), bool(tc_filters(r1, interface))) == (xdp, tc)


@each_igp
def test_falls_back_beside_a_foreign_xdp_program(lab, igp):
    net = Triangle(lab, "xdp", slow=True, igp=igp)
    r1, h1, h2 = net.r1, net.h1, net.h2
    r1.ip(f"link set dev to-h1 xdpdrv object {compile_bpf(r1, 'xdp.frags', 'return 2;')} section xdp.frags")
    theirs = xdp_program(r1, "to-h1")
    started(net)

    interfaces = r1.swerve.show("dataplane")["interfaces"]
    assert (interfaces["to-h1"]["mode"], interfaces["to-r2"]["mode"]) == ("tc", "xdp")
    assert interfaces["to-h1"]["fallbackReason"] in r1.daemon.log()
    assert interfaces["to-h1"]["fallbackReason"] in r1.swerve.shell("show dataplane").stdout

    wait_deliveries(h1, h2)
    assert_all_arrived(*while_report_is_late(r1, net.primary, lambda: send_bursts(h1, h2), net.converge))
    assert r1.daemon.stop() == 0
    assert xdp_program(r1, "to-h1") == theirs


@pytest.mark.parametrize("igp, mode", [("ospf", "tc"), ("isis", "xdp")])
def test_falls_back_when_bpf_cannot_load(lab, igp, mode):
    net = Triangle(lab, mode, igp=igp)
    r1, h1, h2 = net.r1, net.h1, net.h2
    r1.daemon = lab.daemon(Swerve, r1, r1.config())
    r1.daemon.wrapper = ["setpriv", "--inh-caps=-all", "--bounding-set=-all,+net_admin,+net_raw,+dac_override"]
    r1.daemon.start()
    net.start([net.r2, net.r3])
    net.converge()

    shown = r1.swerve.show("dataplane")
    assert (shown["configuredMode"], shown["mode"]) == (mode, "kernel")
    assert shown["fallbackReason"] in r1.daemon.log()
    assert shown["fallbackReason"] in r1.swerve.shell("show dataplane").stdout

    streams = Streams(h1, h2)
    streams.flow()
    with r1.daemon.frozen():
        net.primary.cut()
        streams.flow()
