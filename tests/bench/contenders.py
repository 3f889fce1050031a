"""The daemons that run side by side, and how each is configured. docs/performance.md gives the reasons."""

import socket
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from pathlib import Path

from containerlab.configs import ISIS_NAME, Settings, bird_config, igp_sections, swerve_config
from containerlab.daemons import PEER_MEMORY, Bird, Daemon, Frr, Swerve
from containerlab.network import Network
from containerlab.node import Word

NETLINK_BUFFER = 500_000_000  # holds the kernel's reports of 500,000 routes, so that no peer loses one
PACKET_BUFFER = 64 << 20
SO_SNDBUFFORCE, SO_RCVBUFFORCE = 32, 33
LARGEST_LSP = "lsp-mtu 4352"  # FRR's most; 256 such fragments hold 120,000 host routes

FRR_ZEBRA = ["zebra work-queue 0", "zebra zapi-packets 10000", "zebra dplane limit 10000"]
FRR_OSPF = ["router ospf", " timers throttle spf 0 10 200", " timers throttle lsa all 0", " timers lsa min-arrival 0",
            " write-multiplier 100"]
FRR_ISIS = [f"router isis {ISIS_NAME}", " lsp-gen-interval 1",
            " spf-delay-ietf init-delay 0 short-delay 10 long-delay 200 holddown 1000 time-to-learn 500"]


class RoomyFrr(Frr):
    """zebra reserves a large buffer for each queued route and touches little of it. So the lab's cap on a peer's
    address space would end it too soon, and the benchmark caps the resident set instead."""

    def launch(self, control: Path, *command: Word, wrapper: Sequence[str] = ()) -> None:
        options = ("--nl-bufsize", str(NETLINK_BUFFER)) if control.stem == "zebra" else ()
        super().launch(control, *command, *options, wrapper=[word for word in wrapper if word not in PEER_MEMORY])


class RoomyBird(Bird):
    """BIRD 2.0 takes stack for each OSPF route that one calculation changes, and overflows the usual 8 MB."""

    def launch(self, control: Path, *command: Word, wrapper: Sequence[str] = ()) -> None:
        super().launch(control, *command, wrapper=[*wrapper, "prlimit", f"--stack={1 << 30}"])


def enlarge_packet_buffers(peer: Daemon) -> None:
    """The sockets of BIRD and isisd have the host's default buffers. A burst overflows them, and what is lost is
    resent slowly. An operator would raise net.core.rmem_default, but that belongs to the whole host."""
    for opened in peer.sockets():
        if opened.family == socket.AF_PACKET or (opened.family, opened.type) == (socket.AF_INET, socket.SOCK_RAW):
            for option in (SO_SNDBUFFORCE, SO_RCVBUFFORCE):
                opened.setsockopt(socket.SOL_SOCKET, option, PACKET_BUFFER)


def frr_default(settings: Settings, before: Sequence[str] = ()) -> str:
    """Without `exit`, for the reason that `frr_config` gives."""
    return "\n".join([*before, *(line for line in igp_sections(settings) if line != "exit"), ""])


def frr_tuned(settings: Settings) -> str:
    """Without LFA: zebra gives Linux no backups, so computing them only delays the new routes."""
    return frr_default(settings, [*FRR_ZEBRA, *(FRR_OSPF if "ospf" in settings.igps else FRR_ISIS)])


def bird_tuned(settings: Settings) -> str:
    """OSPF finds its own equal-cost paths, so `merge paths` would only slow the export."""
    return bird_config(settings).replace("merge paths;", f"netlink rx buffer {NETLINK_BUFFER}; scan time 3600;")


@dataclass(frozen=True)
class Contender:
    name: str  # its words in a case's name
    label: str
    igp: str
    kind: type[Daemon]
    config: Callable[[Settings], str]
    hold: float  # seconds after a change, by which its timers let it announce the next at once

    def start(self, net: Network) -> None:
        """On every router."""
        for router in net.routers:
            router.kind = self.kind
            router.settings.isis_lines.append(LARGEST_LSP)
            router.daemon = net.lab.start(self.kind, router, self.config(router.settings))


SWERVE_OSPF = Contender("swerve/ospf", "Swerve, OSPF", "ospf", Swerve, swerve_config, 6)
SWERVE_ISIS = Contender("swerve/isis", "Swerve, IS-IS", "isis", Swerve, swerve_config, 6)
BIRD = Contender("bird/ospf/tuned", "BIRD, OSPF, tuned", "ospf", RoomyBird, bird_tuned, 6)
CONTENDERS = [
    SWERVE_OSPF,
    BIRD,
    Contender("frr/ospf/tuned", "FRR, OSPF, tuned", "ospf", RoomyFrr, frr_tuned, 6),
    Contender("frr/ospf/default", "FRR, OSPF, default", "ospf", RoomyFrr, frr_default, 6),
    SWERVE_ISIS,
    Contender("frr/isis/tuned", "FRR, IS-IS, tuned", "isis", RoomyFrr, frr_tuned, 6),
    Contender("frr/isis/default", "FRR, IS-IS, default", "isis", RoomyFrr, frr_default, 31),
]
