"""Starts a topology in namespaces, in containerlab's order: daemons, then links, then `exec` commands."""

import os
import shlex
import shutil
import subprocess
from dataclasses import dataclass, field
from pathlib import Path

from .base import ROOT, LabError, built, wait_for
from .daemons import Bird, Daemon, Frr, Swerve
from .lab import Lab
from .link import Link, plug
from .node import Node
from .topology import NodeSpec, Topology
from .wiring import Panel

SWERVE_CONFIG = "/etc/swerve/swerved.conf"
# There are no images to tell what a node runs, but the configuration that it is given does.
CONFIG_FILES: dict[str, type[Daemon]] = {
    SWERVE_CONFIG: Swerve,
    "/etc/frr/frr.conf": Frr,
    "/etc/bird/bird.conf": Bird,
}


@dataclass
class Deployment:
    daemons: dict[str, Daemon] = field(default_factory=dict)  # by node
    links: dict[str, Link] = field(default_factory=dict)  # by the near end, as NODE:INTERFACE


def bound(spec: NodeSpec, path: str) -> Path | None:
    """Where a path in the container lies on the host, if a bind covers it."""
    for target in sorted(spec.binds, key=len, reverse=True):
        if path == target or path.startswith(f"{target}/"):
            return spec.binds[target] / path[len(target):].lstrip("/")
    return None


def daemon_of(spec: NodeSpec) -> tuple[type[Daemon], Path] | None:
    """What a node runs, and on which file."""
    for target, kind in CONFIG_FILES.items():
        if (source := bound(spec, target)) and source.is_file():
            return kind, source
    return None


def replace_frr(topology: Topology) -> None:
    """Gives each FRR router's file to Swerve instead."""
    for spec in topology.nodes.values():
        if (wanted := daemon_of(spec)) and wanted[0] is Frr:
            spec.binds[SWERVE_CONFIG] = wanted[1]
            # A container inherits this from Docker's host, so FRR's labs tend not to set it.
            spec.sysctls.setdefault("net.ipv4.ip_forward", "1")


def start_daemon(lab: Lab, node: Node, spec: NodeSpec) -> Daemon | None:
    if not (wanted := daemon_of(spec)):
        return None
    kind, source = wanted
    return lab.start(kind, node, source.read_text(errors="replace"))


def check_programs(topology: Topology) -> None:
    """Raises, with the remedy, unless all that the lab needs is there."""
    kinds = {wanted[0] for spec in topology.nodes.values() if (wanted := daemon_of(spec))}
    for name in ["swerved", "swervesh", "probe"] if Swerve in kinds else ["probe"]:
        built(name)
    groups = dict.fromkeys(("ip", "ethtool", "nsenter", "setpriv"), "demo")
    groups |= {program: "lab" for kind, program in ((Frr, "/usr/lib/frr/zebra"), (Bird, "bird")) if kind in kinds}
    for program, group in groups.items():
        if not shutil.which(program):
            raise LabError(f"{program} is missing: run `sudo {ROOT}/scripts/install-packages {group}`")


def exit_status(process: subprocess.Popen[str]) -> os.waitid_result | None:
    """Leaves the process unreaped, so that the lab can still end what it put in the background."""
    return os.waitid(os.P_PID, process.pid, os.WEXITED | os.WNOHANG | os.WNOWAIT)


def execute(node: Node, spec: NodeSpec, command: list[str]) -> None:
    log = node.folder / "exec.log"
    log.write_text("")
    process = node.spawn(*(bound(spec, word) or word for word in command), log=log)
    if wait_for(lambda: exit_status(process), f"`{shlex.join(command)}` on {node}").si_status:
        raise LabError(f"{node}: `{shlex.join(command)}` failed: {log.read_text(errors='replace').strip()}")


def deploy(lab: Lab, topology: Topology, panel: Panel | None = None) -> Deployment:
    deployment = Deployment()
    for name, spec in topology.nodes.items():
        node = lab.switch(name) if spec.kind == "bridge" else lab.node(name)
        for key, value in spec.sysctls.items():
            node.set_sysctl(key, value)
        if daemon := start_daemon(lab, node, spec):
            deployment.daemons[name] = daemon

    for wanted in topology.links:
        ends = [(lab.nodes[name], interface) for name, interface in wanted.ends]
        if panel:
            links = panel.connect(ends, wanted.mtu)
        else:
            direct = lab.link(*ends[0], *ends[1], wanted.mtu)
            links = [direct, direct.reversed()]
        for link in links:
            deployment.links[f"{link.near.node}:{link.near.name}"] = link
            if topology.nodes[link.near.node.name].kind == "bridge":
                plug(link.near)

    for name, spec in topology.nodes.items():
        for command in spec.commands:
            execute(lab.nodes[name], spec, command)
    return deployment
