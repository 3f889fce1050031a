"""One description of a router, written out in the syntax of each daemon."""

from dataclasses import dataclass, field

from .daemons import Bird, Daemon, Frr, Swerve

RETRANSMIT_INTERVAL = 2  # the least that BIRD takes


@dataclass
class InterfaceSettings:
    point_to_point: bool = True
    passive: bool = False
    cost: int = 10
    priority: int = 1
    hello: int = 1
    dead: int = 4


@dataclass(frozen=True)
class Redistribution:
    """Of the kernel's routes."""

    metric: int = 20
    metric_type: int = 2


@dataclass
class Settings:
    router_id: str
    area: str = "0.0.0.0"
    interfaces: dict[str, InterfaceSettings] = field(default_factory=dict)
    redistribute: Redistribution | None = None
    lines: list[str] = field(default_factory=list)  # at the top level, in the daemon's own syntax
    ospf_lines: list[str] = field(default_factory=list)  # likewise, in the OSPF section


def swerve_config(settings: Settings) -> str:
    lines = list(settings.lines)
    for name, interface in settings.interfaces.items():
        lines += [f"interface {name}", f" ip ospf area {settings.area}"]
        if name != "lo":
            lines.append(f" ip ospf cost {interface.cost}")
        if interface.passive:
            lines.append(" ip ospf passive")
        else:
            lines += [f" ip ospf network {'point-to-point' if interface.point_to_point else 'broadcast'}",
                      f" ip ospf priority {interface.priority}",
                      f" ip ospf hello-interval {interface.hello}",
                      f" ip ospf dead-interval {interface.dead}",
                      f" ip ospf retransmit-interval {RETRANSMIT_INTERVAL}"]
        lines.append("exit")
    lines += ["router ospf", f" ospf router-id {settings.router_id}"]
    if external := settings.redistribute:
        lines.append(f" redistribute kernel metric {external.metric} metric-type {external.metric_type}")
    return "\n".join([*lines, *(f" {line}" for line in settings.ospf_lines), "exit", ""])


def frr_config(settings: Settings) -> str:
    """The same syntax, with timers that keep tests short and still respect a neighbour's MinLSArrival."""
    timers = "router ospf\n timers throttle spf 0 50 200\n timers throttle lsa all 1100\nexit\n"
    return swerve_config(settings) + timers


def bird_config(settings: Settings) -> str:
    export = "none"
    if external := settings.redistribute:
        export = (f"filter {{ if source != RTS_INHERIT then reject; "
                  f"ospf_metric{external.metric_type} = {external.metric}; accept; }}")
    lines = [f"router id {settings.router_id};", "log stderr { warning, error, fatal, bug };", *settings.lines,
             "protocol device { }",
             "protocol kernel { learn; merge paths;",
             "  ipv4 { preference 200; import all; export where source != RTS_INHERIT; }; }",
             "protocol ospf v2 {", f"  ipv4 {{ import all; export {export}; }};", *settings.ospf_lines,
             f"  area {settings.area} {{"]
    for name, interface in settings.interfaces.items():
        options = "stub;" if interface.passive else (
            f"type {'ptp' if interface.point_to_point else 'broadcast'}; priority {interface.priority}; "
            f"hello {interface.hello}; dead {interface.dead}; wait {interface.dead}; "
            f"retransmit {RETRANSMIT_INTERVAL};")
        lines.append(f'    interface "{name}" {{ cost {interface.cost}; {options} }};')
    return "\n".join([*lines, "  };", "}", ""])


def config_for(kind: type[Daemon], settings: Settings) -> str:
    return {Swerve: swerve_config, Frr: frr_config, Bird: bird_config}[kind](settings)
