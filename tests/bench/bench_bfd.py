"""What a silent failure costs, and whether BFD stays up under load. docs/performance.md gives the method."""

import time
from collections.abc import Iterator
from functools import partial

from containerlab.base import LabError, wait_equal
from containerlab.configs import Bfd
from containerlab.lab import Lab
from containerlab.network import Network, Router, Triangle, add_bfd_peers, set_bfd, wait_bfd
from containerlab.traffic import Stream, wait_delivery

from . import Case, Sample
from .loss import AFTERMATH, RATE, REST, loss, require_mode, wait_rerouted
from .usage import cpu_seconds

FAST, FASTEST = Bfd(receive=10, transmit=10), Bfd(receive=3.3, transmit=3.3)
MOST_SPOILED = 5  # runs of a case
BUSY_LOOPS, BUSY_SECONDS = 32, 60
SESSIONS, CPU_SECONDS = 100, 5


def total(router: Router, counter: str) -> int:
    return sum(session[counter] for session in router.swerve.show("bfd peers counters"))


def failures(*routers: Router) -> int:
    return sum(total(router, "session-down") for router in routers)


def silent_cut(mode: str, timers: Bfd, lab: Lab) -> Iterator[Sample]:
    net = Triangle(lab, mode, switched=True)
    r1, r2, h1, h2 = net.r1, net.r2, net.h1, net.h2
    set_bfd(r1, r2, timers, timers)
    net.start()
    require_mode(r1, mode)
    spoiled = 0

    while True:
        wait_bfd(r1, r2)  # sits out the hold-down, which grows from run to run
        net.converge()
        earlier = len(r1.swerve.events())
        time.sleep(REST)
        wait_delivery(h1, h2, h2.address)
        stream = Stream(h1, h2, h2.address, rate=RATE)
        stream.flow(RATE // 2)
        net.primary.silence()
        wait_rerouted(net, h2.prefix)
        stream.flow(RATE * AFTERMATH)
        report = stream.stop()
        # After a flap the traffic may have left the link before the cut, which would flatter the result.
        if report.lost and len(r1.swerve.events()) == earlier + 1:
            yield loss(report, f", after {spoiled} runs spoiled by a flap" if spoiled else "")
        elif (spoiled := spoiled + 1) > MOST_SPOILED:
            raise LabError(f"in {spoiled} runs the session flapped before the cut")
        net.primary.restore()


def two_routers(lab: Lab) -> tuple[Network, Router, Router]:
    net = Network(lab, dead=120)
    r1, r2 = net.router(), net.router()
    net.connect(r1, r2)
    return net, r1, r2


def flaps_under_load(lab: Lab) -> Iterator[Sample]:
    net, r1, r2 = two_routers(lab)
    set_bfd(r1, r2, FAST, FAST)
    net.start()
    wait_bfd(r1, r2)
    before, received = failures(r1, r2), total(r1, "control-packet-input")
    loops = [r1.spawn("sh", "-c", "while :; do :; done") for _ in range(BUSY_LOOPS)]
    time.sleep(BUSY_SECONDS)
    if any(loop.poll() is not None for loop in loops):
        raise LabError("a busy loop ended early")
    for loop in loops:
        loop.kill()
    yield Sample(failures(r1, r2) - before, f"r1 received {total(r1, 'control-packet-input') - received} packets")


def cpu_cost(lab: Lab) -> Iterator[Sample]:
    net, r1, r2 = two_routers(lab)
    add_bfd_peers(r1, r2, ((f"10.2.{number}.1", f"10.2.{number}.2") for number in range(SESSIONS)), FAST)
    net.start()

    def running(router: Router) -> int:
        return sum(session.state == "up" and session.interval_ms == FAST.transmit
                   for session in router.daemon.bfd_sessions().values())

    while True:
        for router in (r1, r2):
            wait_equal(partial(running, router), SESSIONS, f"{router}'s sessions at full speed")
        before, sent = failures(r1, r2), total(r1, "control-packet-output")
        start, used = time.monotonic(), cpu_seconds(r1.daemon)
        time.sleep(CPU_SECONDS)
        used, elapsed = cpu_seconds(r1.daemon) - used, time.monotonic() - start
        rate = (total(r1, "control-packet-output") - sent) / elapsed
        flaps = failures(r1, r2) - before
        yield Sample(100 * used / elapsed, f"of a core, sending {rate:.0f} packets/s; {flaps} flaps")


CASES = [
    *(Case(f"bfd/silent/{mode}/3x{timers.transmit:g}ms", "ms", None if mode == "kernel" else target,
           partial(silent_cut, mode, timers), runs=3)
      for timers, target in ((FAST, 32), (FASTEST, 12)) for mode in ("kernel", "tc", "xdp")),
    Case(f"bfd/cpu/{SESSIONS}-sessions", "%", None, cpu_cost),
    Case(f"bfd/flaps/{BUSY_LOOPS}-busy-loops", "flaps", 0, flaps_under_load, runs=1),
]
