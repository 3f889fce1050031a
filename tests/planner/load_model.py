"""Loads by brute force, in exact fractions, from what the docs promise. It shares nothing with the planner's own
model: each state is computed afresh, and traffic moves one hop at a time.
"""

import json
import math
import random
from collections import Counter, namedtuple
from fractions import Fraction
from functools import cache
from itertools import permutations, product

Link = namedtuple("Link", "a b metric back capacity groups")
# `parallel` counts from 1, and is None for a link that has no twin.
Arc = namedtuple("Arc", "tail head parallel")
Hop = namedtuple("Hop", "neighbor arcs")
# `name` is as `load --json` gives it, and `options` are those of `trace`.
Failure = namedtuple("Failure", "name options arcs")
DROP = "drop"
NOTHING = Failure(None, (), frozenset())


class Network:
    """Names sort as the planner numbers them: routers first, then LANs."""

    def __init__(self, links, lans=(), stock=(), overloaded=()):
        self.links, self.lans, self.stock = sorted(links), list(lans), list(stock)
        self.overloaded = set(overloaded)
        self.nodes = sorted({end for link in links for end in link[:2]})
        self.routers = [node for node in self.nodes if node not in self.lans]
        self.metric, self.link_of = {}, {}
        twins, seen = Counter(link[:2] for link in links), Counter()
        for link in self.links:
            seen[link[:2]] += 1
            parallel = seen[link[:2]] if twins[link[:2]] > 1 else None
            for arc, metric in (Arc(link.a, link.b, parallel), link.metric), (Arc(link.b, link.a, parallel), link.back):
                self.metric[arc], self.link_of[arc] = 0 if arc.tail in self.lans else metric, link
        self.distances, self.hops = cache(self.distances), cache(self.hops)
        self.primaries = cache(self.primaries)

    def text(self):
        if not self.lans and not self.stock and not self.overloaded:
            return "a,b,metric,metric_back,capacity,srlg\n" + "".join(
                ",".join(map(str, [*link[:5], " ".join(map(str, link.groups))])) + "\n" for link in self.links)
        return json.dumps({
            "routers": [{"id": name, "rmrc": name not in self.stock, "overloaded": name in self.overloaded}
                        for name in self.routers],
            "lans": [{"id": name} for name in self.lans],
            "links": [{"a": link.a, "b": link.b, "metric": link.metric, "metricBack": link.back, "srlg": link.groups}
                      for link in self.links]})

    def failures(self):
        for a, b, parallel in self.metric:
            if a < b:
                yield Failure({"kind": "link", "a": a, "b": b} | ({"parallel": parallel} if parallel else {}),
                              ("--fail-link", f"{a},{b},{parallel or 1}"),
                              frozenset({Arc(a, b, parallel), Arc(b, a, parallel)}))
        for node in self.nodes:
            yield Failure({"kind": "node", "lan" if node in self.lans else "router": node}, ("--fail-router", node),
                          frozenset(arc for arc in self.metric if node in arc[:2]))
        for group in sorted({group for link in self.links for group in link.groups}):
            yield Failure({"kind": "srlg", "srlg": group}, ("--fail-srlg", str(group)),
                          frozenset(arc for arc, link in self.link_of.items() if group in link.groups))

    def distances(self, down=frozenset()):
        """Floyd and Warshall, through no overloaded router."""
        cost = {(a, b): 0 if a == b else math.inf for a, b in product(self.nodes, repeat=2)}
        for arc in self.metric.keys() - down:
            cost[arc[:2]] = min(cost[arc[:2]], self.metric[arc])
        for via, a, b in product(set(self.nodes) - self.overloaded, self.nodes, self.nodes):
            cost[a, b] = min(cost[a, b], cost[a, via] + cost[via, b])
        return cost

    def hops(self, router):
        """In the order of its interfaces."""
        ports = [arc for arc in self.metric if arc.tail == router]
        return [Hop(way[-1].head, way) for port in ports for way in (
            [(port, arc) for arc in self.metric if arc.tail == port.head and arc.head != router]
            if port.head in self.lans else [(port,)])]

    def cost_over(self, hop, destination, down=frozenset()):
        if hop.neighbor in self.overloaded - {destination}:
            return math.inf
        return self.metric[hop.arcs[0]] + self.distances(down)[hop.neighbor, destination]

    def primaries(self, router, destination, down=frozenset()):
        return [hop for hop in self.hops(router) if down.isdisjoint(hop.arcs)
                and self.cost_over(hop, destination, down) == self.distances(down)[router, destination] < math.inf]


def dump(links, overloaded):
    """As `show topology json`, from rows of two routers, their metrics out and back, and a list of groups."""
    return Network([Link(*row[:4], 100, row[4]) for row in links], overloaded=overloaded).text()


def carry(network, demands, failure, ways):
    """Each router splits equally over `ways(router, destination)`: lists of arcs, which may end in DROP.
    Returns each arc's utilisation, the arcs that a loop feeds, and what is dropped.
    """
    loads, looping, dropped = Counter(), set(), 0
    rounds = 3 * len(network.routers)
    for destination in network.routers:
        waiting = {source: Fraction(rate) for (source, to), rate in demands.items()
                   if to == destination and network.distances(failure.arcs)[source, to] < math.inf}
        for hops_made in range(2 * rounds):
            arrived = Counter()
            for router, rate in waiting.items():
                for way in ways(router, destination):
                    share = rate / len(ways(router, destination))
                    loads.update(dict.fromkeys(way, share))
                    looping.update(set(way) - {DROP} if hops_made >= rounds else ())
                    if way[-1] == DROP:
                        dropped += share
                    elif way[-1].head != destination:
                        arrived[way[-1].head] += share
            waiting = arrived
    return {arc: Fraction(loads[arc]) / link.capacity for arc, link in network.link_of.items()}, looping, dropped


def converged(network, failure):
    return lambda router, destination: [hop.arcs for hop in network.primaries(router, destination, failure.arcs)]


def first_alive(hops, failure):
    return next((hop.arcs for hop in hops if failure.arcs.isdisjoint(hop.arcs)), (DROP,))


def repairing(network, failure, repair):
    """The primaries that survive share the traffic. With none left, each one's share goes by `repair`."""

    def ways(router, destination):
        primaries = network.primaries(router, destination)
        return ([hop.arcs for hop in primaries if failure.arcs.isdisjoint(hop.arcs)]
                or [repair(router, destination, flow, hop) for flow, hop in enumerate(primaries)])

    return cache(ways)


def unrepaired(network, failure):
    return repairing(network, failure, lambda *_: (DROP,))


def by_alternates(network, failure):
    """RFC 5286, without LANs and shared risk groups, in the order of docs/fast-reroute.md."""
    cost = network.distances()

    def avoids(hop, node, destination):
        return cost[hop.neighbor, destination] < cost[hop.neighbor, node] + cost[node, destination]

    def way(router, destination, _, primary):
        alternates = [hop for hop in network.hops(router) if hop != primary and avoids(hop, router, destination)]
        alternates.sort(key=lambda hop: (not avoids(hop, primary.neighbor, destination),
                                         network.cost_over(hop, destination)))
        return first_alive(alternates[:1], failure)

    return repairing(network, failure, way)


def by_traces(trace):
    """Asks `trace` only where one packet goes from beside the failure, for as long as it is marked."""

    def arcs_of(network, failure, hop):
        return next(known.arcs for known in network.hops(hop["from"])
                    if (known.neighbor, known.arcs[0].head) == (hop["to"], hop.get("lan", hop["to"]))
                    and network.metric[known.arcs[0]] == hop["metric"] and failure.arcs.isdisjoint(known.arcs))

    def ways(network, failure):
        def way(router, destination, flow, _):
            walk = trace(router, destination, "--flow", str(flow), *failure.options)
            hops = walk["hops"]
            marked = next((i for i, hop in enumerate(hops) if "topology" not in hop), len(hops))
            arcs = [arc for hop in hops[:max(marked, 1)] for arc in arcs_of(network, failure, hop)]
            return arcs + [DROP] if marked == len(hops) and not walk["delivered"] else arcs

        return repairing(network, failure, way)

    return ways


def random_network(seed, size, groups=0, lans=0, stock=0, equal_twins=True, overloaded=0):
    """A tree with chords, so that it has bridges and cut routers. Metrics are small, for many equal costs."""
    rng = random.Random(seed)
    routers = [f"r{i:02}" for i in range(size)]
    pairs = [(rng.choice(routers[:i]), routers[i]) for i in range(1, size)]
    pairs += [tuple(sorted(rng.sample(routers, 2))) for _ in range(rng.randint(size // 2, size))]
    pairs.append(rng.choice(pairs))
    pairs += [(router, f"s{lan}") for lan in range(lans) for router in rng.sample(routers, rng.randint(3, 4))]
    links, twins = [], Counter()
    for pair in pairs:
        # A trace tells parallel links apart only by their metrics.
        metrics = [rng.randint(1, 3) + (0 if equal_twins else 3 * twins[pair]) for _ in range(2)]
        twins[pair] += 1
        links.append(Link(*pair, metrics[0], rng.choice(metrics),
                          100 if lans or stock or overloaded else rng.choice((40, 100, 400)), []))
    for group in range(groups):
        for link in rng.sample(links, rng.randint(2, 3)):
            link.groups.append(group)
    network = Network(links, [f"s{lan}" for lan in range(lans)], rng.sample(routers, stock),
                      rng.sample(routers, overloaded))
    return network, {pair: rng.randint(1, 999) for pair in permutations(routers, 2) if rng.random() < 0.8}
