"""Fixtures for the tests with real daemons. docs/labs.md shows how to use them."""

import threading

import pytest

from containerlab.base import interrupt_on_signals
from containerlab.lab import Lab
from containerlab.network import Network

LOG_LINES = 60


def pytest_configure():
    # On a busy machine, xdist now and then runs a worker in another thread.
    if threading.current_thread() is threading.main_thread():
        interrupt_on_signals()


@pytest.fixture
def lab():
    """An empty lab. A daemon that ends without being told to fails the test."""
    with Lab() as opened:
        yield opened
        for daemon in opened.daemons:
            daemon.check()


@pytest.fixture
def network(lab):
    return Network(lab)


@pytest.hookimpl(hookwrapper=True)
def pytest_runtest_makereport(item):
    """Adds the daemons' logs to the report of a failure."""
    report = (yield).get_result()
    opened = getattr(item, "funcargs", {}).get("lab")
    if opened and report.failed and report.when != "teardown":
        for daemon in opened.daemons:
            tail = "\n".join(daemon.log().splitlines()[-LOG_LINES:])
            report.sections.append((f"{daemon.program} on {daemon.node}", tail))
