"""Seeded random networks of several areas, built twice. One runs FRR alone. In its twin Swerve takes the place of half
the routers, and then of all. Every router must have the same table and the same summaries in both.

SWERVE_AREA_SEEDS=1-20 chooses other seeds.

The networks avoid the cases in which FRR 8 departs from the RFCs, and Swerve does not:

(a) A border router of a stub area or an NSSA ignores the AS-external-LSAs of another one (RFC 3101 2.5 (3)). So where
    such an area has two, they do nothing else.
(b) A translator translates whichever NSSA-LSA it sees last, and not the best (RFC 3101 3.2). So a prefix from inside
    an NSSA has no other origin.
(c) A border router's NSSA-LSAs keep a forwarding address that lies outside the NSSA (RFC 3101 2.3). So it has none.
(d) Among three externals, RFC 2328 16.4.1 is applied to the last that was looked at, and not to the best. So a prefix
    has two origins at most.
(e) A translation has the metric 20, whatever the NSSA-LSA has (RFC 3101 3.2). So that has 20.
(f) Of equal paths to a LAN that a router is on, only the direct one counts (RFC 2328 16.1). So that is the cheapest.
(g) Only the translator sets bit E (RFC 3101 3.1), and a border router may advertise a way to itself (RFC 2328
    12.4.3). The ASBR-summary-LSAs that follow from this are not compared.
(h) Ranges go even into an area with `no-summary`. They are not compared there.
"""

import itertools
import os
import random
from contextlib import suppress

import pytest
from area_support import BACKBONE, summaries, table

from containerlab.base import LabError, wait_for
from containerlab.configs import Area, Range, Redistribution
from containerlab.daemons import Frr, Swerve
from containerlab.lab import Lab
from containerlab.network import Network

COSTS = (10, 10, 10, 20, 20, 30, 7)  # few, so that paths tie
KINDS = (("normal", True), ("normal", True), ("stub", True), ("stub", False), ("nssa", True), ("nssa", True),
         ("nssa", False))
ROUNDS = 8  # of 10 s each, with FRR's SPF run again in between
LAN_DEAD = 4  # which is also how long an election takes


def seeds():
    first, _, last = os.environ.get("SWERVE_AREA_SEEDS", "1").partition("-")
    return range(int(first), int(last or first) + 1)


class RandomAreas(Network):
    def __init__(self, lab, seed):
        super().__init__(lab, dead=20)
        self.random = random.Random(seed)
        self.redistributed, self.idle_translators = {}, set()
        self.prefixes = (f"100.64.{number}.0/24" for number in itertools.count())
        backbone = [self.router(Frr) for _ in range(self.random.randint(3, 4))]
        self.join(backbone, BACKBONE)
        busy, reserved = [], []
        for number in range(1, self.random.randint(2, 3) + 1):
            kind, summarized = self.random.choice(KINDS)
            free = [router for router in backbone if router not in reserved]
            borders = self.random.sample(free, min(len(free), self.random.choice((1, 2, 2))))
            if kind != "normal" and (set(borders) & set(busy) or len(free) < 3):  # (a)
                borders = borders[:1]
            (reserved if kind != "normal" and len(borders) > 1 else busy).extend(borders)
            if borders[0] in reserved:
                self.idle_translators.add(min(router.address for router in borders))
            self.add_area(number, kind, summarized, borders)
        self.add_externals([router for router in self.routers if router not in reserved
                            and self.kind_of(router) != "stub" and self.random.random() < 0.7])
        self.rfc1583 = self.random.random() < 0.3
        for router in self.routers if self.rfc1583 else ():
            router.settings.ospf_lines.append("compatible rfc1583")

    def kind_of(self, router):
        return self.areas.get(router.settings.area, Area()).kind

    def join(self, routers, area):
        """A tree, and then some more links. Routers that have a link already get a LAN."""
        order = self.random.sample(routers, len(routers))
        groups = [[router, self.random.choice(order[:at])] for at, router in enumerate(order) if at]
        groups += [self.random.sample(routers, min(size, len(routers))) for size in (2, self.random.randint(2, 3))]
        for group in groups:
            if len(group) == 2 and group[1].name not in group[0].links:
                self.connect(*group, cost=self.random.choice(COSTS), area=area)
                if self.random.random() < 0.3:
                    group[0].settings.interfaces[f"to-{group[1]}"].cost = self.random.choice(COSTS)
            elif self.random.random() < 0.6:
                name = f"lan{sum(len(router.links) for router in self.routers)}"
                self.lan(dict.fromkeys(group, 1), name, area=area)
                cost = self.random.choice(COSTS)
                for router in group:
                    interface = router.settings.interfaces[f"to-{name}"]
                    interface.cost, interface.dead = cost + self.random.choice((0, 0, 3)), LAN_DEAD  # (f)

    def add_area(self, number, kind, summarized, borders):
        area, block = f"0.0.0.{number}", f"172.{16 + number}"
        inner = [self.router(Frr, area) for _ in range(self.random.randint(1, 2))]
        ranges = [Range(f"{block}.0.0/16"), Range(f"{block}.0.0/16", cost=self.random.choice(COSTS)),
                  Range(f"{block}.0.0/16", hidden=True), Range(f"{block}.0.0/21")]
        self.areas[area] = Area(kind, summarized, default_cost=self.random.choice((1, 10)),
                                ranges=tuple(self.random.sample(ranges, self.random.randint(0, 1))))
        for router in inner:
            router.add_address(f"{block}.{router.number}.1/32", "lo")
        self.join(borders + inner, area)

    def add_externals(self, origins):
        sharing = [router for router in origins if self.kind_of(router) == "normal"]  # (b)
        groups = [[router] for router in origins] + [self.random.sample(sharing, 2) for _ in sharing[1:] * 2]  # (d)
        hosts = {router: self.host(router) for router in origins}
        for group, prefix in zip(groups, self.prefixes):
            for router in group:
                borders_nssa = router in sharing and any(area.kind == "nssa"
                                                         for area in router.settings.own_areas.values())
                forwarded = not borders_nssa and self.random.random() < 0.5  # (c)
                router.ip(f"route add {prefix} via {hosts[router].address}" if forwarded else
                          f"route add blackhole {prefix}")
                self.redistributed.setdefault(router.name, []).append(prefix)
        for router in origins:
            metric = self.random.choice((20, 20, 30)) if router in sharing else 20  # (e)
            router.settings.redistribute = Redistribution(metric, self.random.choice((1, 2)))

    def is_leak(self, area, prefix):
        """(h)"""
        return not self.areas.get(area, Area()).summaries and any(
            each.prefix == prefix for other in self.areas.values() for each in other.ranges)

    def view(self, router):
        """Without the router's links and what it redistributes, for which the kernel's own routes are used."""
        own = [*self.redistributed.get(router.name, ()),
               *(f"{address.rpartition('.')[0]}.0/24" for address in router.addresses.values())]
        return ({prefix: route for prefix, route in table(router).items()
                 if prefix not in own and not self.is_leak(router.settings.area, prefix)}
                | {(area, sender, subject): metric for (area, sender, subject), metric in summaries(router).items()
                   if subject != sender and subject not in self.idle_translators  # (g)
                   and not self.is_leak(area, subject)})

    def rerun_spf(self):
        """FRR keeps a route by another router's summary for its own range, if that came before the range was active."""
        lines = ["compatible rfc1583", "no compatible rfc1583"]
        for router in self.routers:
            if router.kind is Frr:
                router.daemon.commands("configure terminal", "router ospf", *lines[::-1 if self.rfc1583 else 1], "end")

    def description(self):
        return [f"RFC 1583: {self.rfc1583}", *(f"{area}: {settings}" for area, settings in self.areas.items()),
                *(f"{router}: {router.settings.redistribute} {self.redistributed.get(router.name)} "
                  + ", ".join(f"{name} {router.addresses[name]} area {router.settings.area_of(name)} cost {each.cost}"
                              for name, each in router.settings.interfaces.items()) for router in self.routers)]

    def missing(self):
        """The adjacencies that are not Full, and the externals that have not reached the backbone."""
        wanted = {prefix for prefixes in self.redistributed.values() for prefix in prefixes}
        for router in self.routers:
            full = sum(state.startswith("Full") for states in router.daemon.neighbors().values() for state in states)
            expected = sum(link == other.name or (link in other.links and link.startswith("lan"))
                           for link in router.links for other in self.routers if other is not router)
            if full < expected:
                yield f"{router} has {full} of {expected} adjacencies with FRR alone"
            if router.settings.area == BACKBONE:
                for prefix in wanted - {*table(router), *self.redistributed.get(router.name, ())}:
                    yield f"{router} lacks {prefix} with FRR alone"


def differences(reference, twin):
    if found := list(reference.missing()):
        return found
    for theirs, ours in zip(reference.routers, twin.routers):
        expected, seen = reference.view(theirs), twin.view(ours)
        found += [f"{ours} ({ours.kind.program}): {key}: {seen.get(key)}, and with FRR alone {expected.get(key)}"
                  for key in sorted({*expected, *seen}, key=str) if expected.get(key) != seen.get(key)]
    return found


def wait_alike(reference, twin):
    for _ in range(ROUNDS):
        with suppress(LabError):
            wait_for(lambda: not differences(reference, twin), "the same tables", 10)
            return
        reference.rerun_spf()
        twin.rerun_spf()
    pytest.fail("\n".join([*differences(reference, twin), *twin.description()]))


@pytest.mark.parametrize("seed", seeds())
def test_tables_equal_those_of_frr(lab, seed):
    with Lab() as other:
        reference, twin = RandomAreas(other, seed), RandomAreas(lab, seed)
        first = twin.random.sample(twin.routers, len(twin.routers) // 2)
        for router in first:
            router.kind = Swerve
        reference.start()
        twin.start()
        wait_alike(reference, twin)

        rest = [router for router in twin.routers if router not in first]
        for router in rest:
            router.daemon.stop()
            router.kind = Swerve
        twin.start(rest)
        wait_alike(reference, twin)
    for router in twin.routers:
        wait_for(lambda: not router.swerve.differences(), f"the kernel of {router} to follow its table")
