"""The soak's network, and what must hold each time that it has settled."""

import itertools
import select
import socket
from dataclasses import dataclass, field

from support import MODES, compile_bpf

from containerlab.configs import Bfd, InterfaceSettings, Redistribution
from containerlab.network import Network, set_bfd
from containerlab.node import DOMAINS

# Abilene, from the Internet Topology Zoo: Knight, Nguyen, Falkner, Bowden and Roughan, IEEE JSAC 29(9), 2011.
# CC BY 4.0. Only its links are taken, by the Zoo's node ids.
ABILENE = [(0, 1), (0, 2), (1, 10), (2, 9), (3, 4), (3, 6), (4, 5), (4, 6), (5, 8), (6, 7), (7, 8), (7, 10), (8, 9),
           (9, 10)]
PORT = 7777
QUIET = 0.2  # seconds without an arrival, after which the other packets count as lost this time
OUR_PROTOCOLS = {"ospf": 188, "isis": 187}


@dataclass
class Outage:
    """What the faults in force take away. A link is the set of its two routers."""

    links: set = field(default_factory=set)
    routers: set = field(default_factory=set)


def externals_of(router):
    return f"100.64.{router.number}.0/24", f"2001:db8:e:{router.number}::/64"


def passing_externals_of(router):
    return f"100.65.{router.number}.0/24", f"2001:db8:f:{router.number}::/64"


def side_gateways(router):
    return f"10.1.{router.number}.2", f"2001:db8:1:{router.number}::2"


def set_mode(router, mode):
    router.mode = mode
    router.settings.lines = [f"dataplane {mode}"]


class SoakNetwork(Network):
    """Both IGPs and both families, all three dataplanes, BFD on some links, and on each router's passive interface
    `side` another program's routes, nexthops and filter."""

    def __init__(self, lab, random):
        super().__init__(lab, dead=3, igp="ospf+isis")
        modes = random.sample(MODES + ["tc", "xdp"] * 4, 11)
        for mode in modes:
            router = self.router()
            set_mode(router, mode)
            self.plant(router)
        self.pairs = [(self.routers[a], self.routers[b]) for a, b in ABILENE]
        for a, b in self.pairs:
            self.connect(a, b, cost=random.choice([10, 10, 20]), slow=random.random() < 0.3)
            if random.random() < 0.5:
                set_bfd(a, b, Bfd(200, 200), Bfd(200, 200))
        self.elsewhere = lab.node("elsewhere")
        self.foreign_tc = compile_bpf(self.elsewhere, "tc", "return -1;")
        self.foreign_xdp = compile_bpf(self.elsewhere, "xdp.frags", "return 2;")
        self.planted = {router: self.their_state(router)[0] for router in self.routers}
        self.passing = set()  # the routers that have their passing externals now
        self.sockets = {}
        for router, family in itertools.product(self.routers, self.families):
            opened = self.sockets[router, family] = router.socket(socket.SOCK_DGRAM, family=DOMAINS[family])
            lab.cleanup.callback(opened.close)
            opened.bind((router.address_in(family), PORT))
            opened.setblocking(False)
        self.volleys = itertools.count()

    def plant(self, router):
        (external, external6), (gateway, gateway6) = externals_of(router), side_gateways(router)
        router.ip("link add name side mtu 1500 type veth peer name spare", "link set side up", "link set spare up")
        self.enable(router, "side", f"10.1.{router.number}.1/24", InterfaceSettings(passive=True))
        router.query("link show dev side")
        router.ip(f"nexthop add id 7 via {gateway} dev side proto static",
                  f"nexthop add id {0x53000002} via {gateway6} dev side proto static",
                  "nexthop add id 8 group 7 proto static",
                  f"route add {external} nhid 8 proto static",
                  f"route add {external6} nhid {0x53000002} proto static",
                  f"route add 198.51.100.0/24 via {gateway} proto ospf metric 110",
                  f"route add 10.255.0.{router.number % 11 + 1} via {gateway} proto bgp metric 200")
        router.run("tc", "-batch", "-", stdin="qdisc add dev side clsact\n"
                   "filter add dev side egress pref 1 handle 1 bpf bytecode '1,6 0 0 0'\n")
        router.settings.redistribute = Redistribution()

    def their_state(self, router):
        """What was planted, as it is now; and the prefixes that the router has learnt."""
        lines = router.run("ip", "-oneline", "-batch", "-", stdin="route show table all\nnexthop show\n").stdout
        filters = router.run("tc", "filter", "show", "dev", "side", "egress", "pref", "1").stdout
        theirs = {line for line in lines.splitlines() if "dev side" in line and "proto kernel" not in line
                  or line.startswith("id 8 ")}
        learnt = {line.split()[0] for line in lines.splitlines() if " nhid " in line and "dev side" not in line}
        return theirs | {filters}, learnt

    def reachable(self, outage):
        """The ordered pairs of routers that are still connected."""
        islands = {router: {router} for router in self.routers if router not in outage.routers}
        for a, b in self.pairs:
            if a in islands and b in islands and frozenset((a, b)) not in outage.links:
                joined = islands[a] | islands[b]
                islands.update(dict.fromkeys(joined, joined))
        return [(a, b) for a in islands for b in self.routers if b in islands[a] and a is not b]

    def undelivered(self, pairs):
        volley = next(self.volleys)
        awaited = set()
        for (a, b), family in itertools.product(pairs, self.families):
            text = f"{a} to {b} in IPv{family}"
            awaited.add(text)
            try:
                self.sockets[a, family].sendto(f"{volley}:{text}".encode(), (b.address_in(family), PORT))
            except OSError:
                pass  # without a route, it stays awaited
        while awaited and (ready := select.select(list(self.sockets.values()), [], [], QUIET)[0]):
            for opened in ready:
                number, _, text = opened.recv(100).decode().partition(":")
                if int(number) == volley:
                    awaited.discard(text)
        return [f"no packet arrives from {text}" for text in sorted(awaited)]

    def problems_of(self, router, pairs, whole):
        theirs, learnt = self.their_state(router)
        assert self.planted[router] <= theirs, f"{router} lost {self.planted[router] - theirs}"
        yield from (f"{router}: {difference}" for difference in router.swerve.differences())
        for other in (b for a, b in pairs if a is router):
            for prefix in externals_of(other) + passing_externals_of(other):
                wanted = prefix in externals_of(other) or other in self.passing
                if wanted != (prefix in learnt):
                    yield f"{router} {'lacks' if wanted else 'still has'} {prefix}"
        if whole:
            yield from self.leftovers(router)

    def leftovers(self, router):
        """With no fault in force, nothing may work only by a detour or a fallback."""
        for name, shown in router.swerve.show("dataplane")["interfaces"].items():
            if shown["mode"] != router.mode:
                yield f"{router}: {name} is in {shown['mode']} mode: {shown.get('fallbackReason')}"
        neighbors = [other for pair in self.pairs if router in pair for other in pair if other is not router]
        if (found := router.daemon.isis_neighbors()) != {f"to-{other}": ["Up"] for other in neighbors}:
            yield f"{router}'s IS-IS adjacencies are {found}"
        if (found := router.daemon.neighbors()) != {other.address: ["Full/-"] for other in neighbors}:
            yield f"{router}'s OSPF neighbours are {found}"

    def problems(self, outage=None):
        """Empty once the network has settled."""
        running = [router for router in self.routers if not outage or router not in outage.routers]
        for router in running:
            router.daemon.check()
        pairs = self.reachable(outage or Outage())
        if lost := self.undelivered(pairs):
            return lost
        for router in running:
            if found := list(self.problems_of(router, pairs, not outage)):
                return found
        return self.undelivered(pairs)
