"""The processor time and memory that a daemon uses, in all its processes."""

import re
from contextlib import suppress
from pathlib import Path

from containerlab.daemons import Daemon

MB = 1_000_000


def process_files(daemon: Daemon, pattern: str) -> list[str]:
    """Without those of descriptors and threads that go meanwhile."""
    texts = []
    for path in (path for process in daemon.processes for path in Path(f"/proc/{process.pid}").glob(pattern)):
        with suppress(FileNotFoundError, ProcessLookupError):
            texts.append(path.read_text())
    return texts


def cpu_seconds(daemon: Daemon) -> float:
    """Of all threads, by the scheduler's clock: counting ticks would miss most short wake-ups."""
    return sum(int(text.split()[0]) for text in process_files(daemon, "task/*/schedstat")) / 1e9


def memory_mb(daemon: Daemon, name: str = "VmRSS") -> float:
    """`name` is that of a line in /proc/PID/status."""
    statuses = "".join(process_files(daemon, "status"))
    return sum(map(int, re.findall(rf"^{name}:\s+(\d+) kB", statuses, re.MULTILINE))) * 1024 / MB


def maps_mb(daemon: Daemon) -> float:
    """What the kernel charges for the BPF maps that it holds."""
    found = re.findall(r"^memlock:\s+(\d+)\nmap_id:\s+(\d+)", "".join(process_files(daemon, "fdinfo/*")), re.MULTILINE)
    return sum({identifier: int(size) for size, identifier in found}.values()) / MB
