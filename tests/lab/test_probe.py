"""The probe notices what it is there to notice."""

import pytest
from support import compile_bpf

from containerlab.base import LabError, wait_for
from containerlab.traffic import Stream, send_burst, wait_delivery

SINK = "10.0.0.2"
# Helper functions, by their numbers in linux/bpf.h.
STORE_BYTES = "((long (*)(void *, int, void *, int, long))9)"
L3_CSUM_REPLACE = "((long (*)(void *, int, long, long, long))10)"
CLONE_REDIRECT = "((long (*)(void *, int, long))13)"


@pytest.fixture
def ends(lab):
    a, b = lab.node("a"), lab.node("b")
    link = lab.link(a, "eth0", b, "eth0")
    a.ip("address add 10.0.0.1/24 dev eth0")
    b.ip(f"address add {SINK}/24 dev eth0")
    wait_delivery(a, b, SINK)
    return a, b, link


def meddle(node, body):
    """Runs a program on the packets of 100 bytes that leave the node."""
    program = compile_bpf(node, "tc", f"if (context[0] == 114) {{ {body} }} return 0;")
    node.run("tc", "qdisc", "add", "dev", "eth0", "clsact")
    node.run("tc", "filter", "add", "dev", "eth0", "egress", "bpf", "da", "obj", program, "sec", "tc")


def test_clean_path(ends):
    a, b, _ = ends
    report = send_burst(a, b, SINK, 50, size=9500, dscp=46)
    assert (report.sent, report.received, report.unbroken) == (50, 50, 50)
    assert (report.lost, report.outage_ms, report.duplicates, report.altered) == (0, 0, 0, 0)


def test_outage(ends):
    a, b, link = ends
    stream = Stream(a, b, SINK)
    stream.flow()
    link.cut()
    wait_for(lambda: stream.progress().lost >= 100, "packets to be lost")
    link.heal()
    stream.flow()

    report = stream.stop()
    assert report.lost > 0 and report.outage_ms > 0
    assert report.unbroken < report.received == report.sent - report.lost


def test_changed_dscp(ends):
    a, b, _ = ends
    # DSCP 1, which is 4 in its byte, becomes 0, and the header checksum is mended.
    meddle(a, f"char tos = 0; {STORE_BYTES}(context, 15, &tos, 1, 0);"
              f"{L3_CSUM_REPLACE}(context, 24, __builtin_bswap16(4), 0, 2);")
    report = send_burst(a, b, SINK, size=100, dscp=1)
    assert report.altered == report.received == report.sent


def test_duplicates(ends):
    a, b, link = ends
    # The mark keeps the copy from being copied again.
    meddle(a, f"if (!context[2]) {{ context[2] = 1; {CLONE_REDIRECT}(context, {link.near.index}, 0); }}")
    report = send_burst(a, b, SINK, 20, size=100)
    assert report.received == 20 and report.duplicates >= 19


def test_too_big_to_send(ends):
    a, b, _ = ends
    with pytest.raises(LabError, match="too long"):
        send_burst(a, b, SINK, size=9501)
