"""swervesh: in scripts, in a terminal, and when the daemon does not answer."""

import json
import shlex
import socket
import subprocess
from contextlib import contextmanager

import pytest

from containerlab.base import PATIENCE, built, wait_equal, wait_for
from containerlab.daemons import Swerve
from containerlab.node import run

ROUTES, LAST_ROUTE = 6000, "100.64.23.249/32"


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

    def shell(self, *variables):
        unset = [f"--unset={name}" for name in ("SWERVESH_PAGER", "VTYSH_PAGER", "PAGER", "LESS")]
        return shlex.join(["env", *unset, f"HOME={self.home}", *variables, str(built("swervesh")), "--socket",
                           str(self.daemon.socket_path)])

    def open(self, *command, rows=100):
        run(*self.tmux, "new-session", "-d", "-x", "120", "-y", str(rows), *command)

    def start(self, *variables, rows=100):
        self.open("sh", "-c", f"trap : INT; while :; do {self.shell(*variables)}; echo status $?; read again; done",
                  rows=rows)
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
    terminal.wait_text("<cr>\n  border-routers ")
    terminal.type("i", "Tab", "upl", "Tab", expect="r1# show ip ospf interface uplink")
    terminal.type("Enter", expect="r1#")
    terminal.wait_text("uplink is up")
    terminal.type("show ", "Tab", expect="r1# show")
    terminal.wait_text("dataplane  debugging  fast-reroute  graceful-restart  ")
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


def test_configuration_modes(terminal, daemon):
    terminal.type("config", "Tab", "t", "Tab", "Enter", expect="r1(config)#")
    terminal.type("int", "Tab", "upl", "Tab", expect="r1(config)# interface uplink")
    terminal.type("Enter", expect="r1(config-if)#")
    terminal.type("ip ospf ?", expect="r1(config-if)# ip ospf")
    terminal.wait_text("  hello-interval ")
    terminal.type("cos", "Tab", "77", "Enter", expect="r1(config-if)#")
    terminal.type("ip ospf cost many", "Enter", expect="r1(config-if)#")
    terminal.type("do sh ru", "Tab", "| i", "Tab", "cos?t", "Enter", expect="r1(config-if)#")
    terminal.wait_text("do sh running-config | include cos?t\n ip ospf cost 77\nr1(config-if)#")
    terminal.type("C-d", expect="r1(config)#")
    terminal.type("router ospf", "Enter", expect="r1(config-router)#")
    terminal.type("half a line", "C-z", expect="r1#")
    terminal.type("conf t", "Enter", "hostname edge", "Enter", expect="edge(config)#")
    terminal.type("end ", "Enter", expect="edge#")
    terminal.type("C-d", expect="status 0")
    assert terminal.screen().count("\n% ") == 1


def test_a_lost_connection_ends_the_mode_and_runs_nothing(terminal, daemon):
    terminal.type("conf t", "Enter", expect="r1(config)#")
    daemon.stop()
    daemon.start()
    terminal.type("debug kernel", "Enter", expect="r1#")
    terminal.wait_text("ended the configuration mode")
    assert not daemon.show("debugging")["debugging"]


def test_control_z_suspends_outside_the_configuration(daemon):
    terminal = Terminal(daemon)
    terminal.open("env", "PS1=$", "HISTFILE=", "bash", "--norc")
    terminal.type(expect="$")
    terminal.type(terminal.shell(), "Enter", expect="r1#")
    terminal.type("show ver", expect="r1# show ver")
    terminal.type("C-z", expect="$")
    terminal.type("fg", "Enter", expect="r1# show ver")
    terminal.type("Enter", expect="r1#")
    terminal.wait_text("Swerve ")


@pytest.fixture
def crowded(daemon):
    """With more routes to show than the socket and the pipe to a pager hold."""
    daemon.node.ip(*(f"route add 100.64.{n // 250}.{n % 250} dev uplink" for n in range(ROUTES)))
    wait_for(lambda: LAST_ROUTE in daemon.shell(f"show ip route {LAST_ROUTE} json").stdout, "the routes")
    return daemon


def test_the_pager(crowded):
    terminal = Terminal(crowded)
    terminal.start(rows=20)
    terminal.type("show version", "Enter", expect="r1#")
    terminal.wait_text("Swerve ")
    terminal.type("show ip route json", "Enter", expect=":")
    terminal.type("q", expect="r1#")
    terminal.type("conf t", "Enter", "do show ip route json", "Enter", expect=":")
    terminal.type("C-c", expect=":")
    terminal.type("q", expect="r1(config)#")
    terminal.type("router ospf", "Enter", expect="r1(config-router)#")
    terminal.type("end ", "Enter", expect="r1#")
    for off, on in (("terminal length 0", "terminal paginate"), ("no terminal paginate", "terminal length 24")):
        terminal.type(off, "Enter", r"sh ip ro | inc 100\.64\.23\.", "Enter", expect="r1#")
        terminal.wait_text(LAST_ROUTE)
        terminal.type(on, "Enter", r"sh ip ro | inc 100\.64\.22\.", "Enter", expect=":")
        terminal.type("q", expect="r1#")


def test_a_slow_pager_is_no_timeout(crowded):
    terminal = Terminal(crowded)
    shell = terminal.shell("PAGER=false", "VTYSH_PAGER=sleep 1.5; grep -c 100.64")
    terminal.open("sh", "-c", f"{shell} --timeout 1")
    terminal.type(expect="r1#")
    terminal.type("show ip route", "Enter", expect="r1#")
    terminal.wait_text(f"route\n{ROUTES}\nr1#")


def test_control_c_ends_a_pager_and_not_the_shell(crowded):
    terminal = Terminal(crowded)
    terminal.start("SWERVESH_PAGER=echo paging; sleep 60")
    terminal.type("show ip route", "Enter", expect="paging")
    terminal.type("C-c", expect="^Cr1#")
    terminal.type("exit", "Enter", expect="status 0")


def test_a_missing_pager(crowded):
    terminal = Terminal(crowded)
    terminal.start("PAGER=absent-pager")
    terminal.type("show version", "Enter", expect="r1#")
    terminal.wait_text("paging is off\nSwerve ")
    terminal.type("terminal paginate", "Enter", "show ip route", "Enter", expect="r1#")
    terminal.wait_text(LAST_ROUTE)


def test_filters(crowded):
    lines = crowded.shell("show ip route").stdout.splitlines()
    first = next(at for at, line in enumerate(lines) if "100.64.7.0/" in line)
    for command, expected in {
        "show ip route | include [.](7|9)/32": [line for line in lines if ".7/32" in line or ".9/32" in line],
        "sh ip ro |ex 100.64x?": [line for line in lines if "100.64" not in line],
        "do show ip route | begin 100.64.7.0/ ": lines[first:],
        "show ip route | include no such line": [],
    }.items():
        assert crowded.shell(command).stdout.splitlines() == expected
    assert "  | " in crowded.shell("show version ?").stdout
    assert [line.split()[0] for line in crowded.shell("show version | ?").stdout.splitlines()] == [
        "begin", "exclude", "include"]
    assert "REGEX" in crowded.shell("show version | include ?").stdout


def test_a_bar_in_a_description_is_text(daemon):
    shown = daemon.shell("conf t", "interface uplink", "description show a | include b", "do show running-config")
    assert " description show a | include b\n" in shown.stdout


@pytest.mark.parametrize("command, error", [
    ("show version | include (", "% Bad pattern: Unmatched ( or \\(\n"),
    ("show version | include", "% After `|` comes include, exclude or begin, and then a pattern\n"),
    ("show ip bgp", "% Unknown command: show ip bgp\n"),
    ("show ip", "% Command incomplete: show ip\n"),
    ("show ip ospf database opaque", "% Ambiguous command: show ip ospf database opaque\n"),
    ("show ip ospf interface absent json", "% No such interface: absent\n"),
    ("show \033[2J", "% Unknown command: show \\x1b[2J\n"),
    ("x" * 1025, "% Command longer than 1024 bytes\n"),
], ids=["pattern", "filter", "unknown", "incomplete", "ambiguous", "interface", "escape", "long"])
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


@contextmanager
def mocked(lab, *options):
    """The listening socket of a mock of the daemon, and a shell that asks it for `show version`."""
    path = lab.folder / "mock.sock"
    with socket.socket(socket.AF_UNIX) as server:
        server.settimeout(PATIENCE)
        server.bind(str(path))
        server.listen()
        shell = subprocess.Popen([built("swervesh"), "--socket", path, *options, "-c", "show version"],
                                 stdout=subprocess.PIPE, stderr=subprocess.PIPE, text=True)
        yield server, shell


def answered(lab, answer):
    """The shell's status, output and errors, if a mock of the daemon sends this."""
    with mocked(lab) as (server, shell):
        with server.accept()[0] as connection:
            connection.recv(100)
            connection.sendall(answer)
        output, error = shell.communicate(timeout=PATIENCE)
    return shell.returncode, output, error


def test_pulses_are_not_printed_and_silence_after_them_times_out(lab):
    with mocked(lab, "--timeout", "1") as (server, shell), server.accept()[0] as connection:
        connection.sendall(b"\x16\x16one \x16line\n\x16")
        output, error = shell.communicate(timeout=PATIENCE)
    assert (shell.returncode, output) == (1, "one line\n") and "no answer" in error


def test_an_older_daemon_is_asked_in_its_own_words(lab):
    refusal = b'\0{"error":"Malformed request: this socket is for swervesh"}\n'
    with mocked(lab, "-c", "show limits") as (server, shell):
        with server.accept()[0] as connection:
            assert connection.recv(100) == b"follow show limits\n"
            connection.sendall(refusal)
        with server.accept()[0] as connection:
            for subject in (b"limits", b"version"):
                assert connection.recv(100) == b"run show %s\n" % subject
                connection.sendall(subject + b"\n\0{}\n")
        assert shell.communicate(timeout=PATIENCE) == ("limits\nversion\n", "") and shell.returncode == 0


def test_an_answer_that_breaks_off(lab):
    status, output, error = answered(lab, b"half")
    assert (status, output) == (1, "half") and "before its answer was complete" in error


@pytest.mark.parametrize("trailer, status, error", [
    ({"warnings": ["a", "b"]}, 0, "% Warning: a\n% Warning: b\n"),
    ({"warnings": ["a"], "error": "b\nc"}, 1, "% Warning: a\n% b\n% c\n"),
], ids=["warnings", "errors"])
def test_warnings_and_errors(lab, trailer, status, error):
    assert answered(lab, f"\0{json.dumps(trailer)}\n".encode()) == (status, "", error)
