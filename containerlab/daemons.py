"""The routing daemons that a node can run: Swerve, FRR and BIRD, each with its files in the node's folder."""

import ctypes
import json
import os
import re
import signal
import socket
import subprocess
from abc import ABC, abstractmethod
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from dataclasses import dataclass
from pathlib import Path
from typing import Any

from .base import PATIENCE, LabError, built, wait_equal, wait_for
from .node import LIBC, Node, Word, run

PIDFD_GETFD = 438
PEER_MEMORY = ("prlimit", f"--data={2 << 30}")


def listening(path: Path) -> bool:
    with socket.socket(socket.AF_UNIX) as client:
        client.settimeout(1)
        return client.connect_ex(str(path)) == 0


@dataclass(frozen=True)
class BfdSession:
    state: str  # up, init, down or shutdown
    interval_ms: float  # between the packets that this end sends
    timeout_ms: float  # this end's detection time


class Daemon(ABC):
    """One router's processes. It can be stopped and started again."""

    program: str

    def __init__(self, node: Node, config: str) -> None:
        self.node = node
        self.config_path = node.folder / f"{self.program}.conf"
        self.log_path = node.folder / f"{self.program}.log"
        self.config_path.write_text(config)
        self.log_path.touch()
        self.processes: list[subprocess.Popen[str]] = []

    @abstractmethod
    def start(self) -> None:
        """Returns once the daemon takes commands."""

    @abstractmethod
    def neighbors(self) -> dict[str, list[str]]:
        """For each OSPF neighbour's router id its state on each link, such as Full/DR or Full/-."""

    def isis_neighbors(self) -> dict[str, list[str]]:
        """For each interface the state of each IS-IS adjacency on it, such as Up. Each level of a LAN counts."""
        return {}

    @abstractmethod
    def bfd_sessions(self) -> dict[str, BfdSession]:
        """By the peer's address."""

    @abstractmethod
    def reload(self, config: str) -> None:
        """Has the running daemon take another configuration."""

    @abstractmethod
    def shell_command(self) -> list[Word]:
        """What starts the daemon's own shell."""

    def launch(self, control: Path, *command: Word, wrapper: Sequence[str] = ()) -> None:
        self.processes.append(self.node.spawn(*command, log=self.log_path, wrapper=wrapper))

        def ready() -> bool:
            self.check()
            return listening(control)

        wait_for(ready, f"{self.program} on {self.node} to start")

    def check(self) -> None:
        """Raises if a process has ended without being told to."""
        for process in self.processes:
            if process.poll() is not None:
                raise LabError(f"{self.program} on {self.node} ended with status {process.returncode}:\n"
                               + self.log()[-4000:])

    def is_running(self) -> bool:
        return bool(self.processes) and all(process.poll() is None for process in self.processes)

    def log(self) -> str:
        return self.log_path.read_text(errors="replace")

    def sockets(self) -> Iterator[socket.socket]:
        """Copies of its descriptors."""
        for pid in (process.pid for process in self.processes):
            with open(os.pidfd_open(pid)) as process:
                for entry in filter(Path.is_socket, Path(f"/proc/{pid}/fd").iterdir()):
                    if (copy := LIBC.syscall(PIDFD_GETFD, process.fileno(), int(entry.name), 0)) < 0:
                        raise LabError(f"pidfd_getfd: {os.strerror(ctypes.get_errno())}")
                    with socket.socket(fileno=copy) as opened:
                        yield opened

    def send_signal(self, number: int) -> None:
        for process in self.processes:
            process.send_signal(number)

    def stop(self, number: int = signal.SIGTERM) -> int:
        """Ends the daemon with a signal, SIGTERM unless told, and returns the first status that is not 0."""
        statuses = []
        while self.processes:
            process = self.processes.pop()
            process.send_signal(number)
            process.send_signal(signal.SIGCONT)
            statuses.append(process.wait(PATIENCE))
        return next(filter(None, statuses), 0)

    def is_frozen(self) -> bool:
        return all(Path(f"/proc/{process.pid}/stat").read_text().rpartition(") ")[2].startswith("T")
                   for process in self.processes)

    def freeze(self) -> None:
        self.send_signal(signal.SIGSTOP)
        wait_for(self.is_frozen, f"{self.program} on {self.node} to freeze")

    def thaw(self) -> None:
        self.send_signal(signal.SIGCONT)

    @contextmanager
    def frozen(self) -> Iterator[None]:
        self.freeze()
        yield
        self.thaw()


def neighbor_states(shown: Any) -> dict[str, list[str]]:
    return {router: [entry["nbrState"] for entry in entries]
            for router, entries in shown.get("neighbors", {}).items()}


def adjacency_states(shown: Any) -> dict[str, list[str]]:
    states: dict[str, list[str]] = {}
    for area in shown.get("areas", []):
        for circuit in area["circuits"]:
            if "adj" in circuit:
                states.setdefault(circuit["interface"], []).append(circuit["state"])
    return states


def bfd_session(shown: Any) -> BfdSession:
    heard = max(shown["receive-interval"], shown["remote-transmit-interval"])
    return BfdSession(shown["status"], max(shown["transmit-interval"], shown["remote-receive-interval"]),
                      round(shown["remote-detect-multiplier"] * heard, 3))


class Swerve(Daemon):
    program = "swerved"
    wrapper: Sequence[str] = ()  # a command to start the daemon through, such as setpriv

    @property
    def socket_path(self) -> Path:
        return self.node.folder / "swerved.sock"

    def start(self) -> None:
        self.launch(self.socket_path, built("swerved"), "-f", self.config_path, "--socket", self.socket_path,
                    wrapper=self.wrapper)

    def reload(self, config: str) -> None:
        self.config_path.write_text(config)
        self.send_signal(signal.SIGHUP)

    def shell_command(self) -> list[Word]:
        return [built("swervesh"), "--socket", self.socket_path]

    def shell(self, *commands: str, check: bool = True) -> subprocess.CompletedProcess[str]:
        self.check()
        options = [word for command in commands for word in ("-c", command)]
        return run(*self.shell_command(), *options, check=check)

    def show(self, subject: str) -> Any:
        return json.loads(self.shell(f"show {subject} json").stdout)

    def neighbors(self) -> dict[str, list[str]]:
        return neighbor_states(self.show("ip ospf neighbor"))

    def isis_neighbors(self) -> dict[str, list[str]]:
        return adjacency_states(self.show("isis neighbor"))

    def bfd_sessions(self) -> dict[str, BfdSession]:
        return {shown["peer"]: bfd_session(shown) for shown in self.show("bfd peers")}

    def bfd_peer(self, address: str) -> Any:
        """All that is shown of a session, with its counters. Empty if there is none."""
        return {key: value for subject in ("bfd peers", "bfd peers counters") for shown in self.show(subject)
                if shown["peer"] == address for key, value in shown.items()}

    def events(self) -> list[Any]:
        return list(self.show("fast-reroute events")["events"])

    def paths(self, prefix: str) -> list[Any]:
        """Each primary next hop of a prefix, with its backup."""
        destinations = self.show(f"fast-reroute {prefix}").get("destinations")
        return list(destinations[0]["paths"]) if destinations else []

    def topologies(self) -> Any:
        return self.show("fast-reroute topologies")

    def differences(self) -> list[str]:
        """What `show dataplane verify` finds."""
        result = self.shell("show dataplane verify json", check=False)
        shown = json.loads(result.stdout or "{}")
        found = [f"{each['part']}: {each['subject']}: {each['problem']}" for each in shown.get("findings", [])]
        return found or ([result.stderr.strip()] if result.returncode else [])

    def counters(self, interface: str) -> Any:
        return self.show("dataplane")["interfaces"][interface]


def wait_topologies(daemons: Sequence[Swerve], links: int) -> None:
    """Waits until all know so many links that marks cross, and stamp one and the same generation."""

    def states() -> set[tuple[int, str, int | None]]:
        crossed = [sum(link["marks"] for link in daemon.show("topology")["links"]) for daemon in daemons]
        return {(count, shown["state"], shown.get("generation"))
                for count, shown in zip(crossed, map(Swerve.topologies, daemons))}

    wait_equal(lambda: [state[:2] for state in states()], [(links, "active")],
               "the routers' links with marks, and the state of their topologies")


class Frr(Daemon):
    """zebra, and the daemons whose sections the configuration has."""

    program = "frr"
    SECTIONS = {"bfdd": "bfd", "ospfd": "router ospf", "isisd": "router isis"}
    # FRR writes under /run and /var/tmp whatever its options say, so zebra gets its own, which the others share.
    PRIVATE = ("unshare", "--mount", "sh", "-c",
               'mount -t tmpfs none /run && mkdir /run/frr && mount -t tmpfs none /var/tmp && exec "$@"', "sh")

    def start(self) -> None:
        config = self.config_path.read_text()
        wanted = [name for name, section in self.SECTIONS.items() if re.search(rf"^{section}\b", config, re.MULTILINE)]
        for name in ["zebra", *wanted]:
            self.start_one(name)

    def start_one(self, name: str) -> None:
        folder = self.node.folder
        level = "critical" if name == "zebra" else "warnings"  # zebra objects to the others' every line
        mounts = self.PRIVATE if name == "zebra" else ("nsenter", "--mount", f"--target={self.processes[0].pid}")
        self.launch(folder / f"{name}.vty", f"/usr/lib/frr/{name}", "--config_file", self.config_path,
                    "--user", "root", "--group", "frrvty", "--vty_port", "0", "--vty_socket", folder,
                    "--pid_file", folder / f"{name}.pid", "--socket", folder / "zserv.api",
                    "--log", "stdout", "--log-level", level,
                    wrapper=(*mounts, *PEER_MEMORY, "setpriv", "--regid=frrvty", "--clear-groups"))

    def shell_command(self) -> list[Word]:
        (self.node.folder / "vtysh.conf").write_text(f"hostname {self.node}\nservice integrated-vtysh-config\n")
        return ["vtysh", "--vty_socket", self.node.folder, "--config_dir", self.node.folder]

    def commands(self, *lines: str, daemon: str = "ospfd") -> str:
        """The last command's output. This speaks to the daemon directly, as vtysh is slow to start."""
        with socket.socket(socket.AF_UNIX) as client:
            client.settimeout(PATIENCE)
            client.connect(str(self.node.folder / f"{daemon}.vty"))
            for line in ("enable", *lines):
                client.sendall(line.encode() + b"\0")
                reply = b""
                while reply[-4:-1] != b"\0\0\0":
                    if not (more := client.recv(1 << 20)):
                        raise LabError(f"{daemon} on {self.node} hung up")
                    reply += more
                if reply[-1]:
                    raise LabError(f"{daemon} on {self.node}: {line}: {reply[:-4].decode()}")
        return reply[:-4].decode()

    def show(self, subject: str) -> Any:
        daemon = "isisd" if subject.startswith("isis") else "ospfd"
        return json.loads(self.commands(f"show {subject} json", daemon=daemon) or "{}")

    def neighbors(self) -> dict[str, list[str]]:
        return neighbor_states(self.show("ip ospf neighbor")) if (self.node.folder / "ospfd.vty").exists() else {}

    def isis_neighbors(self) -> dict[str, list[str]]:
        """From the text, since FRR 8's JSON has room for one neighbour on each circuit."""
        states: dict[str, list[str]] = {}
        if (self.node.folder / "isisd.vty").exists():
            text = self.commands("show isis neighbor", daemon="isisd")
            for interface, state in re.findall(r"^ *\S+ +(\S+) +[123] +([A-Za-z]+)", text, re.MULTILINE):
                states.setdefault(interface, []).append(state)
        return states

    def bfd_peers(self) -> list[Any]:
        return list(json.loads(self.commands("show bfd peers json", daemon="bfdd")))

    def bfd_sessions(self) -> dict[str, BfdSession]:
        return {shown["peer"]: bfd_session(shown) for shown in self.bfd_peers()}

    def reload(self, config: str) -> None:
        """FRR does not read its file again. This enters the `bfd` section, and so removes nothing."""
        self.config_path.write_text(config)
        if not (section := re.search(r"^bfd\n( .*\n)*", config, re.MULTILINE)):
            raise LabError(f"FRR on {self.node} can reload only a bfd section")
        for block in re.findall(r"^ \S.*\n(?:  .*\n)*", section[0], re.MULTILINE):
            self.commands("configure terminal", "bfd", *block.splitlines(), "end", daemon="bfdd")


class Bird(Daemon):
    program = "bird"
    ROLES = {"PtP": "-", "BDR": "Backup", "Other": "DROther"}

    def start(self) -> None:
        control = self.node.folder / "bird.ctl"
        self.launch(control, "bird", "-f", "-c", self.config_path, "-s", control, wrapper=PEER_MEMORY)

    def shell_command(self) -> list[Word]:
        return ["birdc", "-s", self.node.folder / "bird.ctl"]

    def command(self, line: str) -> str:
        return run(*self.shell_command(), line, check=False).stdout

    def neighbors(self) -> dict[str, list[str]]:
        states: dict[str, list[str]] = {}
        for router, state, role in re.findall(r"^([\d.]+)\s+\d+\s+([\w-]+)/(\w+)",
                                              self.command("show ospf neighbors"), re.MULTILINE):
            states.setdefault(router, []).append(f"{state}/{self.ROLES.get(role, role)}")
        return states

    def bfd_sessions(self) -> dict[str, BfdSession]:
        rows = re.findall(r"^(\S+) +\S+ +(\w+) +\S+ +([\d.]+) +([\d.]+)$", self.command("show bfd sessions"),
                          re.MULTILINE)
        return {peer: BfdSession(state.lower().replace("admindown", "shutdown"), round(float(interval) * 1000),
                                 round(float(timeout) * 1000)) for peer, state, interval, timeout in rows}

    def reload(self, config: str) -> None:
        self.config_path.write_text(config)
        if "Reconfigur" not in (reply := self.command("configure")):
            raise LabError(f"bird on {self.node}: {reply}")
