"""The soak's faults. Each is a generator: it does its harm, yields, and then undoes what the daemon cannot.

It yields the `Outage` that it causes, or None if there is no telling what is reachable meanwhile. It is given a router
and one of its neighbours, and says by its decorator what no other fault of the same burst may touch.
"""

import signal

from soak_network import OUR_PROTOCOLS, Outage, passing_externals_of, set_mode, side_gateways
from support import MODES, overflow_netlink, xdp_program

from containerlab.network import in_family

FAULTS = []
OUR_FILTER = "pref 21335"


def fault(*claims):
    """`link` is the link to the neighbour, `process` the router's daemon, and `passing` its passing externals.
    `note` is the filter that tells a new daemon which XDP program was the old one's: the two cannot both go."""

    def register(function):
        FAULTS.append((function, claims))
        return function

    return register


def try_ip(router, *lines):
    """For what the daemon may be changing at the same moment."""
    router.run("ip", "-force", "-batch", "-", stdin="\n".join(lines) + "\n", check=False)


def try_tc(router, *lines):
    router.run("tc", "-force", "-batch", "-", stdin="\n".join(lines) + "\n", check=False)


def without(a, b):
    return Outage(links={frozenset((a, b))})


def restore_addresses(router, name):
    address = f"{router.addresses[name]}/24"
    router.ip(f"address replace {address} dev {name}", f"address replace {in_family(6, address)} dev {name} nodad")


def our_nexthops(router):
    found = router.run("ip", "-oneline", "nexthop", "show", check=False).stdout.splitlines()
    return [line.split() for line in found if any(f"proto {name}" in line for name in OUR_PROTOCOLS)]


# Links


@fault("link")
def link_down(net, random, router, other):
    router.ip(f"link set to-{other} down")
    yield without(router, other)
    router.ip(f"link set to-{other} up")


@fault("link")
def link_flaps(net, random, router, other):
    router.ip(*[f"link set to-{other} down", f"link set to-{other} up"] * random.randint(1, 30))
    yield Outage()


@fault("link")
def link_recreated(net, random, router, other):
    """With the same names and indices."""
    link, at_once = router.links[other.name], random.random() < 0.5
    link.delete()
    if not at_once:
        yield without(router, other)
    link.create()
    restore_addresses(router, f"to-{other}")
    restore_addresses(other, f"to-{router}")
    if at_once:
        yield Outage()


@fault("link", "note")
def link_moved(net, random, router, other):
    away = f"{router}-{other}"
    router.ip(f"link set to-{other} down", f"link set to-{other} name {away}",
              f"link set {away} netns {net.elsewhere.namespace}")
    yield without(router, other)
    net.elsewhere.ip(f"link set {away} netns {router.namespace}")
    router.ip(f"link set {away} name to-{other}", f"link set to-{other} up")
    restore_addresses(router, f"to-{other}")


@fault("link")
def mac_changed(net, random, router, other):
    router.ip(f"link set to-{other} address 02:00:00:{random.randbytes(3).hex(':')}")
    other.ip(f"neighbour flush dev to-{router}")
    yield Outage()


# Addresses


@fault("link")
def address_removed(net, random, router, other):
    address = in_family(random.choice(net.families), f"{router.addresses[f'to-{other}']}/24")
    router.ip(f"address delete {address} dev to-{other}")
    yield None
    restore_addresses(router, f"to-{other}")


@fault("link")
def ipv6_disabled(net, random, router, other):
    router.set_sysctl(f"net.ipv6.conf.to-{other}.disable_ipv6", 1)
    yield None
    router.set_sysctl(f"net.ipv6.conf.to-{other}.disable_ipv6", 0)
    restore_addresses(router, f"to-{other}")


# Routes and nexthops


@fault()
def routes_deleted(net, random, router, other):
    """`ip route flush` cannot remove a route that has a nexthop object."""
    try_ip(router, *(f"route delete {prefix} proto {protocol} metric 110" for place in net.routers
                     for prefix in place.prefixes for protocol in OUR_PROTOCOLS))
    yield Outage()


@fault("passing")
def route_replaced(net, random, router, other):
    prefix = other.prefix_in(random.choice(net.families))
    router.ip(f"route replace blackhole {prefix} metric 110 proto bgp")
    yield None
    router.ip(f"route delete blackhole {prefix} metric 110 proto bgp")


@fault()
def route_forged(net, random, router, other):
    for words in our_nexthops(router)[-1:]:
        try_ip(router, f"route add 192.0.2.0/24 nhid {words[1]} proto ospf metric 110",
               f"route add 2001:db8:bad::/64 nhid {words[1]} proto isis metric 110")
    yield Outage()


@fault()
def nexthops_flushed(net, random, router, other):
    try_ip(router, f"nexthop flush protocol {random.choice(list(OUR_PROTOCOLS.values()))}")
    yield Outage()


@fault()
def nexthop_changed(net, random, router, other):
    found, share, delete = our_nexthops(router), random.random(), random.random() < 0.4
    for words in found[int(share * len(found)):][:1]:
        protocol = words[words.index("proto") + 1]
        try_ip(router, f"nexthop delete id {words[1]}" if delete else
               f"nexthop replace id {words[1]} group 7 type resilient" if "group" in words else
               f"nexthop replace id {words[1]} blackhole proto {protocol}")
    yield Outage()


@fault("passing")
def externals_pass(net, random, router, other):
    """They go with their nexthop objects, of which the kernel says nothing in IPv4."""
    for number, prefix, gateway in zip((20, 21), passing_externals_of(router), side_gateways(router)):
        router.ip(f"nexthop add id {number} via {gateway} dev side", f"route add {prefix} nhid {number}")
    net.passing.add(router)
    yield Outage()
    router.ip("nexthop delete id 20", "nexthop delete id 21")
    net.passing.remove(router)


# Attachments


@fault("link", "note")
def filters_deleted(net, random, router, other):
    try_tc(router, random.choice([f"qdisc delete dev to-{other} clsact", f"filter delete dev to-{other} egress",
                                  f"filter delete dev to-{other} ingress {OUR_FILTER}"]))
    yield Outage()


@fault("link", "note")
def filter_replaced(net, random, router, other):
    place = f"dev to-{other} {random.choice(['ingress', 'egress'])} {OUR_FILTER}"
    try_tc(router, f"qdisc add dev to-{other} clsact",
           f"filter replace {place} handle 1 bpf direct-action object-file {net.foreign_tc} section tc")
    planted = "tc.o" in router.run("tc", "filter", "show", *place.split()).stdout
    yield Outage()
    assert not planted or "tc.o" in router.run("tc", "filter", "show", *place.split()).stdout, "their filter has gone"
    try_tc(router, f"filter delete {place}")


@fault("link")
def xdp_detached(net, random, router, other):
    router.ip(f"link set to-{other} xdp off")
    yield Outage()


@fault("link")
def xdp_replaced(net, random, router, other):
    router.run("ip", "-force", "link", "set", f"to-{other}", "xdpdrv", "object", net.foreign_xdp,
               "section", "xdp.frags")
    theirs = xdp_program(router, f"to-{other}")
    yield Outage()
    assert theirs and xdp_program(router, f"to-{other}") == theirs, "their XDP program has gone"
    router.ip(f"link set to-{other} xdp off")


# Processes


@fault("process", "note")
def killed(net, random, router, other):
    router.daemon.stop(signal.SIGKILL)
    yield Outage(routers={router})
    router.daemon.start()


@fault("process", "note")
def terminated(net, random, router, other):
    assert router.daemon.stop() == 0
    yield Outage(routers={router})
    router.daemon.start()


@fault("process")
def frozen(net, random, router, other):
    with router.daemon.frozen():
        yield Outage(routers={router})


@fault("process")
def overrun(net, random, router, other):
    """Every netlink socket is full, so the daemon hears nothing of the rest of the burst."""
    with router.daemon.frozen():
        overflow_netlink(router, "spare")
        yield Outage(routers={router})


@fault("process", "note")
def reloaded(net, random, router, other):
    router.settings.interfaces[f"to-{other}"].cost = random.choice([10, 20, 30])
    if random.random() < 0.5:
        set_mode(router, random.choice(MODES))
    router.reload()
    yield Outage()
