"""swerve-plan coverage, against brute force and on real networks."""

import math
import random
import statistics
from collections import Counter

import pytest
from load_model import dump

HEADER = "a,b,metric,metric_back,srlg\n"


def random_links(seed):
    """With parallel links, asymmetric metrics that often tie, bridges, and often several parts."""
    rng = random.Random(seed)
    routers = [f"r{number}" for number in range(rng.randint(4, 14))]
    return [(*rng.sample(routers, 2), rng.randint(1, 3), rng.randint(1, 3), rng.sample(range(8), rng.randint(0, 1)))
            for _ in range(rng.randint(len(routers) - 1, 2 * len(routers)))]


def as_csv(links):
    return HEADER + "".join(f"{a},{b},{out},{back},{' '.join(map(str, groups))}\n" for a, b, out, back, groups in links)


def distances(edges, source, overloaded):
    edges = [edge for edge in edges if edge[0] == source or edge[0] not in overloaded]
    found = {source: 0}
    for _ in edges:
        for start, end, metric, _ in edges:
            if found.get(start, math.inf) + metric < found.get(end, math.inf):
                found[end] = found[start] + metric
    return found


def brute_force(links, overloaded=()):
    edges = [edge for index, (a, b, out, back, _) in enumerate(links)
             for edge in ((a, b, out, index), (b, a, back, index))]
    normal = {router: distances(edges, router, overloaded) for router in {edge[0] for edge in edges}}
    counts = Counter()
    for router, neighbour, metric, index in edges:
        failures = [("link", [edge for edge in edges if edge[3] != index]),
                    ("node", [edge for edge in edges if neighbour not in edge[:2]]),
                    *(("srlg", [edge for edge in edges if group not in links[edge[3]][4]])
                      for group in links[index][4])]
        onward = {neighbour: 0} if neighbour in overloaded else normal[neighbour]
        for kind, left in failures:
            reached = distances(left, router, overloaded)
            for destination, cost in normal[router].items():
                if metric + onward.get(destination, math.inf) == cost and (kind, destination) != ("node", neighbour):
                    counts[kind, "cases"] += 1
                    counts[kind, "repairable"] += destination in reached
    return counts


@pytest.mark.parametrize("seed", range(40))
def test_counts_equal_brute_force(plan, seed):
    links = random_links(seed)
    result, expected = plan.coverage(plan.write("net.csv", as_csv(links))), brute_force(links)
    for kind in ("link", "node", "srlg"):
        for key in ("cases", "repairable"):
            assert result[kind][key] == result["lfa"][kind][key] == expected[kind, key], (kind, key)
        missed = sum(gap["cases"] for gap in result["unprotected"] if gap["kind"] == kind)
        assert missed == result[kind]["cases"] - result[kind]["repaired"]
    for kind in ("link", "node"):
        assert result[kind]["repaired"] == result[kind]["repairable"]


@pytest.mark.parametrize("seed", range(2))
def test_counts_beside_overloaded_routers_equal_brute_force(plan, seed):
    links = random_links(seed)
    overloaded = set(links[0][:2] if seed % 2 else (links[0][0], links[-1][0]))
    result, expected = plan.coverage(plan.write("net.json", dump(links, overloaded))), brute_force(links, overloaded)
    assert result["overloadedRouters"] == len(overloaded)
    assert {(kind, key): result[kind][key] for kind, key in expected} == expected


@pytest.mark.parametrize("seed", range(5))
def test_order_of_rows_and_ends_changes_nothing(plan, seed):
    links = random_links(seed)
    turned = [(b, a, back, out, groups) for a, b, out, back, groups in random.Random(seed).sample(links, len(links))]
    assert plan.coverage(plan.write("1.csv", as_csv(links))) == plan.coverage(plan.write("2.csv", as_csv(turned)))


def test_ring(plan):
    result = plan.coverage(plan.write("ring.csv", as_csv((f"r{i}", f"r{(i + 1) % 8}", 1, 1, []) for i in range(8))))
    assert result["topologies"] == 4
    assert result["link"]["cases"] == result["link"]["repaired"] == 64
    # Only the two equal-cost paths to the opposite router.
    assert result["lfa"]["link"]["repaired"] == 16
    assert result["unprotected"] == []


def test_says_what_cannot_be_protected(plan):
    name = plan.write("net.csv", HEADER + "x,y,1,,7\ny,z,1\nz,x,1,,7\nz,tail,1\nfar,away,1\n")
    result = plan.coverage(name)
    assert (result["routers"], result["links"], result["parts"]) == (6, 5, 2)
    assert [(gap["reason"], gap.get("a") or gap.get("router") or gap["srlg"], gap["cases"])
            for gap in result["unprotected"]] == [
        ("bridge", "tail", 4), ("bridge", "away", 2), ("cut-router", "z", 4), ("splitting-group", 7, 5)]
    text = plan.run("coverage", name).stdout
    for part in ("in 2 parts", "link tail - z: 4 cases", "router z: 4 cases", "group 7: 5 cases"):
        assert part in text


def test_text_stays_short(plan):
    text = plan.run("coverage", plan.write("star.csv", HEADER + "".join(f"hub,r{i},1\n" for i in range(100)))).stdout
    assert "and 92 more" in text
    assert len(text.splitlines()) < 30


def test_cost239(plan, shared_data):
    result = plan.coverage(shared_data / "cost239.csv")
    assert (result["routers"], result["links"], result["topologies"]) == (11, 26, 2)
    for kind in ("link", "node"):
        assert result[kind]["repaired"] == result[kind]["cases"] > 0


def test_zoo(fast_plan, shared_data):
    results = {path.stem: fast_plan.coverage(path) for path in (shared_data / "zoo").glob("*.gml")}
    assert len(results) > 100
    for name, result in results.items():
        text = (shared_data / "zoo" / f"{name}.gml").read_text()
        assert result["routers"] == text.count("\n  node ["), name
        for kind in ("link", "node"):
            assert result[kind]["repaired"] == result[kind]["repairable"], name
    assert statistics.median(result["topologies"] for result in results.values()) <= 4
    for kind in ("link", "node"):
        tallies = [result[kind] for result in results.values() if result[kind]["repaired"]]
        stretches = [tally["meanStretch"] for tally in tallies]
        assert statistics.fmean(stretches) <= 1.17
        assert statistics.fmean(stretches, [tally["repaired"] for tally in tallies]) <= 1.17


def test_zoo_is_the_same_in_graphml(plan, shared_data):
    paths = list((shared_data / "zoo").glob("*.graphml"))
    assert paths
    for path in paths:
        assert plan.coverage(path) == plan.coverage(path.with_suffix(".gml")), path.name
