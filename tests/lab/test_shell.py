"""swervesh: in scripts, in a terminal, and when the daemon does not answer."""

import shlex
import socket
import subprocess

import pytest

from containerlab.base import PATIENCE, built, wait_equal, wait_for
from containerlab.daemons import Swerve
from containerlab.node import run


@pytest.fixture
def daemon(lab):
    node = lab.node("r1")
    lab.link(node, "uplink", lab.node("r2"), "eth0")
    node.ip("address add 10.0.0.1/24 dev uplink")
    return lab.start(Swerve, node, "hostname r1\nrouter ospf\n network 10.0.0.0/8 area 0\n")


class Terminal:
    """swervesh in a tmux server of its own."""

    def __init__(self, daemon):
        self.daemon, self.home = daemon, daemon.node.folder
        self.tmux = ("tmux", "-S", self.home / "tmux", "-f", "/dev/null")
        daemon.node.spawn(*self.tmux, "-D", log=self.home / "tmux.log")
        wait_for((self.home / "tmux").exists, "tmux")

    def start(self):
        shell = shlex.join(["env", f"HOME={self.home}", str(built("swervesh")), "--socket",
                            str(self.daemon.socket_path)])
        run(*self.tmux, "new-session", "-d", "-x", "120", "-y", "100", "sh", "-c",
            f"trap : INT; while :; do {shell}; echo status $?; read again; done")
        self.type(expect="r1#")

    def screen(self):
        return run(*self.tmux, "capture-pane", "-p").stdout.rstrip()

    def type(self, *keys, expect):
        """Waits for the last line of the screen to be `expect`."""
        run(*self.tmux, "send-keys", *keys)
        wait_equal(lambda: self.screen().rpartition("\n")[2], expect, "the last line")

    def wait_text(self, text):
        wait_for(lambda: text in self.screen(), repr(text))


@pytest.fixture
def terminal(daemon):
    opened = Terminal(daemon)
    opened.start()
    return opened


def test_help_and_completion(terminal):
    terminal.type("sh", "Tab", "ip o", "Tab", expect="r1# show ip ospf")
    terminal.type("?", expect="r1# show ip ospf")
    terminal.wait_text("<cr>\n  database ")
    terminal.type("i", "Tab", "upl", "Tab", expect="r1# show ip ospf interface uplink")
    terminal.type("Enter", expect="r1#")
    terminal.wait_text("uplink is up")
    terminal.type("show ", "Tab", expect="r1# show")
    terminal.wait_text("dataplane  fast-reroute  ip  topology  version")
    terminal.type("x?", expect="r1# show x")
    terminal.wait_text("% There is no matched command.")


def test_control_keys_and_history(terminal):
    terminal.type("sh ver", expect="r1# sh ver")
    terminal.type("Enter", expect="r1#")
    terminal.type("nonsense", expect="r1# nonsense")
    terminal.type("C-c", expect="r1#")
    terminal.type("Up", expect="r1# sh ver")
    terminal.type("C-u", expect="r1#")
    terminal.type("C-d", expect="status 0")
    assert "Unknown" not in terminal.screen()
    terminal.type("Enter", expect="r1#")
    terminal.type("Up", expect="r1# sh ver")
    terminal.type("C-u", "quit", "Enter", expect="status 0")


def test_the_shell_outlives_a_restart(terminal, daemon):
    daemon.stop()
    terminal.type("show version", "Enter", expect="r1#")
    terminal.wait_text("is swerved running?")
    daemon.start()
    terminal.type("show version", "Enter", expect="r1#")
    terminal.wait_text("Swerve ")


@pytest.mark.parametrize("command, error", [
    ("show ip bgp", "% Unknown command: show ip bgp\n"),
    ("show ip", "% Command incomplete: show ip\n"),
    ("show ip ospf database opaque", "% Ambiguous command: show ip ospf database opaque\n"),
    ("show ip ospf interface absent json", "% No such interface: absent\n"),
    ("show \033[2J", "% Unknown command: show \\x1b[2J\n"),
    ("x" * 1025, "% Command longer than 1024 bytes\n"),
], ids=["unknown", "incomplete", "ambiguous", "interface", "escape", "long"])
def test_commands_stop_at_a_failure(daemon, command, error):
    result = daemon.shell("sh ver", command, "sh ver", check=False)
    assert (result.returncode, result.stdout.count("Swerve"), result.stderr) == (1, 1, error)


def test_commands_from_a_pipe(daemon, tmp_path):
    result = run("env", f"HOME={tmp_path}", built("swervesh"), "--socket", daemon.socket_path,
                 stdin="! a comment\r\nsh ip o n\r\n\nlist\nexit\nnonsense\n")
    assert "Neighbor ID" in result.stdout and "  show version [json]\n" in result.stdout
    assert "$" not in result.stdout and not list(tmp_path.iterdir())


def test_usage():
    assert "--socket" in run(built("swervesh"), "--help").stdout
    assert run(built("swervesh"), "--version").stdout.startswith("swervesh ")
    for words in (["--nonsense"], ["show"], ["-c"], ["--timeout", "soon"]):
        assert run(built("swervesh"), *words, check=False).returncode == 2


def test_a_daemon_that_is_frozen_forbidden_or_gone(daemon):
    def failure(*wrapper):
        result = run(*wrapper, built("swervesh"), "--socket", daemon.socket_path, "--timeout", "1",
                     "-c", "show version", check=False)
        assert result.returncode == 1
        return result.stderr

    with daemon.frozen():
        assert "no answer" in failure()
    daemon.socket_path.chmod(0)
    assert "Permission denied" in failure("setpriv", "--bounding-set=-all")
    daemon.stop()
    assert "is swerved running?" in failure()


def test_an_answer_that_breaks_off(lab):
    path = lab.folder / "mock.sock"
    with socket.socket(socket.AF_UNIX) as server:
        server.settimeout(PATIENCE)
        server.bind(str(path))
        server.listen()
        shell = subprocess.Popen([built("swervesh"), "--socket", path, "-c", "show version"],
                                 stdout=subprocess.PIPE, stderr=subprocess.PIPE, text=True)
        with server.accept()[0] as connection:
            connection.recv(100)
            connection.sendall(b"half")
        output, error = shell.communicate(timeout=PATIENCE)
    assert (shell.returncode, output) == (1, "half") and "before its answer was complete" in error
