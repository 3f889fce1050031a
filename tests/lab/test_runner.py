"""`containerlab/lab`, as a user runs it: on every lab that we ship, and on small ones of its own."""

import os
import re
import signal
import subprocess
from pathlib import Path

import pytest

from containerlab.base import PATIENCE, ROOT, built, wait_for
from containerlab.node import Node
from containerlab.topology import read_topology
from containerlab.traffic import transfer

LAB = ROOT / "containerlab/lab"
FILES = sorted(ROOT.glob("containerlab/*/*.clab.yml"))
PAIR = """
name: pair
topology:
  defaults: {kind: linux}
  nodes:
    a: {exec: [ip address add 10.0.0.1/24 dev e1, "sh -c 'setsid sleep 300 & echo $! >%s'"]}
    b: {exec: [ip address add 10.0.0.2/24 dev e1, %s]}
  links:
    - endpoints: ["a:e1", "b:e1"]
    - endpoints: ["a:e2", "b:e2"]
"""


class Runner:
    """Keeps its records apart, so that a test meets neither another's labs nor the user's."""

    def __init__(self, folder):
        self.folder = folder
        self.records = folder / "records"
        self.environment = os.environ | {"SWERVE_LABS": str(self.records), "SWERVE_BUILD": str(built("probe").parent)}

    def attempt(self, *words, **variables):
        return subprocess.run([LAB, *words], cwd=self.folder, env=self.environment | variables, text=True,
                              stdin=subprocess.DEVNULL, capture_output=True, timeout=3 * PATIENCE)

    def __call__(self, *words):
        result = self.attempt(*words)
        assert result.returncode == 0, result.stderr
        return result.stdout

    def refusal(self, *words, status=1, **variables):
        result = self.attempt(*words, **variables)
        assert result.returncode == status and "Traceback" not in result.stderr, result
        return result.stderr

    def keeper(self, name):
        pid, folder = (self.records / name).read_text().split()
        return int(pid), Path(folder)

    def pair(self, command="ip link"):
        path = self.folder / "pair.clab.yml"
        path.write_text(PAIR % (self.folder / "stray", command))
        return path

    def stray(self):
        return int((self.folder / "stray").read_text())


@pytest.fixture
def runner(tmp_path):
    opened = Runner(tmp_path)
    yield opened
    for record in opened.records.glob("*"):
        opened("down", record.name)


def is_alive(pid):
    return os.path.exists(f"/proc/{pid}/ns/net")


def namespaces(folder):
    return list(Path("/run/netns").glob(f"{folder.name}-*"))


def lost(output):
    assert "not recovered" not in output and "not cross" not in output and "not settled" not in output, output
    return int(re.search(r"lost ([\d,]+) of", output)[1].replace(",", ""))


@pytest.mark.parametrize("path", FILES, ids=lambda path: path.parent.name)
def test_every_lab_survives_a_silent_failure(runner, path):
    topology = read_topology(path)
    name, peers = topology.name, dict(ends for link in topology.links for ends in (link.ends, link.ends[::-1]))
    assert name == path.parent.name
    assert runner("up", name).endswith(f"settle.\nThe lab {name} is up.\n")
    command, state = ("show isis neighbor", "Up") if name == "ring-isis" else ("show ip ospf neighbor", "Full")
    for node, spec in topology.nodes.items():
        if spec.binds:
            assert state in runner("shell", name, node, "-c", command)

    router, entry = peers["h1", "eth1"]
    route = runner("exec", name, router, "ip", "route", "get", "10.1.2.2", "from", "10.1.1.2", "iif", entry)
    interface = re.search(r"dev (\w+)", route)[1]
    link = ("link", f"{router}:{interface}", peers[router, interface][0])
    assert lost(runner("fail", name, *link, "--silently", "--rate", "1000")) > 0
    assert "LOWER_UP" in runner("exec", name, router, "ip", "link", "show", interface)
    assert re.search(rf"bfd-\S+ +{interface}", runner("shell", name, router, "-c", "show fast-reroute events"))

    _, folder = runner.keeper(name)
    if name == "ring-isis":
        h1, h2 = (Node(host, f"{folder.name}-{host}", folder / host) for host in ("h1", "h2"))
        transfer(h1, h2, "2001:db8:1:2::2", 1 << 16)
    runner("down", name)
    assert not namespaces(folder) and not folder.exists()


def test_a_router_fails_and_returns(runner):
    runner("up", "mixed")
    lost(runner("fail", "mixed", "router", "frr", "--rate", "1000"))
    assert re.search(r"frr +frr \(ended\).*Failed: the router frr", runner("status", "mixed"), re.DOTALL)
    assert "NO-CARRIER" in runner("exec", "mixed", "r1", "ip", "link", "show", "eth1")
    lost(runner("heal", "mixed"))
    wait_for(lambda: "dev eth1" in runner("exec", "mixed", "r1", "ip", "route", "get", "10.1.2.2"), "the old path")


def test_a_failure_without_a_repair_is_told(runner):
    runner("up", runner.pair())
    output = runner("fail", "pair", "link", "a:e1", "b", "--rate", "1000")
    assert "a to b" in output and "had not recovered" in output
    assert "has failed already" in runner.refusal("fail", "pair", "link", "b:e1", "a")
    assert "not measured" in runner("heal", "pair", "link", "a", "b:e1")
    assert "did not cross" in runner("fail", "pair", "link", "a:e2", "b", "--rate", "1000")


def test_mistakes_are_named(runner):
    assert "choose from cost239, mixed, ring" in runner.refusal("up", "rink")
    assert "No such file" in runner.refusal("up", "none.clab.yml")
    assert "run `make all probe`" in runner.refusal("up", "ring", SWERVE_BUILD=str(runner.folder))
    assert "is not up" in runner.refusal("down", "ring")
    runner("up", runner.pair())
    assert re.search(r"^pair +up$", runner("list"), re.MULTILINE)
    for words, message in ((("up", runner.pair()), "is up already"),
                           (("shell", "pair", "c"), "no node 'c': choose from a, b"),
                           (("shell", "pair", "a"), "runs no routing daemon"),
                           (("fail", "pair", "router", "a"), "no router 'a'"),
                           (("fail", "pair", "link", "a", "b"), "there are 2 links"),
                           (("fail", "pair", "link", "a:e1", "b:e2"), "no link between"),
                           (("fail", "pair", "link", "a:e3", "b"), "no interface 'a:e3'"),
                           (("fail", "pair", "link", "a:e1", "b", "--between", "a", "c"), "no node 'c'"),
                           (("heal", "pair", "link", "a:e1", "b"), "has not failed")):
        assert message in runner.refusal(*words)
    assert "expected link A B" in runner.refusal("fail", "pair", "a", "b", status=2)
    runner.refusal("exec", "pair", "a", "sh", "-c", "exit 7", status=7)
    assert "Failed" not in runner("status", "pair")


@pytest.mark.parametrize("crash", [False, True], ids=["orderly", "crashed"])
def test_down_ends_what_up_started_and_nothing_else(runner, crash):
    runner("up", runner.pair())
    keeper, folder = runner.keeper("pair")
    with subprocess.Popen([LAB, "exec", "pair", "a", "cat"], env=runner.environment, text=True,
                          stdin=subprocess.PIPE, stdout=subprocess.PIPE) as visitor:
        print("hello", file=visitor.stdin, flush=True)
        assert visitor.stdout.readline() == "hello\n"
        if crash:
            os.kill(keeper, signal.SIGKILL)
            wait_for(lambda: "crashed" in runner("list"), "the crash to show")
            assert "has crashed" in runner.refusal("status", "pair")
            # As if the keeper's id had gone to another process.
            (runner.records / "pair").write_text(f"{visitor.pid} {folder}\n")
        assert is_alive(runner.stray())
        runner("down", "pair")
        assert visitor.poll() is None
    assert not is_alive(keeper) and not is_alive(runner.stray())
    assert not namespaces(folder) and not folder.exists() and "pair" not in runner("list")


def test_a_lab_that_cannot_start_leaves_nothing(runner):
    assert "b: `ip nonsense` failed" in runner.refusal("up", runner.pair("ip nonsense"))
    assert not is_alive(runner.stray()) and "pair" not in runner("list")
