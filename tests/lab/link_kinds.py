"""Links between two routers of other kinds than a numbered veth."""

import signal
import sys
from dataclasses import dataclass
from pathlib import Path
from typing import Callable

from containerlab.configs import InterfaceSettings
from containerlab.link import End
from containerlab.node import Hop

MTU = 1400
VXLAN_OVERHEAD = 50


@dataclass
class Joint:
    near: End
    far: End
    onward: Hop  # from the first router to the second
    back: Hop
    cut: Callable[[], None]  # takes the first router's carrier, if anything can
    silence: Callable[[], None]


def veth(a, b, near, far):
    link = a.lab.link(a, near, b, far, MTU)
    return link.cut, None


def switched(a, b, near, far):
    link = a.lab.switched_link(a, near, b, far, MTU)
    return link.cut, link.silence


def tun(a, b, near, far):
    for router, name in ((a, near), (b, far)):
        router.ip(f"tuntap add {name} mode tun", f"link set {name} mtu {MTU} txqueuelen 10000 up")
    relay = a.spawn(sys.executable, Path(__file__).with_name("tun_relay.py"), a.path, near, b.path, far)
    return lambda: (relay.kill(), relay.wait()), lambda: relay.send_signal(signal.SIGSTOP)


def vxlan(a, b, near, far):
    under = a.lab.link(a, f"u{near}", b, f"u{far}", MTU + VXLAN_OVERHEAD)
    number = under.near.index
    for router, other, name in ((a, b, near), (b, a, far)):
        router.ip(f"address add 192.168.{number}.{router.number}/24 dev u{name}",
                  f"link add {name} type vxlan id {number} remote 192.168.{number}.{other.number} dstport 4789 "
                  f"dev u{name}", f"link set {name} up")
    return lambda: a.ip(f"link set {near} down"), under.cut


def bridge(a, b, near, far):
    port = a.lab.link(a, f"p{near}", b, f"p{far}", MTU)
    for router, name in ((a, near), (b, far)):
        router.ip(f"link add {name} mtu {MTU} type bridge mcast_snooping 0", f"link set p{name} master {name}",
                  f"link set {name} up")
    return port.cut, None


def address_pair(addressing, subnet, a, b):
    """What `ip address add` takes at either end."""
    first, second = f"{subnet}.{a.number}", f"{subnet}.{b.number}"
    return {"subnet": (f"{first}/24", f"{second}/24"),
            "/31": (f"{subnet}.0/31", f"{subnet}.1/31"),
            "peer": (f"{first} peer {second}/32", f"{second} peer {first}/32"),
            "unnumbered": (a.prefix, b.prefix),
            "borrowed peer": (f"{a.address} peer {b.prefix}", f"{b.address} peer {a.prefix}")}[addressing]


def join(net, a, b, medium=veth, addressing="subnet", suffix="", bfd=(None, None), cost=10):
    names = f"to-{b}{suffix}", f"to-{a}{suffix}"
    failures = medium(a, b, *names)
    ends = []
    for router, name, address, timers in zip((a, b), names, address_pair(addressing, next(net.subnets), a, b), bfd):
        router.ip(f"address add {address} dev {name}")
        router.addresses[name] = address.split()[0].partition("/")[0]
        router.settings.interfaces[name] = InterfaceSettings(cost=cost, dead=net.dead, bfd=timers)
        ends.append(End(router, name, router.query(f"link show dev {name}")[0]["ifindex"]))
    return Joint(*ends, Hop(names[0], b.addresses[names[1]]), Hop(names[1], a.addresses[names[0]]), *failures)
