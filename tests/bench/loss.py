"""What the benchmarks of lost traffic share."""

from containerlab.base import LabError, wait_equal
from containerlab.network import Router, Triangle
from containerlab.traffic import Report

from . import Sample

RATE = 10_000
AFTERMATH = 3  # seconds of traffic after convergence
REST = 6  # seconds before a cut: more than MinLSInterval, so that the routers announce it at once


def require_mode(router: Router, mode: str) -> None:
    if (actual := router.swerve.show("dataplane")["mode"]) != mode:
        raise LabError(f"the dataplane fell back to {actual}")


def wait_rerouted(net: Triangle, prefix: str) -> None:
    r1 = net.r1
    wait_equal(lambda: [path["primary"]["ip"] for path in r1.swerve.paths(prefix)], [r1.via(net.r3).gateway],
               "r1's primary next hops")
    r1.wait_settled()


def loss(report: Report, note: str = "") -> Sample:
    if report.duplicates or report.altered:
        raise LabError(f"{report.duplicates} packets arrived twice, and {report.altered} altered")
    # A sender that catches up after a pause packs its packets closer, which must not flatter the result.
    return Sample(max(report.outage_ms, report.lost * 1000 / RATE),
                  f"{report.lost} of {report.sent} lost, longest pause {report.pause_ms:.1f} ms{note}")
