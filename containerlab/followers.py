"""Routes of another program, such as BGP's, that follow a router's loopback through its stable nexthop id."""

from functools import partial

from .base import wait_equal
from .network import EXTERNAL_RANGES, FIRST_EXTERNALS, Host, Network, Router

LOOPBACKS = {4: "10.255.0.0/24", 6: "2001:db8:ff::/112"}
FIRST_IDS = {4: 1_400_000_000, 6: 1_400_100_000}


def give_ids(net: Network) -> None:
    """Before the start."""
    for router in net.routers:
        router.settings.lines += [f"kernel nexthops {LOOPBACKS[family]} first-id {FIRST_IDS[family]}"
                                  for family in net.families]


def id_of(router: Router, family: int) -> int:
    return FIRST_IDS[family] + (router.number if family == 4 else int(str(router.number), 16))


def nexthop_field(router: Router, address: str, key: str) -> object:
    return router.swerve.show("nexthops").get(address, {}).get(key)


def follow(net: Network, border: Router, host: Host, count: int, patience: float = 60) -> None:
    """`host` answers for the external addresses, behind `border`. The first router gets a route for each of the
    first `count`, and the others one for all."""
    for family in net.families:
        host.ip(f"route add local {EXTERNAL_RANGES[family]} dev lo")
        border.ip(f"route add {EXTERNAL_RANGES[family]} via {host.address_in(family)} proto bgp")
        for router in net.routers:
            if router is border:
                continue
            field = partial(nexthop_field, router, border.address_in(family))
            prefixes = ([str(FIRST_EXTERNALS[family] + offset) for offset in range(count)]
                        if router is net.routers[0] else [EXTERNAL_RANGES[family]])
            wait_equal(partial(field, "state"), "reachable", f"{router}'s nexthop id for {border}")
            for start in range(0, len(prefixes), 50_000):
                router.ip(*(f"route add {prefix} nhid {id_of(border, family)} proto bgp"
                            for prefix in prefixes[start:start + 50_000]))
            wait_equal(partial(field, "routes"), len(prefixes), f"the routes that follow it at {router}", patience)
            router.wait_settled()
