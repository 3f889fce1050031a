"""What a failure costs on a ring of eight, where only rMRC can repair it. docs/performance.md gives the method."""

import time
from collections.abc import Iterator
from functools import partial

from containerlab.lab import Lab
from containerlab.link import MTU
from containerlab.network import Ring, frozen
from containerlab.traffic import EXPEDITED_FORWARDING, Stream, wait_delivery

from . import Case, Rest, Sample
from .loss import AFTERMATH, RATE, SETTLE, TARGET_MS, cut, group_unless_late, loss, require_mode

FROZEN_SECONDS = 3
REST = 10  # seconds, after which every SPF back-off has ended: so the local delay is at its shortest
RUNS = 2


def failure(igp: str, family: int, mode: str, what: str, condition: str, lab: Lab) -> Iterator[Sample | Rest]:
    net = Ring(lab, mode, slow=condition == "late", switched=True, igp=igp)
    r1, h3 = net.r1, net.h3
    address = h3.address_in(family)
    source = net.host(net.last) if condition == "upstream" else net.h1
    unrelated = lab.unrelated_link() if condition == "late" else None
    net.start()
    for router in net.routers:
        require_mode(router, mode)

    while True:
        yield Rest(SETTLE)
        net.converge()
        yield Rest(REST)
        wait_delivery(source, h3, address)
        stream = Stream(source, h3, address, rate=RATE, size=MTU, dscp=EXPEDITED_FORWARDING)
        stream.flow(RATE // 2)
        note = ""
        with frozen([r1] if condition == "frozen" else []):
            if what == "link":
                note = cut(net.primary, unrelated)
            else:
                net.fail_r2()
            if condition == "frozen":
                time.sleep(FROZEN_SECONDS)
        net.wait_others_rerouted()
        r1.wait_paths(h3, net.last)
        stream.flow(RATE * AFTERMATH)
        report = stream.stop()
        yield loss(report, f"{note}, r1 converged in {r1.swerve.events()[-1]['convergenceMsec']} ms")
        net.mend()


CASES = [
    Case(f"ring/{mode}/{what}/{condition}", "ms", TARGET_MS,
         partial(failure, "ospf", 4, mode, what, condition), RUNS,
         group=group_unless_late("ring", condition == "late"))
    for what, condition in (("link", "prompt"), ("link", "frozen"), ("link", "late"), ("link", "upstream"),
                            ("router", "prompt"), ("router", "frozen"))
    for mode in ("tc", "xdp")
] + [
    Case(f"ring/isis/ipv{family}/{mode}/{what}/prompt", "ms", TARGET_MS,
         partial(failure, "isis", family, mode, what, "prompt"), RUNS, group="ring isis")
    for what in ("link", "router") for family in (4, 6) for mode in ("tc", "xdp")
]
