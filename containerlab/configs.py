"""One description of a router, written out in the syntax of each daemon."""

from dataclasses import dataclass, field

from .base import LabError
from .daemons import Bird, Daemon, Frr, Swerve
from .keys import Key, bird_keys, interface_keys, key_chain

RETRANSMIT_INTERVAL = 2  # the least that BIRD takes
MOST_HELLO_MULTIPLIER = 100
ISIS_NAME = "lab"
ISIS_LEVELS = {"level-1": ["level-1"], "level-2-only": ["level-2"], "level-1-2": ["level-1", "level-2"]}


@dataclass(frozen=True)
class Bfd:
    """Intervals are in milliseconds. FRR takes only whole ones, from 10 on."""

    receive: float
    transmit: float
    multiplier: int = 3
    shutdown: bool = False  # not for BIRD


@dataclass
class BfdPeer:
    address: str
    local: str
    interface: str
    timers: Bfd  # BIRD has one set for all of an interface's sessions


@dataclass
class InterfaceSettings:
    point_to_point: bool = True
    passive: bool = False
    area: str | None = None  # for OSPF; otherwise the router's
    cost: int = 10
    priority: int = 1
    hello: int = 1
    dead: int = 4
    wait: int | None = None  # for a LAN's election; only BIRD can set it apart from `dead`
    bfd: Bfd | None = None
    bfd_strict: bool = False  # only for Swerve
    srlg: tuple[int, ...] = ()  # likewise
    keys: tuple[Key, ...] = ()  # for OSPF
    ospf_lines: list[str] = field(default_factory=list)  # after the interface's others, in the daemon's own syntax
    isis_lines: list[str] = field(default_factory=list)  # in the interface's section, where IS-IS runs


@dataclass(frozen=True)
class Redistribution:
    """Of the kernel's routes."""

    metric: int = 20
    metric_type: int = 2  # only for OSPF


@dataclass(frozen=True)
class Range:
    prefix: str
    hidden: bool = False
    cost: int | None = None  # not for BIRD
    externals: bool = False  # of an NSSA's; not for FRR 8


@dataclass(frozen=True)
class Area:
    kind: str = "normal"  # or stub, or nssa
    summaries: bool = True
    default_cost: int = 1
    ranges: tuple[Range, ...] = ()


@dataclass
class Settings:
    router_id: str
    area: str = "0.0.0.0"  # of the interfaces that name none
    areas: dict[str, Area] = field(default_factory=dict)  # those that the router is not in are left out
    interfaces: dict[str, InterfaceSettings] = field(default_factory=dict)
    redistribute: Redistribution | None = None
    bfd_peers: list[BfdPeer] = field(default_factory=list)
    lines: list[str] = field(default_factory=list)  # at the top level, in the daemon's own syntax
    ospf_lines: list[str] = field(default_factory=list)  # likewise, in the OSPF section
    igps: tuple[str, ...] = ("ospf",)  # ospf, isis or both, on every interface
    families: tuple[int, ...] = (4,)  # that IS-IS routes
    hostname: str | None = None  # IS-IS floods it
    isis_area: str = "49.0001"
    is_type: str = "level-2-only"
    isis_lines: list[str] = field(default_factory=list)  # in the IS-IS section

    def area_of(self, interface: str) -> str:
        return self.interfaces[interface].area or self.area

    @property
    def own_areas(self) -> dict[str, Area]:
        return {name: self.areas.get(name, Area()) for name in sorted(set(map(self.area_of, self.interfaces)))}

    @property
    def system_id(self) -> str:
        """The router id's digits: 10.255.0.1 gives 0102.5500.0001."""
        digits = "".join(byte.zfill(3) for byte in self.router_id.split("."))
        return f"{digits[:4]}.{digits[4:8]}.{digits[8:]}"


def bfd_section(settings: Settings) -> list[str]:
    """Each interface has a profile of its own name."""
    blocks = {f"profile {name}": interface.bfd for name, interface in settings.interfaces.items() if interface.bfd}
    for peer in settings.bfd_peers:
        blocks[f"peer {peer.address} local-address {peer.local} interface {peer.interface}"] = peer.timers
    lines = []
    for heading, bfd in blocks.items():
        lines += [f" {heading}", f"  receive-interval {bfd.receive:g}", f"  transmit-interval {bfd.transmit:g}",
                  f"  detect-multiplier {bfd.multiplier}", f"  {'' if bfd.shutdown else 'no '}shutdown", " exit"]
    return ["bfd", *lines, "exit"] if lines else []


def ospf_interface(settings: Settings, name: str) -> list[str]:
    interface = settings.interfaces[name]
    lines = [f"ip ospf area {settings.area_of(name)}"]
    if name != "lo":
        lines.append(f"ip ospf cost {interface.cost}")
    if interface.passive:
        lines.append("ip ospf passive")
    else:
        lines += [f"ip ospf network {'point-to-point' if interface.point_to_point else 'broadcast'}",
                  f"ip ospf priority {interface.priority}",
                  f"ip ospf hello-interval {interface.hello}",
                  f"ip ospf dead-interval {interface.dead}",
                  f"ip ospf retransmit-interval {RETRANSMIT_INTERVAL}"]
    lines += interface_keys(name, interface.keys) + interface.ospf_lines
    if interface.bfd:
        lines += ["ip ospf bfd", f"ip ospf bfd profile {name}"]
        if interface.bfd_strict:
            lines.append("ip ospf bfd strict")
    return lines


def isis_interface(settings: Settings, name: str) -> list[str]:
    interface = settings.interfaces[name]
    lines = [f"{'ip' if family == 4 else 'ipv6'} router isis {ISIS_NAME}" for family in settings.families]
    if name != "lo":
        lines.append(f"isis metric {interface.cost}")
    if interface.passive:
        lines.append("isis passive")
    else:
        lines += ["isis network point-to-point" if interface.point_to_point else f"isis priority {interface.priority}",
                  f"isis hello-interval {interface.hello}",
                  f"isis hello-multiplier {min(interface.dead // interface.hello, MOST_HELLO_MULTIPLIER)}"]
    if interface.bfd:
        lines += ["isis bfd", f"isis bfd profile {name}"]
    return lines + interface.isis_lines


def area_lines(area: Area) -> list[str]:
    lines = []
    if area.kind != "normal":
        lines += [area.kind if area.summaries else f"{area.kind} no-summary", f"default-cost {area.default_cost}"]
    for each in area.ranges:
        option = " not-advertise" if each.hidden else "" if each.cost is None else f" cost {each.cost}"
        lines.append(f"{'nssa ' if each.externals else ''}range {each.prefix}{option}")
    return lines


def ospf_router(settings: Settings) -> list[str]:
    lines = [f"ospf router-id {settings.router_id}"]
    lines += [f"area {name} {line}" for name, area in settings.own_areas.items() for line in area_lines(area)]
    if external := settings.redistribute:
        lines.append(f"redistribute kernel metric {external.metric} metric-type {external.metric_type}")
    return lines + settings.ospf_lines


def isis_router(settings: Settings) -> list[str]:
    lines = [f"is-type {settings.is_type}", f"net {settings.isis_area}.{settings.system_id}.00"]
    if external := settings.redistribute:
        lines += [f"redistribute ipv{family} kernel {level} metric {external.metric}"
                  for family in settings.families for level in ISIS_LEVELS[settings.is_type]]
    return lines + settings.isis_lines


def section(heading: str, lines: list[str]) -> list[str]:
    return [heading, *(f" {line}" for line in lines), "exit"]


def igp_sections(settings: Settings) -> list[str]:
    ospf, isis = "ospf" in settings.igps, "isis" in settings.igps
    lines = [f"hostname {settings.hostname}"] if isis and settings.hostname else []
    for name, interface in settings.interfaces.items():
        lines += key_chain(name, interface.keys)
        lines += section(f"interface {name}", [*(ospf_interface(settings, name) if ospf else []),
                                               *(isis_interface(settings, name) if isis else []),
                                               *([f"srlg {' '.join(map(str, interface.srlg))}"]
                                                 if interface.srlg else [])])
    if ospf:
        lines += section("router ospf", ospf_router(settings))
    if isis:
        lines += section(f"router isis {ISIS_NAME}", isis_router(settings))
    return lines


def swerve_config(settings: Settings) -> str:
    return "\n".join([*settings.lines, *bfd_section(settings), *igp_sections(settings), ""])


def frr_config(settings: Settings) -> str:
    """The same syntax, with timers that keep tests short and still respect a neighbour's MinLSArrival."""
    ospf = section("router ospf", ["timers throttle spf 0 50 200", "timers throttle lsa all 1100"])
    # These come first, or the first LSP is held back for the default 30 s.
    isis = section(f"router isis {ISIS_NAME}", ["lsp-gen-interval 1", "spf-interval 1"])
    lines = [*bfd_section(settings), *(isis if "isis" in settings.igps else []), *igp_sections(settings),
             *(ospf if "ospf" in settings.igps else [])]
    # Every daemon reads the whole file, and the `exit` of a section that it does not know ends its reading.
    return "\n".join([*settings.lines, *(line for line in lines if line.strip() != "exit"), ""])


def bird_bfd(settings: Settings) -> list[str]:
    timers = {peer.interface: peer.timers for peer in settings.bfd_peers}
    timers |= {name: interface.bfd for name, interface in settings.interfaces.items() if interface.bfd}
    lines = [f'  interface "{name}" {{ min rx interval {round(bfd.receive * 1000)} us; '
             f"min tx interval {round(bfd.transmit * 1000)} us; multiplier {bfd.multiplier}; }};"
             for name, bfd in timers.items()]
    lines += [f'  neighbor {peer.address} dev "{peer.interface}" local {peer.local};' for peer in settings.bfd_peers]
    return ["protocol bfd {", *lines, "}"] if lines else []


def bird_area(area: Area) -> list[str]:
    lines = []
    if area.kind != "normal":
        lines += [f"{area.kind};", f"summary {'yes' if area.summaries else 'no'};",
                  f"default cost {area.default_cost};"]
    if area.kind == "nssa" and area.summaries:
        lines.append("default nssa;")
    for each in area.ranges:
        lines.append(f"{'external' if each.externals else 'networks'} "
                     f"{{ {each.prefix}{' hidden' if each.hidden else ''}; }};")
    return lines


def bird_interface(name: str, interface: InterfaceSettings) -> str:
    options = "stub;" if interface.passive else (
        f"type {'ptp' if interface.point_to_point else 'broadcast'}; priority {interface.priority}; "
        f"hello {interface.hello}; dead {interface.dead}; wait {interface.wait or interface.dead}; "
        f"retransmit {RETRANSMIT_INTERVAL}; bfd {'yes' if interface.bfd else 'no'};")
    options += bird_keys(interface.keys) + " ".join(interface.ospf_lines)
    return f'interface "{name}" {{ cost {interface.cost}; {options} }};'


def bird_config(settings: Settings) -> str:
    if "isis" in settings.igps:
        raise LabError("BIRD has no IS-IS")
    export = "none"
    if external := settings.redistribute:
        export = (f"filter {{ if source != RTS_INHERIT then reject; "
                  f"ospf_metric{external.metric_type} = {external.metric}; accept; }}")
    lines = [f"router id {settings.router_id};", "log stderr { warning, error, fatal, bug };", *settings.lines,
             "protocol device { }", *bird_bfd(settings),
             "protocol kernel { learn; merge paths;",
             "  ipv4 { preference 200; import all; export where source != RTS_INHERIT; }; }",
             "protocol ospf v2 {", f"  ipv4 {{ import all; export {export}; }};", *settings.ospf_lines]
    for area_id, area in settings.own_areas.items():
        interfaces = [bird_interface(name, interface) for name, interface in settings.interfaces.items()
                      if settings.area_of(name) == area_id]
        lines += [f"  area {area_id} {{", *(f"    {line}" for line in [*bird_area(area), *interfaces]), "  };"]
    return "\n".join([*lines, "}", ""])


def config_for(kind: type[Daemon], settings: Settings) -> str:
    return {Swerve: swerve_config, Frr: frr_config, Bird: bird_config}[kind](settings)
