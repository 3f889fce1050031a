"""Traffic between nodes: a paced UDP stream that measures loss, and a TCP transfer that checks its bytes."""

import json
import os
import select
import socket
from collections.abc import Callable
from dataclasses import dataclass

from .base import PATIENCE, LabError, built, wait_for
from .node import DOMAINS, Node, family_of

EXPEDITED_FORWARDING = 46


@dataclass(frozen=True)
class Report:
    """probe.c defines the fields."""

    sent: int
    received: int
    lost: int
    outage_ms: float
    duplicates: int
    altered: int
    unbroken: int
    pause_ms: float


class Stream:
    """Runs from now until `stop`, for at most `seconds`. It goes to `count` addresses from `address` on, and
    `size` is that of the IP packets."""

    def __init__(self, source: Node, sink: Node, address: str, *, count: int = 1, rate: int = 1000,
                 size: int = 64, dscp: int = 0, seconds: float = 120) -> None:
        numbers = (count, rate, round(rate * seconds), size, dscp)
        self.process = source.spawn(built("probe"), sink.path, address, *map(str, numbers))
        self.progress()

    def progress(self) -> Report:
        assert self.process.stdin and self.process.stdout and self.process.stderr
        try:
            self.process.stdin.write("\n")
            self.process.stdin.flush()
            return Report(**json.loads(self.process.stdout.readline()))
        except (BrokenPipeError, json.JSONDecodeError):
            raise LabError(f"the probe failed: {self.process.stderr.read().strip()}") from None

    def flow(self, packets: int = 200, timeout: float = PATIENCE, since: Report | None = None) -> None:
        """Waits until so many more packets have been sent, from now or an earlier report, and have arrived in a row."""
        start = since or self.progress()

        def arrived() -> bool:
            now = self.progress()
            return min(now.sent - start.sent, now.received - start.received, now.unbroken) >= packets

        wait_for(arrived, f"{packets} packets in a row to arrive", timeout)

    def stop(self) -> Report:
        output, errors = self.process.communicate(timeout=PATIENCE)
        if self.process.returncode:
            raise LabError(f"the probe failed: {errors.strip()}")
        return Report(**json.loads(output))


def send_burst(source: Node, sink: Node, address: str, packets: int = 20, *, count: int = 1, size: int = 64,
               dscp: int = 0) -> Report:
    """Sends so many packets, and tells what became of them."""
    stream = Stream(source, sink, address, count=count, size=size, dscp=dscp, seconds=packets / 1000)
    wait_for(lambda: stream.progress().sent == packets, "the probe to send")
    return stream.stop()


def wait_delivery(source: Node, sink: Node, address: str) -> None:
    """Waits until packets get through, which also resolves the neighbours on their way."""
    stream = Stream(source, sink, address, rate=200)
    stream.flow(5)
    stream.stop()


def transfer(source: Node, sink: Node, address: str, size: int = 4 << 20, *, origin: str = "",
             midway: Callable[[], None] = lambda: None) -> None:
    """Sends `size` bytes over one TCP connection from the address `origin`, and raises unless all arrive
    intact. Calls `midway` once half of them have been sent."""
    data, received, sent = os.urandom(size), bytearray(), 0
    family = DOMAINS[family_of(address)]
    with (sink.socket(socket.SOCK_STREAM, family=family) as listener,
          source.socket(socket.SOCK_STREAM, family=family) as sender):
        listener.bind((address, 0))
        listener.listen()
        sender.bind((origin, 0))
        sender.connect(listener.getsockname())
        with listener.accept()[0] as receiver:
            while len(received) < size:
                readable, writable, _ = select.select([receiver], [sender] if sent < size else [], [], PATIENCE)
                if not readable and not writable:
                    raise LabError(f"TCP from {source} to {sink} stalled after {len(received)} bytes")
                if readable:
                    received += receiver.recv(1 << 20)
                if writable:
                    before, sent = sent, sent + sender.send(data[sent:sent + (1 << 18)])
                    if before < size // 2 <= sent:
                        midway()
    if received != data:
        raise LabError(f"TCP from {source} to {sink} delivered other bytes than were sent")
