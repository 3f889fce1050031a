"""The daemon goes on while the kernel is slow to take its routes, and catches up with what changed meanwhile."""

import json
import signal
from contextlib import contextmanager
from pathlib import Path

from bfd_support import STEADY
from support import assert_all_arrived, maps_of, pair, started, stub

from containerlab.base import PATIENCE, wait_equal, wait_for
from containerlab.network import Network, Triangle, set_bfd, wait_bfd
from containerlab.node import LIBC, run
from containerlab.traffic import send_burst, wait_delivery

PTRACE_DETACH, PTRACE_SEIZE, PTRACE_INTERRUPT = 17, 0x4206, 0x4207
WITHDRAWN, LATER, ATTACHED = "198.51.100.1/32", "198.51.100.2/32", "2001:db8:77::/64"


@contextmanager
def writer_held(router):
    tasks = Path(f"/proc/{router.daemon.processes[0].pid}/task")
    (writer,) = (int(task.name) for task in tasks.iterdir() if (task / "comm").read_text() == "swerved-routes\n")
    assert LIBC.ptrace(PTRACE_SEIZE, writer, None, None) == LIBC.ptrace(PTRACE_INTERRUPT, writer, None, None) == 0
    try:
        wait_for(lambda: "tracing stop" in (tasks / str(writer) / "status").read_text(), "the writer to stop")
        yield
    finally:
        LIBC.ptrace(PTRACE_DETACH, writer, None, None)


def wait_known(router, prefix, known):
    subject = f"{'ipv6' if ':' in prefix else 'ip'} route isis"
    wait_equal(lambda: prefix in router.swerve.show(subject), known, f"whether {router} knows {prefix}")


def test_changes_that_overtake_a_write(lab):
    net = Network(lab, igp="isis")
    r1, r2 = pair(net)
    host = net.host(r2)
    net.externals(r2, host, 0)
    stub(r1, "spare", "192.0.2.1/24")
    started(net)
    r1.wait_routes(*host.prefixes)

    r1.wait_settled()
    with writer_held(r1):
        r2.ip(f"route add {WITHDRAWN} via {host.address}")
        wait_known(r1, WITHDRAWN, True)
        assert r1.swerve.show("dataplane")["pending"] and r1.lacking([WITHDRAWN])
        r2.ip(f"route del {WITHDRAWN}", f"route add {LATER} via {host.address}")
        wait_known(r1, WITHDRAWN, False)
        wait_known(r1, LATER, True)
    r1.wait_settled()
    assert r1.lacking([WITHDRAWN, LATER]) == (WITHDRAWN,)

    with writer_held(r1):
        r2.ip(f"route add {ATTACHED} via {host.address_in(6)}")
        wait_known(r1, ATTACHED, True)
        r1.add_address("2001:db8:77::1/64", "spare")
        wait_for(lambda: "connected" in r1.swerve.shell(f"show ipv6 route {ATTACHED}").stdout, "the attached subnet")
    r1.wait_settled()
    assert ATTACHED not in r1.routes("proto isis", 6) and not r1.swerve.differences()


def test_the_repair_lasts_until_the_groups_can_follow(lab):
    net = Triangle(lab, "tc", switched=True, igp="isis", families=(4,))
    r1, r2, r3 = net.routers
    h1, h2 = net.h1, net.h2
    set_bfd(r1, r2, STEADY, STEADY)
    net.externals(r2, h2, 0)
    started(net)
    wait_bfd(r1, r2)
    wait_delivery(h1, h2, h2.address)

    r1.wait_settled()
    with writer_held(r1):
        r2.ip(f"route add {WITHDRAWN} via {h2.address}")
        wait_known(r1, WITHDRAWN, True)
        net.primary.silence()
        wait_equal(lambda: [path["primary"]["ip"] for path in r1.swerve.paths(h2.prefix)], [r1.via(r3).gateway],
                   "r1's primary next hops")
        assert_all_arrived(send_burst(h1, h2, h2.address))


def test_a_prepared_stop_finishes_the_write(lab):
    net = Network(lab, "tc", igp="isis", families=(4,))
    r1, r2 = pair(net)
    host = net.host(r2)
    net.externals(r2, host, 0)
    started(net)
    prefixes, daemon = maps_of(r1)["prefixes"], r1.daemon.processes[0]

    def counts():
        return len(r1.routes("proto isis")), len(json.loads(run("bpftool", "-j", "map", "dump", "id", prefixes).stdout))

    r1.wait_routes(host.prefix, r2.prefix)
    r1.wait_settled()
    r1.swerve.shell("graceful-restart prepare")
    routes, entries = counts()
    with writer_held(r1):
        r2.ip(f"route add {LATER} via {host.address}")
        wait_known(r1, LATER, True)
        r1.daemon.send_signal(signal.SIGTERM)
        wait_for(lambda: "poll" not in Path(f"/proc/{daemon.pid}/wchan").read_text(), "r1 to leave its loop")
    daemon.wait(PATIENCE)
    assert (r1.daemon.stop(), counts()) == (0, (routes + 1, entries + 1))
