"""What the benchmarks of lost traffic share."""

import time

from containerlab.base import LabError, wait_equal
from containerlab.link import CarrierWatch, Link, hold_carrier_reports
from containerlab.network import Router, Triangle
from containerlab.node import family_of
from containerlab.traffic import Report

from . import Sample

RATE = 10_000
TARGET_MS = 1.0
LATE_ENOUGH = 0.5  # seconds
AFTERMATH = 3  # seconds of traffic after convergence
SETTLE = 3  # seconds in which a lab converges by itself, while others are measured
REST = 6  # seconds before a cut: more than MinLSInterval, so that the routers announce it at once


def require_mode(router: Router, mode: str) -> None:
    if (actual := router.swerve.show("dataplane")["mode"]) != mode:
        raise LabError(f"the dataplane fell back to {actual}")


def group_unless_late(name: str, late: bool) -> str:
    """The kernel holds reports back for all namespaces at once, so another lab's links could end the delay."""
    return "" if late else name


def cut(link: Link, unrelated: Link | None) -> str:
    """With an unrelated link the kernel reports the cut late, and the note that this returns says how late."""
    if not unrelated:
        link.cut()
        return ""
    with CarrierWatch(link.near) as watch:
        hold_carrier_reports(unrelated)
        link.cut()
        cut_at = time.monotonic()
        watch.wait(carrier=False)
    delay = time.monotonic() - cut_at
    if delay < LATE_ENOUGH:
        raise LabError(f"the carrier report was to be late, but came after {delay * 1000:.0f} ms")
    return f", reported after {delay * 1000:.0f} ms"


def wait_rerouted(net: Triangle, prefix: str) -> None:
    r1 = net.r1
    wait_equal(lambda: [path["primary"]["ip"] for path in r1.swerve.paths(prefix)],
               [r1.hop(net.r3, family_of(prefix)).gateway], "r1's primary next hops")
    r1.wait_settled()


def loss(report: Report, note: str = "") -> Sample:
    if report.duplicates or report.altered:
        raise LabError(f"{report.duplicates} packets arrived twice, and {report.altered} altered")
    # A sender that catches up after a pause packs its packets closer, which must not flatter the result.
    return Sample(max(report.outage_ms, report.lost * 1000 / RATE),
                  f"{report.lost} of {report.sent} lost, longest pause {report.pause_ms:.1f} ms{note}")
