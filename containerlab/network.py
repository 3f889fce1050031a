"""Topologies in a few lines: this picks the names and addresses, and writes the routers' configurations.

Router N has the id and loopback 10.255.0.N, and the address 10.0.K.N/24 on the K-th link or LAN. Its host is
10.1.N.2/24. An interface is named after what it leads to: `to-r2`, `to-h1`, `to-lan`.

With IPv6 these are 2001:db8:ff::N, 2001:db8:0:K::N/64 and 2001:db8:1:N::2/64, where N and K keep their decimal digits.
"""

import itertools
from collections.abc import Iterable, Iterator
from contextlib import ExitStack, contextmanager
from ipaddress import IPv4Address, IPv6Address
from typing import TypeVar

from .base import LabError, wait_equal, wait_for
from .configs import Area, Bfd, BfdPeer, InterfaceSettings, Redistribution, Settings, config_for
from .daemons import BfdSession, Daemon, Swerve, wait_topologies
from .lab import Lab
from .link import MTU, Link, plug
from .node import Hop, Node, family_of

PRIMARY_WEIGHT, BACKUP_WEIGHT = 255, 1
FIRST_EXTERNAL = IPv4Address("100.64.0.0")
EXTERNAL_RANGE = "100.64.0.0/10"
FIRST_EXTERNALS: dict[int, IPv4Address | IPv6Address] = {4: FIRST_EXTERNAL, 6: IPv6Address("2001:db8:e::")}
EXTERNAL_RANGES = {4: EXTERNAL_RANGE, 6: "2001:db8:e::/64"}


def in_family(family: int, ipv4: str) -> str:
    """One of this plan's IPv4 addresses or prefixes, or the IPv6 one that goes with it."""
    if family == 4:
        return ipv4
    address, slash, length = ipv4.partition("/")
    _, kind, subnet, last = address.split(".")
    twin = IPv6Address(f"2001:db8:ff::{last}" if kind == "255" else f"2001:db8:{kind}:{subnet}::{last}")
    return f"{twin}/{128 if length == '32' else 64}" if slash else str(twin)


class Place(Node):
    """What traffic can be sent to. `address` and `prefix` are IPv4's."""

    address: str
    prefix: str
    families: tuple[int, ...]

    def address_in(self, family: int) -> str:
        return in_family(family, self.address)

    def prefix_in(self, family: int) -> str:
        return in_family(family, self.prefix)

    @property
    def prefixes(self) -> list[str]:
        return [self.prefix_in(family) for family in self.families]


P = TypeVar("P", bound=Place)


class Host(Place):
    pass


class Router(Place):
    lab: Lab
    number: int
    kind: type[Daemon]
    settings: Settings
    addresses: dict[str, str]  # IPv4, by interface
    link_locals: dict[str, str]  # likewise, as far as `gateway` has looked them up
    links: dict[str, Link]  # by the name of what they lead to; `cut` takes away this router's carrier
    daemon: Daemon  # once started

    @property
    def swerve(self) -> Swerve:
        if not isinstance(self.daemon, Swerve):
            raise LabError(f"{self} does not run Swerve")
        return self.daemon

    @property
    def shown_name(self) -> str:
        """What the others' `show fast-reroute` calls it."""
        return self.address if "ospf" in self.settings.igps else self.name

    def config(self) -> str:
        return config_for(self.kind, self.settings)

    def reload(self) -> None:
        """Applies changed `settings`."""
        self.daemon.reload(self.config())

    def gateway(self, interface: str, family: int = 4) -> str:
        """The address by which the neighbours on an interface route through this router."""
        if family == 6 and interface not in self.link_locals:
            self.link_locals[interface] = self.link_local(interface)
        return (self.addresses if family == 4 else self.link_locals)[interface]

    def bfd_address(self, interface: str) -> str:
        """Of the one session that the IGP runs with this router. IS-IS takes IPv6 where it can."""
        return self.gateway(interface, max(self.families) if "isis" in self.settings.igps else 4)

    def via(self, neighbor: "Router", lan: str | None = None, family: int = 4) -> Hop:
        """The next hop that leads to a neighbour, over their own link or over a LAN."""
        return Hop(f"to-{lan or neighbor.name}", neighbor.gateway(f"to-{lan or self.name}", family))

    def lacking(self, prefixes: Iterable[str]) -> tuple[str, ...]:
        self.daemon.check()
        return tuple(prefix for prefix in prefixes if not self.routes(f"exact {prefix}"))

    def wait_routes(self, *prefixes: str) -> None:
        wait_equal(lambda: self.lacking(prefixes), (), f"the routes that {self} lacks")

    def wait_no_routes(self, *prefixes: str) -> None:
        wait_equal(lambda: self.lacking(prefixes), prefixes, f"the routes that {self} lacks")

    def wait_next_hop(self, address: str, hop: Hop | None) -> None:
        wait_equal(lambda: self.next_hop(address), hop, f"{self}'s next hop to {address}")

    def wait_group(self, prefix: str, *primaries: Hop, backup: Hop | None = None) -> None:
        """Waits until the kernel holds exactly these next hops for a prefix of Swerve's."""
        expected = {(hop, PRIMARY_WEIGHT) for hop in primaries} | ({(backup, BACKUP_WEIGHT)} if backup else set())
        wait_equal(lambda: set(self.group(prefix)), expected, f"{self}'s nexthop group for {prefix}")

    def hop(self, neighbor: "Router", family: int) -> Hop:
        """As `via`, over the two routers' own link if they have one, and else over the LAN that they share."""
        shared = (name for name in self.links if name in neighbor.links)
        return self.via(neighbor, None if neighbor.name in self.links else next(shared), family)

    def wait_way(self, place: Place, neighbor: "Router") -> None:
        """`wait_next_hop`, in every family."""
        for family in self.families:
            self.wait_next_hop(place.address_in(family), self.hop(neighbor, family))

    def wait_paths(self, place: Place, *primaries: "Router", backup: "Router | None" = None) -> None:
        """`wait_group`, in every family."""
        for family in self.families:
            self.wait_group(place.prefix_in(family), *(self.hop(primary, family) for primary in primaries),
                            backup=self.hop(backup, family) if backup else None)

    def wait_settled(self) -> None:
        wait_for(lambda: not self.swerve.show("dataplane")["pending"], f"{self} to write its changes")

    def wait_neighbors(self, states: dict["Router", str]) -> None:
        wait_equal(self.daemon.neighbors, {router.address: [state] for router, state in states.items()},
                   f"{self}'s neighbours")

    def wait_adjacencies(self, counts: dict[str, int]) -> None:
        """Waits until each interface has so many IS-IS adjacencies, all up, and the others none."""
        wait_equal(self.daemon.isis_neighbors, {interface: ["Up"] * count for interface, count in counts.items()},
                   f"{self}'s adjacencies")

    def bfd_state(self, peer: str) -> str | None:
        session = self.daemon.bfd_sessions().get(peer)
        return session.state if session else None

    def wait_bfd_state(self, peer: str, state: str | None) -> None:
        wait_equal(lambda: self.bfd_state(peer), state, f"{self}'s BFD session with {peer}")

    def wait_bfd(self, peer: str, ours: Bfd, theirs: Bfd) -> None:
        """Waits until the session is up, with the timers that follow from the two ends' settings."""
        expected = BfdSession("up", max(ours.transmit, theirs.receive),
                              round(theirs.multiplier * max(ours.receive, theirs.transmit), 3))
        wait_equal(lambda: self.daemon.bfd_sessions().get(peer), expected, f"{self}'s BFD session with {peer}")


def set_bfd(a: Router, b: Router, at_a: Bfd | None, at_b: Bfd | None) -> None:
    """Has the IGP ask for BFD on the link between two routers."""
    a.settings.interfaces[f"to-{b}"].bfd, b.settings.interfaces[f"to-{a}"].bfd = at_a, at_b


def wait_bfd(a: Router, b: Router, lan: str | None = None) -> None:
    """Waits until both ends run the session that the IGP asked for, with the timers of their `settings`."""
    for router, other in ((a, b), (b, a)):
        near, far = f"to-{lan or other.name}", f"to-{lan or router.name}"
        ours, theirs = router.settings.interfaces[near].bfd, other.settings.interfaces[far].bfd
        assert ours and theirs
        router.wait_bfd(other.bfd_address(far), ours, theirs)


def add_bfd_peers(a: Router, b: Router, addresses: Iterable[tuple[str, str]], timers: Bfd) -> None:
    """Gives the link between two routers these further pairs of addresses, with a static session for each."""
    pairs = list(addresses)
    for router, other, ends in ((a, b, pairs), (b, a, [(second, first) for first, second in pairs])):
        router.ip(*(f"address add {local}/64 dev to-{other} nodad" if ":" in local else
                    f"address add {local}/24 dev to-{other}" for local, _ in ends))
        router.settings.bfd_peers += [BfdPeer(peer, local, f"to-{other}", timers) for local, peer in ends]


@contextmanager
def frozen(routers: Iterable[Router]) -> Iterator[None]:
    with ExitStack() as stack:
        for router in routers:
            stack.enter_context(router.daemon.frozen())
        yield


class Network:
    """Describe the routers and links, change their `settings` if need be, then `start`.

    `igp` is ospf, isis or ospf+isis. Unless `families` says otherwise, IS-IS brings IPv6 beside IPv4.
    """

    def __init__(self, lab: Lab, dataplane: str | None = None, dead: int = 4, igp: str = "ospf",
                 families: tuple[int, ...] | None = None) -> None:
        self.igps = tuple(igp.split("+"))
        self.families = families or ((4, 6) if "isis" in self.igps else (4,))
        self.lab = lab
        self.dataplane = dataplane
        self.dead = dead
        self.routers: list[Router] = []
        self.hosts: list[Host] = []
        self.areas: dict[str, Area] = {}  # every router's `settings.areas`, until it is given its own
        self.subnets = (f"10.0.{number}" for number in itertools.count(1))

    def place(self, kind: type[P], name: str, address: str, prefix: str) -> P:
        place = self.lab.add(kind, name)
        place.address, place.prefix, place.families = address, prefix, self.families
        if 6 in self.families:
            place.enable_ipv6()
        return place

    def router(self, kind: type[Daemon] = Swerve, area: str = "0.0.0.0") -> Router:
        """`area` is that of its loopback and its host, and of the links that name none."""
        number = len(self.routers) + 1
        router = self.place(Router, f"r{number}", f"10.255.0.{number}", f"10.255.0.{number}/32")
        router.lab, router.number, router.kind = self.lab, number, kind
        router.addresses, router.link_locals, router.links = {}, {}, {}
        router.settings = Settings(router.address, area, self.areas, igps=self.igps, families=self.families,
                                   hostname=router.name)
        if kind is Swerve and self.dataplane:
            router.settings.lines.append(f"dataplane {self.dataplane}")
        router.set_sysctl("net.ipv4.ip_forward", 1)
        if 6 in self.families:
            router.set_sysctl("net.ipv6.conf.all.forwarding", 1)
        self.enable(router, "lo", router.prefix, InterfaceSettings(passive=True))
        self.routers.append(router)
        return router

    def enable(self, router: Router, interface: str, address: str, settings: InterfaceSettings) -> None:
        for family in self.families:
            router.add_address(in_family(family, address), interface)
        router.addresses[interface] = address.partition("/")[0]
        router.settings.interfaces[interface] = settings

    def connect(self, a: Router, b: Router, cost: int = 10, mtu: int = MTU, slow: bool = False,
                switched: bool = False, area: str | None = None) -> Link:
        """A point-to-point link, whose near end is at `a`."""
        link = (self.lab.switched_link if switched else self.lab.link)(a, f"to-{b}", b, f"to-{a}", mtu, slow)
        a.links[b.name], b.links[a.name] = link, link.reversed()
        subnet = next(self.subnets)
        for router, other in ((a, b), (b, a)):
            self.enable(router, f"to-{other}", f"{subnet}.{router.number}/24",
                        InterfaceSettings(cost=cost, dead=self.dead, area=area))
        return link

    def lan(self, priorities: dict[Router, int], name: str = "lan", cost: int = 10, slow: bool = False,
            area: str | None = None) -> str:
        """A broadcast network through a switch. Returns the first three bytes of its addresses."""
        switch, subnet = self.lab.switch(name), next(self.subnets)
        for router, priority in priorities.items():
            link = router.links[name] = self.lab.link(router, f"to-{name}", switch, f"to-{router}", slow=slow)
            plug(link.far)
            self.enable(router, link.near.name, f"{subnet}.{router.number}/24",
                        InterfaceSettings(point_to_point=False, cost=cost, priority=priority, dead=self.dead,
                                          area=area))
        return subnet

    def host(self, router: Router) -> Host:
        subnet = f"10.1.{router.number}"
        host = self.place(Host, f"h{router.number}", f"{subnet}.2", f"{subnet}.0/24")
        router.links[host.name] = self.lab.link(router, f"to-{host}", host, "eth0")
        self.enable(router, f"to-{host}", f"{subnet}.1/24", InterfaceSettings(passive=True))
        for family in self.families:
            host.add_address(in_family(family, f"{host.address}/24"), "eth0")
            host.ip(f"route add default via {in_family(family, f'{subnet}.1')}")
        self.hosts.append(host)
        return host

    def externals(self, router: Router, host: Host, count: int, families: Iterable[int] | None = None) -> None:
        """Has a router redistribute so many host routes of each family, from FIRST_EXTERNALS on, that its host
        answers for."""
        for family in families or self.families:
            first, gateway = FIRST_EXTERNALS[family], host.address_in(family)
            host.ip(f"route add local {EXTERNAL_RANGES[family]} dev lo")
            router.ip(*(f"route add {first + offset} via {gateway}" for offset in range(count)))
        router.settings.redistribute = Redistribution()

    def start(self, routers: Iterable[Router] | None = None) -> None:
        for router in self.routers if routers is None else routers:
            router.daemon = self.lab.start(router.kind, router, router.config())

    def converge(self) -> None:
        """Waits until every router has a route to every other, and to every host."""
        places: list[Place] = [*self.routers, *self.hosts]
        for router in self.routers:
            router.wait_routes(*(prefix for place in places if place is not router for prefix in place.prefixes))

    def wait_topologies(self, links: int) -> None:
        """Waits until the Swerve routers repair with the topologies of so many links. Each port on a LAN is one."""
        routers = [router for router in self.routers if router.kind is Swerve]
        wait_topologies([router.swerve for router in routers], links)
        for router in routers:
            router.wait_settled()


class Triangle(Network):
    """h1 - r1 - r2 - h2, and r3 beside both routers as their loop-free alternate.

    The dead interval is long, so that r1 can stay frozen without its neighbours giving it up.
    """

    def __init__(self, lab: Lab, dataplane: str | None = None, slow: bool = False, switched: bool = False,
                 peers: type[Daemon] = Swerve, igp: str = "ospf", families: tuple[int, ...] | None = None) -> None:
        super().__init__(lab, dataplane, dead=120, igp=igp, families=families)
        self.r1, self.r2, self.r3 = self.router(), self.router(peers), self.router(peers)
        self.primary = self.connect(self.r1, self.r2, slow=slow, switched=switched)
        self.connect(self.r1, self.r3)
        self.connect(self.r3, self.r2)
        self.h1, self.h2 = self.host(self.r1), self.host(self.r2)

    def converge(self) -> None:
        """Waits, besides, for the shortest paths between the hosts and for their backups."""
        super().converge()
        r1, r2, r3 = self.routers
        r3.wait_way(self.h1, r1)
        r3.wait_way(self.h2, r2)
        for router, other, host in ((r1, r2, self.h2), (r2, r1, self.h1)):
            if router.kind is Swerve:
                router.wait_paths(host, other, backup=r3)
                router.wait_settled()
            else:
                router.wait_way(host, other)


class Ring(Network):
    """h1 - r1 - r2 - r3 - h3, and on round to r1. From six routers on, r1 has no loop-free alternate towards h3.

    `slow` and `switched` are for the link r1-r2. The dead interval is long, as in the triangle.
    """

    def __init__(self, lab: Lab, dataplane: str | None = None, size: int = 8, slow: bool = False,
                 switched: bool = False, igp: str = "ospf", families: tuple[int, ...] | None = None) -> None:
        super().__init__(lab, dataplane, dead=120, igp=igp, families=families)
        self.r1, self.r2, self.r3, *_, self.last = (self.router() for _ in range(size))
        self.primary = self.connect(self.r1, self.r2, slow=slow, switched=switched)
        for router, following in zip(self.routers[1:], [*self.routers[2:], self.r1]):
            self.connect(router, following)
        self.h1, self.h3 = self.host(self.r1), self.host(self.r3)

    def converge(self) -> None:
        """Waits, besides, until every router has its backups."""
        self.wait_topologies(len(self.routers))
        super().converge()
        self.r1.wait_paths(self.h3, self.r2, backup=self.last)

    def fail_r2(self) -> None:
        """As if it lost power: its daemon says nothing more, and its neighbours lose carrier."""
        self.r2.daemon.freeze()
        self.primary.cut()
        self.r3.links["r2"].cut()

    def mend(self) -> None:
        """Undoes `fail_r2`, or a cut of the link r1-r2."""
        self.primary.heal()
        self.r3.links["r2"].heal()
        self.r2.daemon.thaw()

    def wait_others_rerouted(self) -> None:
        """Waits until the routers beyond r3 reach h3 without r1."""
        for nearer, router in zip(self.routers[2:], self.routers[3:]):
            for prefix in self.h3.prefixes:
                wait_equal(lambda: [path["primary"]["ip"] for path in router.swerve.paths(prefix)],
                           [router.hop(nearer, family_of(prefix)).gateway], f"{router}'s primary next hops")
            router.wait_settled()
