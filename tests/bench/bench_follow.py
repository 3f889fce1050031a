"""What a cut link costs the routes of another program that follow a nexthop id. docs/performance.md gives the
method."""

import time
from collections.abc import Iterator
from functools import partial

from containerlab.followers import follow, give_ids
from containerlab.lab import Lab
from containerlab.network import FIRST_EXTERNAL, Triangle
from containerlab.traffic import Stream, wait_delivery

from . import Case, Sample
from .loss import AFTERMATH, RATE, REST, TARGET_MS, cut, loss, require_mode, wait_rerouted

ROUTES = 500_000
LOAD_PATIENCE = 300


def switchovers(mode: str, lab: Lab) -> Iterator[Sample]:
    net = Triangle(lab, mode, switched=True)
    give_ids(net)
    net.start()
    net.converge()
    require_mode(net.r1, mode)
    follow(net, net.r2, net.h2, ROUTES, LOAD_PATIENCE)

    while True:
        net.converge()
        time.sleep(REST)
        wait_delivery(net.h1, net.h2, str(FIRST_EXTERNAL))
        stream = Stream(net.h1, net.h2, str(FIRST_EXTERNAL), count=ROUTES, rate=RATE)
        stream.flow(RATE // 2)
        cut(net.primary, None)
        wait_rerouted(net, net.r2.prefix)
        stream.flow(RATE * AFTERMATH)
        yield loss(stream.stop())
        net.primary.heal()


CASES = [Case(f"follow/{mode}/{ROUTES}-routes", "ms", TARGET_MS, partial(switchovers, mode), runs=3)
         for mode in ("kernel", "tc", "xdp")]
