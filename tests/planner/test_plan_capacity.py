"""swerve-plan capacity, against a model that follows each demand by itself, and on networks worked by hand."""

import heapq
import itertools
import json
import random
from collections import Counter

import pytest
from load_model import dump

SHARES = {"protect100": 1, "protect60": 0.6}


def capacity(plan, links, demands, *words, overloaded=()):
    rows = "".join(f"{a},{b},{metric},{group}\n" for a, b, metric, group in links)
    rates = "".join(f"{a},{b},{rate}\n" for (a, b), rate in demands.items())
    network = (plan.write("net.json", dump([(a, b, metric, metric, [group] if group else [])
                                            for a, b, metric, group in links], overloaded))
               if overloaded else plan.write("net.csv", "a,b,metric,srlg\n" + rows))
    result = json.loads(plan.run("capacity", network, "--json", "--demands",
                                 plan.write("demands.csv", "from,to,rate\n" + rates), *words).stdout)
    result["by_link"] = {frozenset((link["a"], link["b"])): link for link in result["links"]}
    return result


def needs(result, method, key):
    return {ends: link[method][key] for ends, link in result["by_link"].items()}


def hops(path):
    return list(itertools.pairwise(path))


class Model:
    """Metrics are distinct powers of two, so no two paths tie. A link is the set of its ends."""

    def __init__(self, seed, overloaded=0):
        rng = random.Random(seed)
        self.routers = [f"r{number}" for number in range(rng.randint(5, 9))]
        pairs = {(rng.choice(self.routers[:index]), self.routers[index]) for index in range(1, len(self.routers))}
        pairs |= set(rng.sample(list(itertools.combinations(self.routers, 2)), len(self.routers)))
        self.rows = [(a, b, 2 ** power, rng.choice(["", "", "", 1, 2]))
                     for (a, b), power in zip(sorted(pairs), rng.sample(range(20), len(pairs)), strict=True)]
        self.metrics = {frozenset(row[:2]): row[2] for row in self.rows}
        self.groups = [{frozenset(row[:2]) for row in self.rows if row[3] == group} for group in (1, 2)]
        self.demands = {pair: rng.randint(1, 99) for pair in itertools.permutations(self.routers, 2)
                        if rng.random() < 0.8}
        self.failures = [*(("link", {link}) for link in self.metrics), *(("srlg", group) for group in self.groups),
                         *(("node", self.links_of(router)) for router in self.routers)]
        self.overloaded = set(rng.sample(self.routers, overloaded))
        self.demands = {pair: rate for pair, rate in self.demands.items() if self.path(*pair)}

    def links_of(self, router):
        return {link for link in self.metrics if router in link}

    def path(self, start, end, down=()):
        heap, seen = [(0, (start,))], set()
        while heap:
            cost, path = heapq.heappop(heap)
            if path[-1] == end:
                return path
            if path[-1] in self.overloaded - {start}:
                continue
            for link in self.links_of(path[-1]).difference(down) if path[-1] not in seen else ():
                heapq.heappush(heap, (cost + self.metrics[link], (*path, *link - {path[-1]})))
            seen.add(path[-1])
        return None

    def bypass(self, rest, of_routers):
        """For the first hop of what is left of a tunnel."""
        link = frozenset(rest[:2])
        risks = set().union(*(group for group in self.groups if link in group))
        ends = [(rest[2], self.links_of(rest[1]))] if of_routers and len(rest) > 2 else []
        return next(filter(None, (self.path(rest[0], end, avoided | more)
                                  for end, avoided in [*ends, (rest[1], {link})] for more in (risks, set()))), None)

    def by_tunnel(self, pair, down, of_routers):
        """The hops before the failure, those after it, and whether the traffic arrives."""
        rest, before, after = self.path(*pair), [], []
        while len(rest) > 1:
            way = self.bypass(rest, of_routers) if frozenset(rest[:2]) in down else rest[:2]
            taken = list(itertools.takewhile(lambda hop: frozenset(hop) not in down, hops(way or ())))
            (after if after or way != rest[:2] else before).extend(taken)
            if not way or taken != hops(way):
                return before, after, False
            rest = rest[rest.index(way[-1]):]
        return before, after, True

    def by_lfa_or_rmrc(self, plan, mode, pair, down, kind):
        """The same, from `trace`."""
        primary = hops(self.path(*pair))
        before = list(itertools.takewhile(lambda hop: frozenset(hop) not in down, primary))
        if before == primary:
            return before, [], True
        words = (["--fail-router", primary[len(before)][1]] if kind == "node"
                 else [word for link in down for word in ("--fail-link", ",".join(link))])
        trace = plan.trace("net.json" if self.overloaded else "net.csv", *pair, "--fast-reroute", mode, *words)
        assert trace["verdict"] != "loop"
        return before, hops(trace["path"])[len(before):], trace["delivered"]

    def peaks(self, states):
        peaks = dict.fromkeys(self.metrics, 0)
        for state in states:
            loads = Counter()
            for taken, rate in state:
                for hop in taken:
                    loads[hop] += rate
            for hop, load in loads.items():
                peaks[frozenset(hop)] = max(peaks[frozenset(hop)], load)
        return peaks

    def reconverged(self):
        return [[(hops(self.path(*pair, down) or ()), rate) for pair, rate in self.demands.items()]
                for _, down in [("none", ()), *self.failures]]

    def check(self, result, method, follow):
        walks = [(kind, [(pair, rate, *follow(pair, down, kind)) for pair, rate in self.demands.items()
                         if self.path(*pair, down)]) for kind, down in self.failures]
        for key, share in SHARES.items():
            repaired = [[part for _, rate, before, after, _ in state
                         for part in ((before, rate), (after, share * rate))] for _, state in walks]
            expected = self.peaks(self.reconverged() + repaired)
            assert needs(result, method, key) == pytest.approx(expected), (method, key)
            assert result["methods"][method][key] == pytest.approx(sum(expected.values()))
        exposed, dropped, saved = Counter(), Counter(), Counter()
        for kind, state in walks:
            for pair, rate, before, _, arrives in state:
                if len(before) < len(self.path(*pair)) - 1:
                    exposed.update({kind: rate, "all": rate})
                    dropped.update({} if arrives else {kind: rate, "all": rate})
                    saved[self.path(*pair)[len(before)]] += rate * arrives
        assert result["methods"][method]["unprotected"] == {
            kind: pytest.approx(dropped[kind] / exposed[kind]) if exposed[kind] else None
            for kind in ("link", "node", "srlg", "all")}
        return +saved


@pytest.mark.parametrize("seed, overloaded", [*((seed, 0) for seed in range(12)), (0, 2), (2, 3)])
def test_tunnels_equal_the_model(plan, seed, overloaded):
    model = Model(seed, overloaded)
    result = capacity(plan, model.rows, model.demands, overloaded=model.overloaded)
    reconverged = model.peaks(model.reconverged())
    assert {ends: link["reconverged"] for ends, link in result["by_link"].items()} == pytest.approx(reconverged)
    primaries = [model.path(*pair) for pair in model.demands]
    for method, of_routers in (("teLink", False), ("teRouter", True)):
        assert needs(result, method, "reconverged") == pytest.approx(reconverged)
        model.check(result, method, lambda pair, down, _, both=of_routers: model.by_tunnel(pair, down, both))
        bypasses = [way for _, way in {(path[index + 1], model.bypass(path[index:], of_routers))
                                       for path in primaries for index in range(len(path) - 1)} if way]
        assert result["methods"][method]["tunnels"] == {"primary": len(primaries), "bypass": len(bypasses)}
        ends = Counter(router for path in primaries + bypasses for router in (path[0], path[-1]))
        mids = Counter(router for path in primaries + bypasses for router in path[1:-1])
        busiest = max(model.routers, key=lambda router, ends=ends, mids=mids: ends[router] + 2 * mids[router])
        assert result["methods"][method]["busiestRouter"] == {
            "router": busiest, "endPoints": ends[busiest], "midPoints": mids[busiest],
            "messagesPerSecond": pytest.approx((ends[busiest] + 2 * mids[busiest]) / 15)}


@pytest.mark.parametrize("seed, overloaded", [(0, 0), (1, 0), (2, 0), (0, 2)])
def test_repairs_and_protectors_equal_the_traces(fast_plan, seed, overloaded):
    model = Model(seed, overloaded)
    model.demands = dict(random.Random(seed).sample(sorted(model.demands.items()), 8))
    result = capacity(fast_plan, model.rows, model.demands, "--protect", "3", overloaded=model.overloaded)
    model.check(result, "lfa", lambda *case: model.by_lfa_or_rmrc(fast_plan, "lfa", *case))
    saved = model.check(result, "rmrc", lambda *case: model.by_lfa_or_rmrc(fast_plan, "rmrc", *case))
    assert [entry["saved"] for entry in result["protect"]] == sorted(saved.values(), reverse=True)[:3]
    assert all(entry["saved"] == saved[entry["router"]] for entry in result["protect"])


@pytest.mark.parametrize("seed", range(6))
def test_cspf_leaves_room_across_every_cut(plan, seed):
    """However tunnels are routed, what crosses a cut must fit into those of its links that are left."""
    model = Model(seed)
    result = capacity(plan, model.rows, model.demands)
    need = needs(result, "cspfLink", "reconverged")
    for _, down in model.failures:
        alive = {pair: rate for pair, rate in model.demands.items() if model.path(*pair, down)}
        for size in range(1, len(model.routers)):
            for side in map(set, itertools.combinations(model.routers, size)):
                room = sum(need[link] for link in need.keys() - down if len(link & side) == 1)
                assert room >= sum(rate for (a, b), rate in alive.items() if a in side and b not in side)
    for method in ("cspfLink", "cspfRouter"):
        assert result["methods"][method]["unprotected"]["link"] == 0
        assert all(link["normal"] <= link[method]["reconverged"] <= min(link[method][key] for key in SHARES)
                   for link in result["links"])


def test_cspf_uses_the_room_that_another_failure_paid_for(plan):
    """Without a-b, 10 take a-x-y-b. Without c-d, the shortest way is by z, but that by x-y has room for most."""
    links = [("a", "b", 1, ""), ("c", "d", 1, ""), ("a", "x", 1, ""), ("x", "y", 9, ""), ("y", "b", 1, ""),
             ("c", "x", 20, ""), ("y", "d", 20, ""), ("c", "z", 1, ""), ("z", "w", 1, ""), ("w", "d", 1, "")]
    methods = capacity(plan, links, {("a", "b"): 10, ("c", "d"): 4})["methods"]
    assert [methods["teLink"][key] for key in ("reconverged", "protect100")] == [14 + 30 + 12] * 2
    assert [methods["cspfLink"][key] for key in ("reconverged", "protect100")] == [14 + 30 + 8] * 2


def test_a_ring_by_hand(plan):
    """A link bypass goes right round, and so back over the first link, and LFA finds no way at b."""
    ring = [(a, b, 1, "") for a, b in hops("abcdefga")]
    result = capacity(plan, ring, {("a", "c"): 10, ("b", "a"): 5}, "--protect", "9")
    link = result["by_link"][frozenset("ab")]
    assert (link["capacity"], link["normal"], link["reconverged"]) == (None, 10, 10)
    assert link["teLink"] == link["rmrc"] == {"reconverged": 10, "protect100": 15, "protect60": 11}
    assert {key: method["unprotected"]["node"] for key, method in result["methods"].items()} == {
        "lfa": 1, "rmrc": 0, "teLink": 1, "teRouter": 0, "cspfLink": 1, "cspfRouter": 0}
    assert [(entry["router"], entry["saved"]) for entry in result["protect"]] == [("a", 20), ("b", 15)]


def test_a_loop_of_alternates_is_set_apart(plan):
    """Without x, a and b each take the other as their alternate."""
    links = [("a", "b", 1, ""), ("a", "x", 1, ""), ("b", "x", 1, ""), ("x", "d", 1, ""), ("a", "y", 9, ""),
             ("y", "z", 1, ""), ("z", "d", 20, "")]
    lfa, rmrc = (capacity(plan, links, {("a", "d"): 1})["methods"][key] for key in ("lfa", "rmrc"))
    assert (lfa["loopingFailures"], lfa["unprotected"]["node"], rmrc["loopingFailures"]) == (1, 1, 0)
    assert lfa["withoutLoops"] == lfa["reconverged"] < lfa["protect100"] - 20
    assert "With LFA, traffic loops" in plan.run("capacity", "net.csv", "--demands", "demands.csv").stdout


def test_equal_paths_share_packets_but_not_a_tunnel(plan):
    result = capacity(plan, [(a, b, 1, "") for a, b in hops("abcda")], {("a", "c"): 10})
    assert [link["normal"] for link in result["links"]] == [5] * 4
    assert result["methods"]["teLink"]["tunnels"] == {"primary": 1, "bypass": 2}


def test_text_has_the_figures_and_keeps_names_harmless(plan):
    capacity(plan, [("a", "b\x1b", 1, ""), ("b\x1b", "c", 1, ""), ("c", "a", 1, "")], {("a", "b\x1b"): "2.5G"})
    text = plan.run("capacity", "net.csv", "--demands", "demands.csv", "--protect", "1").stdout
    rows = [" ".join(line.split()) for line in text.splitlines()]
    assert "- 2.5G 2.5G 2.5G 2.5G 2.5G 2.5G a - b?" in rows
    assert "rMRC 7.5G 7.5G 7.5G 0.0% - - 0.0%" in rows
    assert "TE link 1 1 2 0 0.1 0.0% a" in rows
    assert rows[-1] == "2.5G 100.0% 100.0% a"


def test_a_lan_is_crossed_in_one_hop_and_bypassed(plan):
    lab = plan.write("lan.clab.yml", """name: lan
topology:
  nodes: {a: {kind: linux}, b: {kind: linux}, c: {kind: linux}, d: {kind: linux}, sw: {kind: bridge}}
  links:
    - endpoints: ["a:e1", "sw:e1"]
    - endpoints: ["b:e1", "sw:e2"]
    - endpoints: ["b:e2", "c:e1"]
    - endpoints: ["c:e2", "d:e1"]
    - endpoints: ["d:e2", "a:e2"]
""")
    demands = plan.write("demands.csv", "from,to,rate\na,b,7\n")
    methods = json.loads(plan.run("capacity", lab, "--demands", demands, "--json").stdout)["methods"]
    for key in ("rmrc", "teLink", "teRouter", "cspfLink", "cspfRouter"):
        assert (methods[key]["protect100"], methods[key]["unprotected"]["all"]) == (35, 0), key
    assert methods["teRouter"]["tunnels"] == {"primary": 1, "bypass": 1}


def test_wrong_options_are_named(plan):
    file = plan.write("net.csv", "a,b,metric\na,b,1\n")
    assert "--demands" in plan.error("capacity", file, code=2)
    assert "--protect takes 1 or more" in plan.error("capacity", file, "--gravity", "--protect", "0", code=2)
