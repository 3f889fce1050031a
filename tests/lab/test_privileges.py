"""What a daemon that root has started keeps, whom it admits, and that it is alone in its namespace."""

import os
import signal
from pathlib import Path

import pytest
from support import pair, started

from containerlab.base import built
from containerlab.configs import Bfd
from containerlab.daemons import Swerve
from containerlab.network import set_bfd

CHOWN, DAC_OVERRIDE, NET_ADMIN, NET_RAW, IPC_LOCK, SYS_NICE, PERFMON, BPF = (
    1 << number for number in (0, 1, 12, 13, 14, 23, 38, 39))
NEEDED = NET_ADMIN | NET_RAW | IPC_LOCK | SYS_NICE | PERFMON | BPF
SOMEBODY = 64903
CONFIG = "hostname r1\n"


def assert_holds(daemon, expected):
    """Returns the number of threads."""
    threads = list(Path(f"/proc/{daemon.processes[0].pid}/task").glob("*/status"))
    for thread in threads:
        status = dict(line.split(":", 1) for line in thread.read_text().splitlines())
        held = [int(status[key], 16) for key in ("CapEff", "CapPrm", "CapBnd", "CapInh", "CapAmb", "NoNewPrivs")]
        assert held == [expected, expected, expected, 0, 0, 1]
    return len(threads)


def test_every_thread_keeps_only_what_is_needed(network):
    r1, r2 = pair(network)
    set_bfd(r1, r2, Bfd(300, 300), Bfd(300, 300))
    started(network)
    assert assert_holds(r1.daemon, NEEDED) > 2  # the loop, the writer of routes, and BFD
    assert "CAP_" not in r1.daemon.log()


def test_says_what_it_lacks_and_drops_what_it_inherited(lab):
    daemon = lab.daemon(Swerve, lab.node("r1"), CONFIG)
    daemon.wrapper = ["setpriv", "--bounding-set=-perfmon", "--inh-caps=+sys_admin", "--ambient-caps=+sys_admin"]
    daemon.start()
    daemon.show("version")
    assert_holds(daemon, NEEDED & ~PERFMON)
    assert daemon.log().count("lacks") == 1 and "lacks CAP_PERFMON" in daemon.log()


@pytest.mark.parametrize("owner, extra", [(SOMEBODY, DAC_OVERRIDE | CHOWN), (0, DAC_OVERRIDE)],
                         ids=["their file", "our file"])
def test_files_in_another_users_private_folder(lab, owner, extra):
    node = lab.node("r1")
    daemon = lab.daemon(Swerve, node, CONFIG)
    os.chown(daemon.config_path, owner, owner)
    os.chown(node.folder, SOMEBODY, SOMEBODY)
    node.folder.chmod(0o700)
    daemon.start()
    daemon.config_path.write_text("hostname other\n")
    daemon.shell("reload", "configure terminal", "fast-reroute lfa", "end", "write memory")
    assert_holds(daemon, NEEDED | extra)
    assert "keeping CAP_DAC_OVERRIDE" in daemon.log()
    assert {"hostname other", "fast-reroute lfa"} <= set(daemon.config_path.read_text().splitlines())
    assert daemon.config_path.stat().st_uid == owner
    assert daemon.stop() == 0 and not daemon.socket_path.exists()


def test_root_gives_the_socket_to_the_group_swerve(lab):
    node = lab.node("r1")
    groups = node.folder / "group"
    groups.write_text(f"swerve:x:{SOMEBODY}:\n")
    daemon = lab.daemon(Swerve, node, CONFIG)
    daemon.wrapper = ["unshare", "--mount", "sh", "-c", f'mount --bind {groups} /etc/group && exec "$@"', "sh"]
    daemon.start()
    made = daemon.socket_path.stat()
    assert (made.st_uid, made.st_gid, made.st_mode & 0o777) == (0, SOMEBODY, 0o660)
    assert_holds(daemon, NEEDED)


def test_one_daemon_in_a_namespace(lab):
    node = lab.node("r1")
    daemon = lab.start(Swerve, node, CONFIG)
    second = node.run(built("swerved"), "-f", daemon.config_path, "--socket", node.folder / "second", check=False)
    assert second.returncode == 1 and "another swerved runs in this network namespace" in second.stderr
    daemon.stop(signal.SIGKILL)
    daemon.start()
