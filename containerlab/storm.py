"""A ring in which one router's externals appear and vanish all at once."""

import re
from functools import partial

from .base import LabError, wait_equal
from .configs import Bfd
from .daemons import Frr
from .keys import Key
from .lab import Lab
from .network import EXTERNAL_RANGE, FIRST_EXTERNAL, PRIMARY_WEIGHT, Network, Router, set_bfd, wait_bfd

LOAD_PATIENCE = 300


class StormRing(Network):
    """Eight routers, with 1 s Hellos and BFD on every link. r1 redistributes host routes that lead to h1."""

    def __init__(self, lab: Lab, externals: int, timers: Bfd, dataplane: str | None = None, dead: int = 4) -> None:
        super().__init__(lab, dataplane, dead)
        self.ring = [self.router() for _ in range(8)]
        self.r1, *self.others = self.ring
        self.pairs = list(zip(self.ring, [*self.others, self.r1]))
        for a, b in self.pairs:
            self.connect(a, b)
            set_bfd(a, b, timers, timers)
        self.h1 = self.host(self.r1)
        self.externals(self.r1, self.h1, 0)
        self.addresses = [str(FIRST_EXTERNAL + offset) for offset in range(externals)]
        self.announced = False
        # The loopbacks of the others, the links that are not its own, and h1's subnet.
        self.internal = {router: len(self.others) + len(self.pairs) - 2 + 1 for router in self.others}

    def converge(self) -> None:
        """Waits, besides, for every session and every backup."""
        for a, b in self.pairs:
            wait_bfd(a, b)
        self.wait_topologies(len(self.ring))
        super().converge()

    def announce(self) -> None:
        self.r1.ip(*(f"route add {address} via {self.h1.address}" for address in self.addresses))
        self.announced = True

    def withdraw(self) -> None:
        self.r1.ip(*(f"route delete {address}" for address in self.addresses))
        self.announced = False

    def wait_externals(self) -> None:
        """Waits until every daemon holds r1's present externals, or none, and has written them."""
        count = len(self.addresses) if self.announced else 0

        def written(router: Router) -> tuple[int, int]:
            shown = router.swerve.show("dataplane")
            return shown["routes"] - self.internal[router], shown["pending"]

        for router in self.others:
            wait_equal(partial(written, router), (count, 0), f"{router}'s externals and changes to write",
                       LOAD_PATIENCE)

    def check_kernels(self) -> None:
        """Raises unless each kernel has every external once, by the shortest ways to r1, and no other."""
        expected = sorted(self.addresses) if self.announced else []
        for before, router, after in zip(self.ring, self.others, [*self.others[1:], self.r1]):
            table = router.run("ip", "-oneline", "route", "show", "root", EXTERNAL_RANGE).stdout
            found = sorted(re.findall(r"^\S+", table, re.MULTILINE))
            if found != expected:
                raise LabError(f"{router} has {len(found)} externals, not these {len(expected)}")
            back, onward = router.number - 1, len(self.ring) - router.number + 1
            shortest = {router.via(neighbor) for neighbor, hops in ((before, back), (after, onward))
                        if hops == min(back, onward)}
            examples = {group: address for address, group in re.findall(r"^(\S+)(?: nhid (\d+))?", table, re.MULTILINE)}
            for address in examples.values():
                primaries = {hop for hop, weight in router.group(f"{address}/32") if weight == PRIMARY_WEIGHT}
                if primaries != shortest:
                    raise LabError(f"{router} reaches {address} by {primaries}, not by {shortest}")

    def sessions_lost(self) -> int:
        return sum(session["session-down"] for router in self.ring
                   for session in router.swerve.show("bfd peers counters"))

    def adjacencies_lost(self) -> int:
        return sum(router.swerve.show("congestion")["adjacenciesLost"] for router in self.ring)


class AuthenticatedStormRing(StormRing):
    """The same with HMAC-SHA-256 on every link, and with FRR beside r1 and r2, over links with MD5 and no BFD."""

    def __init__(self, lab: Lab, externals: int, timers: Bfd, dataplane: str | None = None, dead: int = 4) -> None:
        super().__init__(lab, externals, timers, dataplane, dead)
        self.frr = self.router(Frr)
        beside = [(router, self.frr) for router in self.ring[:2]]
        for a, b in beside:
            self.connect(a, b)
        for pairs, key in ((self.pairs, Key("hmac-sha-256", "for-the-ring")), (beside, Key("md5", "for-frr"))):
            for a, b in pairs:
                a.settings.interfaces[f"to-{b}"].keys = b.settings.interfaces[f"to-{a}"].keys = (key,)
        for router in self.others:
            self.internal[router] += 1 + sum(router is not near for near, _ in beside)

    def wait_externals(self) -> None:
        super().wait_externals()
        wait_equal(lambda: self.frr.count_routes(EXTERNAL_RANGE), len(self.addresses) if self.announced else 0,
                   "FRR's externals", LOAD_PATIENCE)

    def replays(self) -> int:
        """The packets that Swerve or FRR has refused for their sequence numbers."""
        return self.frr.daemon.log().count("bad sequence") + sum(
            int(router.swerve.show("ip ospf")["drops"]["replay"]) for router in self.ring)
