"""A node is a network namespace, with a private folder and the processes that were started in it."""

import ctypes
import json
import os
import shlex
import signal
import socket
import subprocess
from collections.abc import Iterator, Sequence
from contextlib import contextmanager, suppress
from dataclasses import dataclass
from ipaddress import IPv6Address
from pathlib import Path
from typing import Any

from .base import ENDING_SIGNALS, PATIENCE, LabError, signals_held, undisturbed, wait_for

CLONE_NEWNET = 0x40000000
LIBC = ctypes.CDLL(None, use_errno=True)
DOMAINS = {4: socket.AF_INET, 6: socket.AF_INET6}

Word = str | Path


def run(*command: Word, stdin: str = "", check: bool = True) -> subprocess.CompletedProcess[str]:
    """Runs a command to its end, out of reach of the terminal's Ctrl-C."""
    words = [str(word) for word in command]
    try:
        # A signal to our process group also ends a child that has been forked and has not yet left the group.
        # It has done nothing by then, and is started again.
        while True:
            held = signals_held()
            result = subprocess.run(words, input=stdin, capture_output=True, text=True, errors="replace",
                                    timeout=PATIENCE, start_new_session=True)
            if -result.returncode not in ENDING_SIGNALS or signals_held() == held:
                break
    except (OSError, subprocess.TimeoutExpired) as error:
        raise LabError(str(error)) from None
    if check and result.returncode:
        raise LabError(f"`{shlex.join(words)}` failed: {(result.stderr or result.stdout).strip()}")
    return result


def parse_ip(output: str) -> Any:
    """`ip` prints an encapsulation's `id` and `dst` beside those of its nexthop or route. The first counts."""
    return json.loads(output or "[]", object_pairs_hook=lambda pairs: dict(reversed(pairs)))


def family_of(text: str) -> int:
    """4 or 6, for an address, a prefix, or words that hold one."""
    return 6 if ":" in text else 4


def join_namespace(descriptor: int) -> None:
    if LIBC.setns(descriptor, CLONE_NEWNET):
        raise LabError(f"setns: {os.strerror(ctypes.get_errno())}")


@dataclass(frozen=True)
class Hop:
    interface: str
    gateway: str | None


class Node:
    """Made and closed by a `Lab`."""

    def __init__(self, name: str, namespace: str, folder: Path) -> None:
        self.name = name
        self.namespace = namespace
        self.path = Path("/run/netns") / namespace
        self.folder = folder
        self.processes: list[subprocess.Popen[str]] = []

    def __repr__(self) -> str:
        return self.name

    def open(self) -> None:
        self.folder.mkdir()
        run("ip", "netns", "add", self.namespace)
        self.ip("link set lo up")
        # A new namespace inherits these from the host, and a lab should be the same on every host.
        for key in ("ip_forward", "conf.all.rp_filter", "conf.default.rp_filter"):
            self.set_sysctl(f"net.ipv4.{key}", 0)

    def close(self) -> None:
        for process in self.processes:
            # Until it is reaped, its id cannot have gone to another process.
            if process.returncode is None:
                with suppress(ProcessLookupError):
                    os.killpg(process.pid, signal.SIGKILL)
                process.wait()
        if self.path.exists():
            run("ip", "netns", "delete", self.namespace)

    def command(self, *command: Word) -> list[str]:
        return ["nsenter", f"--net={self.path}", *map(str, command)]

    def run(self, *command: Word, stdin: str = "", check: bool = True) -> subprocess.CompletedProcess[str]:
        return run(*self.command(*command), stdin=stdin, check=check)

    def spawn(self, *command: Word, log: Path | None = None,
              wrapper: Sequence[str] = ()) -> subprocess.Popen[str]:
        """Starts a process that ends with the lab, even if the lab is killed. It appends its output to `log`,
        or without one talks over pipes. `wrapper` is a command that ends by executing its arguments."""
        words = self.command(*wrapper, "setpriv", "--pdeathsig", "KILL", *command)
        with undisturbed():
            if log:
                with log.open("a") as output:
                    process = subprocess.Popen(words, stdin=subprocess.DEVNULL, stdout=output, stderr=output,
                                               text=True, start_new_session=True)
            else:
                process = subprocess.Popen(words, stdin=subprocess.PIPE, stdout=subprocess.PIPE,
                                           stderr=subprocess.PIPE, text=True, start_new_session=True)
            self.processes.append(process)
        return process

    @contextmanager
    def entered(self) -> Iterator[None]:
        """Moves the calling thread into the namespace. Files and sockets opened there stay there."""
        with open("/proc/thread-self/ns/net") as home, self.path.open() as here, undisturbed():
            join_namespace(here.fileno())
            try:
                yield
            finally:
                join_namespace(home.fileno())

    def socket(self, kind: int, protocol: int = 0, family: int = socket.AF_INET) -> socket.socket:
        with self.entered():
            opened = socket.socket(family, kind, protocol)
        opened.settimeout(PATIENCE)
        return opened

    def sysctl(self, key: str) -> str:
        with self.entered():
            return sysctl_path(key).read_text().strip()

    def set_sysctl(self, key: str, value: int | str) -> None:
        try:
            with self.entered():
                sysctl_path(key).write_text(f"{value}\n")
        except OSError as error:
            raise LabError(f"{self.name}: sysctl {key}: {error.strerror}") from None

    def ip(self, *lines: str) -> None:
        """Runs each line as an `ip` command."""
        result = self.run("ip", "-batch", "-", stdin="\n".join(lines) + "\n", check=False)
        if result.returncode:
            raise LabError(f"{self.name}: ip {'; '.join(lines[:8])}: {result.stderr.strip()}")

    def query(self, line: str) -> Any:
        """What an `ip` command prints, as JSON. Naming a link makes the kernel deliver its pending report."""
        return parse_ip(self.run("ip", "-json", *line.split()).stdout)

    def enable_ipv6(self) -> None:
        """Addresses on the links made from now on are usable at once, and outlast a cut as IPv4's do."""
        for key, value in {"disable_ipv6": 0, "accept_dad": 0, "addr_gen_mode": 0, "keep_addr_on_down": 1}.items():
            for scope in ("all", "default"):
                self.set_sysctl(f"net.ipv6.conf.{scope}.{key}", value)

    def add_address(self, address: str, interface: str) -> None:
        self.ip(f"address add {address} dev {interface}" + (" nodad" if family_of(address) == 6 else ""))

    def proc_net(self, name: str) -> list[list[str]]:
        """The words of each line of a file in the namespace's /proc/net."""
        with self.entered():
            return [line.split() for line in Path("/proc/thread-self/net", name).read_text().splitlines()]

    def link_local(self, interface: str) -> str:
        """An interface has one only while it is up."""
        return wait_for(lambda: next((str(IPv6Address(int(row[0], 16))) for row in self.proc_net("if_inet6")
                                      if row[0].startswith("fe80") and row[-1] == interface), None),
                        f"a link-local address on {self}'s {interface}")

    def routes(self, selector: str = "proto ospf", family: int | None = None) -> set[str]:
        """The prefixes of the main table that match, each with its length. The family is the selector's own."""
        family = family or family_of(selector)
        default, length = ("0.0.0.0/0", 32) if family == 4 else ("::/0", 128)
        found = (route["dst"].replace("default", default) for route in self.query(f"-{family} route show {selector}"))
        return {prefix if "/" in prefix else f"{prefix}/{length}" for prefix in found}

    def count_routes(self, within: str) -> int:
        return self.run("ip", f"-{family_of(within)}", "-oneline", "route", "show", "root", within).stdout.count("\n")

    def next_hop(self, address: str) -> Hop | None:
        """Where the kernel would send a packet now."""
        result = self.run("ip", "-json", "route", "get", address, check=False)
        if result.returncode:
            return None
        route = parse_ip(result.stdout)[0]
        return Hop(route["dev"], route.get("gateway"))

    def group(self, prefix: str) -> list[tuple[Hop, int]]:
        """The members and weights of the nexthop group that a route points at; empty if there is none."""
        routes = self.query(f"-{family_of(prefix)} route show exact {prefix}")
        ids = [route["nhid"] for route in routes if "nhid" in route]
        nexthops = {nexthop["id"]: nexthop for nexthop in self.query("nexthop show")}
        members = nexthops.get(ids[0], {}).get("group", []) if ids else []
        return [(Hop(nexthop.get("dev", ""), nexthop.get("gateway")), member.get("weight", 1))
                for member in members if (nexthop := nexthops.get(member["id"]))]

    def forwarded(self) -> int:
        """How many packets the kernel itself has forwarded, of both families."""
        names, values, *_ = self.proc_net("snmp")
        counters = dict(zip(names, values)) | {name: value for name, value in self.proc_net("snmp6")}
        return int(counters["ForwDatagrams"]) + int(counters["Ip6OutForwDatagrams"])


def sysctl_path(key: str) -> Path:
    if not key.startswith("net.") or "/" in key:
        raise LabError(f"sysctl {key}: only net.* belongs to a network namespace")
    return Path("/proc/sys", *key.split("."))
