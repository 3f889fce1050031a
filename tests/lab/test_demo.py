"""The demo runs, and cleans up however it ends."""

import os
import re
import signal
import subprocess
import sys
from contextlib import contextmanager
from pathlib import Path

import pytest

from containerlab.base import PATIENCE, ROOT
from containerlab.node import run

DEMO = [sys.executable, "-B", "-m", "containerlab.demo"]


@contextmanager
def running(command):
    with subprocess.Popen(command, cwd=ROOT, stdout=subprocess.PIPE, stderr=subprocess.STDOUT, text=True,
                          start_new_session=True) as process:
        try:
            yield process
        finally:
            process.terminate()


def namespaces(process):
    return [path.name for path in Path("/run/netns").glob(f"swerve-{process.pid}-*")]


def assert_gone(process):
    assert namespaces(process) == []
    assert list(Path("/tmp").glob(f"swerve-{process.pid}-*")) == []


def test_runs_to_its_end():
    with running(DEMO) as demo:
        output = demo.communicate(timeout=2 * PATIENCE)[0]
    assert demo.returncode == 0, output
    assert "r1# show fast-reroute topologies" in output and "xdp" in output
    assert re.search(r"Backup +via 10\.0\.15\.5, .*\(rmrc, ", output), output
    _, silent = re.findall(r"Lost (\d+) of [\d,]+ packets", output)
    assert int(silent) > 0 and "r1# show fast-reroute events" in output
    assert_gone(demo)


@pytest.mark.parametrize("number, stage", [(signal.SIGINT, "Freezing"), (signal.SIGTERM, "Streaming"),
                                           (signal.SIGINT, "Starting"), (signal.SIGHUP, "Waiting")])
def test_cleans_up_on_a_signal(number, stage):
    with running(DEMO) as demo:
        assert any(line.startswith(f"== {stage}") for line in demo.stdout)
        processes = [pid for name in namespaces(demo) for pid in run("ip", "netns", "pids", name).stdout.split()]
        assert len(processes) >= 5 or stage == "Starting"
        # As a terminal does it: to the whole group, and by an impatient user.
        os.killpg(demo.pid, number)
        os.killpg(demo.pid, number)
        output = demo.communicate(timeout=PATIENCE)[0]

    assert demo.returncode == 128 + number and "Traceback" not in output, output
    assert [pid for pid in processes if Path(f"/proc/{pid}/ns/net").exists()] == []
    assert_gone(demo)


@pytest.mark.parametrize("command", [DEMO, ["make", "demo"], ["containerlab/lab", "up", "ring"]],
                         ids=["module", "make", "runner"])
def test_asks_for_root(command):
    # The capability lets nobody read a checkout that only its owner may.
    nobody = ["setpriv", "--reuid=65534", "--inh-caps=+dac_read_search", "--ambient-caps=+dac_read_search"]
    result = subprocess.run([*nobody, *command], cwd=ROOT, capture_output=True, text=True, timeout=PATIENCE)
    assert result.returncode and "sudo" in result.stderr and "Traceback" not in result.stderr


def test_a_command_that_our_signal_ends_as_it_starts_is_started_again(tmp_path):
    """The script stands for a child that is still in our process group when the signal comes."""
    script = f"[ -e {tmp_path}/tried ] && exec echo done; touch {tmp_path}/tried; kill -HUP $PPID $$"
    program = ("import signal, sys; from containerlab.base import undisturbed; from containerlab.node import run\n"
               "signal.signal(signal.SIGHUP, signal.SIG_IGN)\n"
               "with undisturbed(): print(run('sh', '-c', sys.argv[1]).stdout, end='')")
    with running([sys.executable, "-B", "-c", program, script]) as process:
        assert process.communicate(timeout=PATIENCE)[0] == "done\n"
