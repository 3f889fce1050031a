"""Swerve, FRR and BIRD on the same labs. docs/performance.md gives the method."""

import random
import time
from collections.abc import Callable, Generator, Iterator
from functools import partial

from containerlab.daemons import Swerve
from containerlab.lab import Lab
from containerlab.network import EXTERNAL_RANGE, FIRST_EXTERNAL, Host, Network, Router, Triangle
from containerlab.traffic import Stream, wait_delivery

from . import Case, Rest, Sample, Unfinished
from .bulk_routes import count_prefixes, has_route, route_batches, write_batches
from .contenders import BIRD, CONTENDERS, Contender, enlarge_packet_buffers
from .loss import RATE, loss, require_mode
from .usage import cpu_seconds, maps_mb, memory_mb

CUT_SIZES = (1, 10_000, 100_000, 500_000)
TENTH = 50_000  # of the largest size; only for Swerve, to show how it grows
LOAD_SIZES = (10_000, TENTH, 100_000, 500_000)
IDLE_SIZES = (1, 100_000)
LARGE = 100_000
MOST_IN_ISIS = 120_000  # from one router
LIMIT = 120  # seconds, for each step
MOST_MB = 4000  # resident, for each router
AFTERMATH = 2  # seconds without loss that end a run: longer than FRR's wait for externals, and our local delay
QUIET_SHARE = 0.1  # of a core
SETTLE, IDLE_SECONDS = 5, 10
TARGET_PACKETS, TARGET_IDLE = 1, 0.1


def finish(net: Network, done: Callable[[], bool], what: str) -> None:
    """As `wait_for`, but exact enough for timing, while it takes at most a twentieth of a core."""
    deadline = time.monotonic() + LIMIT
    while time.monotonic() < deadline:
        for router in net.routers:
            router.daemon.check()
            if memory_mb(router.daemon) > MOST_MB:
                raise Unfinished(f"did not {what} in {MOST_MB:,} MB")
        next_check = time.monotonic() + 0.5
        while time.monotonic() < next_check:
            before = time.thread_time()
            if done():
                return
            time.sleep(max(0.002, 20 * (time.thread_time() - before)))
    raise Unfinished(f"did not {what} in {LIMIT} s")


def wait_quiet(net: Network, size: int) -> None:
    """With a large table, for longer than the peers' timers of a second."""
    window = 1.1 if size >= LARGE else 0.2

    def used() -> float:
        return sum(cpu_seconds(router.daemon) for router in net.routers)

    def quiet() -> bool:
        before = used()
        time.sleep(window)
        return used() - before < QUIET_SHARE * window

    finish(net, quiet, "come to rest")


def start(contender: Contender, net: Network, origin: Router, host: Host) -> Iterator[Rest]:
    net.externals(origin, host, 0)
    contender.start(net)
    yield Rest(contender.hold)
    net.converge()
    for router in net.routers:
        if contender.kind is Swerve:
            require_mode(router, "tc")
        else:
            enlarge_packet_buffers(router.daemon)
    yield Rest(contender.hold)


def announce(net: Network, origin: Router, host: Host, size: int) -> tuple[float, float]:
    """Returns the seconds until the routes are in the origin's kernel, and in all the others."""
    batches = list(route_batches(FIRST_EXTERNAL, size, host.address))
    expected = {router: count_prefixes(router) + size for router in net.routers if router is not origin}
    ends = (FIRST_EXTERNAL, FIRST_EXTERNAL + size - 1)

    def arrived() -> bool:
        return (all(has_route(router, address) for router in expected for address in ends)
                and all(count_prefixes(router) >= count for router, count in expected.items()))

    began = time.monotonic()
    write_batches(origin, batches)
    written = time.monotonic()
    finish(net, arrived, "load")
    ended = time.monotonic()
    wait_quiet(net, size)
    finish(net, lambda: all(router.count_routes(EXTERNAL_RANGE) == size for router in expected), "keep the routes")
    return written - began, ended - began


def loaded_triangle(contender: Contender, size: int, lab: Lab) -> Generator[Rest, None, Triangle]:
    """The one prefix of the smallest size is h2's subnet, which is no external."""
    net = Triangle(lab, switched=True, igp=contender.igp, families=(4,))
    yield from start(contender, net, net.r2, net.h2)
    if size > 1:
        announce(net, net.r2, net.h2, size)
        yield Rest(contender.hold)
    return net


def cut_once(net: Triangle, addresses: list[str], size: int) -> Sample:
    wait_delivery(net.h1, net.h2, addresses[0])
    stream = Stream(net.h1, net.h2, addresses[0], count=size, rate=RATE, seconds=4 * LIMIT)
    stream.flow(RATE // 4)
    net.primary.cut()
    sent = stream.progress().sent

    def recovered() -> bool:
        time.sleep(0.1)  # a report holds the sender up
        now = stream.progress()
        return min(now.sent - sent, now.unbroken) >= RATE * AFTERMATH

    finish(net, recovered, "recover")
    wait_way(net, net.r3, addresses, size)
    report = stream.stop()
    return Sample(report.lost, loss(report).note, {"pause": report.pause_ms})


def wait_way(net: Triangle, neighbor: Router, addresses: list[str], size: int) -> None:
    finish(net, lambda: all(net.r1.next_hop(address) == net.r1.via(neighbor) for address in addresses), "converge")
    wait_quiet(net, size)


def cuts(contender: Contender, size: int, lab: Lab) -> Iterator[Sample | Rest]:
    net = yield from loaded_triangle(contender, size, lab)
    addresses = [str(FIRST_EXTERNAL), str(FIRST_EXTERNAL + size - 1)] if size > 1 else [net.h2.address]
    while True:
        yield cut_once(net, addresses, size)
        yield Rest(contender.hold - AFTERMATH)
        net.primary.heal()
        wait_way(net, net.r2, addresses, size)
        yield Rest(contender.hold + random.random())  # or the cut would keep in step with BIRD's tick
        net.converge()


def loads(contender: Contender, size: int, _: Lab) -> Iterator[Sample | Rest]:
    """Each run has a lab of its own, so that the routes are new and the daemons' memory is too."""
    while True:
        with Lab() as lab:
            net = Network(lab, dead=120, igp=contender.igp, families=(4,))
            neighbor, origin = net.router(), net.router()
            net.connect(neighbor, origin)
            host = net.host(origin)
            yield from start(contender, net, origin, host)
            written, arrived = announce(net, origin, host, size)
            yield Rest(SETTLE)
            figures = {"injection": written}
            for role, daemon in (("origin", origin.daemon), ("neighbour", neighbor.daemon)):
                figures |= {role: memory_mb(daemon), f"{role} peak": memory_mb(daemon, "VmHWM"),
                            f"{role} maps": maps_mb(daemon)}
        yield Sample(arrived, "injected in {injection:.2f} s; {origin:.1f} MB at the origin, {neighbour:.1f} MB at "
                              "its neighbour".format_map(figures), figures)


def idling(contender: Contender, size: int, lab: Lab) -> Iterator[Sample | Rest]:
    net = yield from loaded_triangle(contender, size, lab)
    yield Rest(IDLE_SECONDS)  # Swerve audits a new table once within this time
    while True:
        began, used = time.monotonic(), cpu_seconds(net.r1.daemon)
        yield Rest(IDLE_SECONDS)
        yield Sample(100 * (cpu_seconds(net.r1.daemon) - used) / (time.monotonic() - began), "of a core")


def case_name(work: str, contender: Contender, size: int) -> str:
    return f"peers/{work}/{contender.name}/{size}-prefix{'es' if size > 1 else ''}"


def fits(contender: Contender, size: int) -> bool:
    return contender.igp == "ospf" or size <= MOST_IN_ISIS


def runs(contender: Contender, size: int) -> int:
    """Fewer where each takes long."""
    if contender.kind is Swerve:
        return 5 if size <= LARGE else 3
    if size > LARGE:
        return 1
    return 2 if contender.hold > 10 or (size == LARGE and contender is not BIRD) else 3


def cases(work: str, sizes: tuple[int, ...], unit: str, target: float | None,
          measure: Callable[[Contender, int, Lab], Iterator[Sample | Rest]]) -> list[Case]:
    """The largest labs are never quite idle, and so run alone."""
    return [Case(case_name(work, contender, size), unit, target if contender.kind is Swerve else None,
                 partial(measure, contender, size), runs(contender, size), by_median=True,
                 group=f"{work} {size // LARGE}" if size <= LARGE else "")
            for size in sizes for contender in CONTENDERS
            if fits(contender, size) and (size != TENTH or contender.kind is Swerve)]


CASES = [*cases("cut", CUT_SIZES, "packets", TARGET_PACKETS, cuts), *cases("load", LOAD_SIZES, "s", None, loads),
         *cases("idle", IDLE_SIZES, "%", TARGET_IDLE, idling)]
