"""Lets one test serve both IGPs: the choice of cases, and traffic in all of a network's families at once.

An OSPF network has IPv4, and an IS-IS network both families. What tells of traffic has one entry for each.
"""

from functools import partial

import pytest

from containerlab.base import wait_equal, wait_for
from containerlab.network import EXTERNAL_RANGES, FIRST_EXTERNALS
from containerlab.traffic import Stream, transfer

IGPS = ["ospf", "isis"]

each_igp = pytest.mark.parametrize("igp", IGPS)


def each_pair(modes, **more):
    """Runs a test with each IGP in each mode. The two values of a further parameter alternate, so that each meets
    every IGP and every mode."""
    return pytest.mark.parametrize(["igp", "mode", *more], [
        (igp, mode, *(values[(row + column) % 2] for values in more.values()))
        for row, igp in enumerate(IGPS) for column, mode in enumerate(modes)])


def each_family(modes):
    """Runs a test with both families in each mode, which takes IS-IS, and with OSPF in `tc` mode."""
    return pytest.mark.parametrize("igp, mode", [("ospf", "tc"), *(("isis", mode) for mode in modes)])


class Externals:
    """Stands for a host in what follows, by the first of the addresses that `Network.externals` gave it."""

    def __init__(self, host):
        self.path, self.families = host.path, host.families
        self.prefixes = [self.prefix_in(family) for family in self.families]

    def address_in(self, family):
        return str(FIRST_EXTERNALS[family])

    def prefix_in(self, family):
        return f"{FIRST_EXTERNALS[family]}/{FIRST_EXTERNALS[family].max_prefixlen}"

    def wait_known(self, routers, count):
        for router in routers:
            for family in self.families:
                wait_equal(partial(router.count_routes, EXTERNAL_RANGES[family]), count, f"{router}'s externals")


class Streams:
    """A `Stream` in each family."""

    def __init__(self, source, sink, **options):
        self.streams = [Stream(source, sink, sink.address_in(family), **options) for family in sink.families]

    def __len__(self):
        return len(self.streams)

    def progress(self):
        return [stream.progress() for stream in self.streams]

    def flow(self, packets=200):
        for stream, start in zip(self.streams, self.progress()):
            stream.flow(packets, since=start)

    def stop(self):
        return [stream.stop() for stream in self.streams]


def send_bursts(source, sink, packets=20, **options):
    streams = Streams(source, sink, seconds=packets / 1000, **options)
    wait_for(lambda: all(report.sent == packets for report in streams.progress()), "the probes to send")
    return streams.stop()


def wait_deliveries(source, sink):
    streams = Streams(source, sink, rate=200)
    streams.flow(5)
    streams.stop()


def transfers(source, sink, size=4 << 20, midway=lambda: None):
    """Each connection starts halfway through the one before, so all are open when `midway` is called."""
    for family in sink.families:
        midway = partial(transfer, source, sink, sink.address_in(family), size, origin=source.address_in(family),
                         midway=midway)
    midway()


def received(reports):
    """The different numbers of packets that arrived: one, if the families fared alike."""
    return {report.received for report in reports}
