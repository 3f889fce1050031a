"""The daemon goes on while the kernel is slow to take its routes, and catches up with what changed meanwhile."""

import os
from contextlib import contextmanager
from pathlib import Path

from support import pair, started, stub

from containerlab.base import wait_equal, wait_for
from containerlab.network import Network
from containerlab.node import LIBC

PTRACE_DETACH, PTRACE_SEIZE, PTRACE_INTERRUPT = 17, 0x4206, 0x4207
WAIT_ALL = 0x40000000
WITHDRAWN, LATER, ATTACHED = "198.51.100.1/32", "198.51.100.2/32", "2001:db8:77::/64"


@contextmanager
def writer_held(router):
    tasks = Path(f"/proc/{router.daemon.processes[0].pid}/task")
    (writer,) = (int(task.name) for task in tasks.iterdir() if (task / "comm").read_text() == "swerved-routes\n")
    assert LIBC.ptrace(PTRACE_SEIZE, writer, None, None) == LIBC.ptrace(PTRACE_INTERRUPT, writer, None, None) == 0
    os.waitpid(writer, WAIT_ALL)
    try:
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
