"""A ring in which one router's externals appear and vanish all at once."""

import re
from functools import partial

from .base import LabError, wait_equal
from .configs import Bfd
from .lab import Lab
from .network import EXTERNAL_RANGE, FIRST_EXTERNAL, PRIMARY_WEIGHT, Network, Router, set_bfd, wait_bfd

LOAD_PATIENCE = 300


class StormRing(Network):
    """Eight routers, with 1 s Hellos and BFD on every link. r1 redistributes host routes that lead to h1."""

    def __init__(self, lab: Lab, externals: int, timers: Bfd, dataplane: str | None = None, dead: int = 4) -> None:
        super().__init__(lab, dataplane, dead)
        self.r1, *self.others = (self.router() for _ in range(8))
        self.pairs = list(zip(self.routers, [*self.others, self.r1]))
        for a, b in self.pairs:
            self.connect(a, b)
            set_bfd(a, b, timers, timers)
        self.h1 = self.host(self.r1)
        self.externals(self.r1, self.h1, 0)
        self.addresses = [str(FIRST_EXTERNAL + offset) for offset in range(externals)]
        self.announced = False

    def converge(self) -> None:
        """Waits, besides, for every session and every backup."""
        for a, b in self.pairs:
            wait_bfd(a, b)
        self.wait_topologies(len(self.routers))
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
        # The loopbacks of the others, the links that are not its own, and h1's subnet.
        internal = len(self.others) + len(self.pairs) - 2 + 1

        def written(router: Router) -> tuple[int, int]:
            shown = router.swerve.show("dataplane")
            return shown["routes"] - internal, shown["pending"]

        for router in self.others:
            wait_equal(partial(written, router), (count, 0), f"{router}'s externals and changes to write",
                       LOAD_PATIENCE)

    def check_kernels(self) -> None:
        """Raises unless each kernel has every external once, by the shortest ways to r1, and no other."""
        expected = sorted(self.addresses) if self.announced else []
        for before, router, after in zip(self.routers, self.others, [*self.others[1:], self.r1]):
            table = router.run("ip", "-oneline", "route", "show", "root", EXTERNAL_RANGE).stdout
            found = sorted(re.findall(r"^\S+", table, re.MULTILINE))
            if found != expected:
                raise LabError(f"{router} has {len(found)} externals, not these {len(expected)}")
            back, onward = router.number - 1, len(self.routers) - router.number + 1
            shortest = {router.via(neighbor) for neighbor, hops in ((before, back), (after, onward))
                        if hops == min(back, onward)}
            examples = {group: address for address, group in re.findall(r"^(\S+)(?: nhid (\d+))?", table, re.MULTILINE)}
            for address in examples.values():
                primaries = {hop for hop, weight in router.group(f"{address}/32") if weight == PRIMARY_WEIGHT}
                if primaries != shortest:
                    raise LabError(f"{router} reaches {address} by {primaries}, not by {shortest}")

    def sessions_lost(self) -> int:
        return sum(session["session-down"] for router in self.routers
                   for session in router.swerve.show("bfd peers counters"))

    def adjacencies_lost(self) -> int:
        return sum(router.swerve.show("congestion")["adjacenciesLost"] for router in self.routers)
