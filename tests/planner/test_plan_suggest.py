"""swerve-plan suggest, against brute force and on networks worked by hand."""

import itertools
import json
import random

import pytest
from load_model import dump


def write_links(plan, links):
    return plan.write("net.csv", "a,b,metric,srlg\n" + "".join(f"{a},{b},1,{group}\n" for a, b, group in links))


def write_demands(plan, demands):
    return plan.write("demands.csv", "from,to,rate\n" + "".join(f"{a},{b},{x}\n" for (a, b), x in demands.items()))


def suggest(plan, *words):
    return json.loads(plan.run("suggest", "--json", *words).stdout)


def connected_pairs(links, overloaded):
    pairs = {pair for a, b, _ in links for pair in ((a, b), (b, a))}
    for via in {a for a, _ in pairs} - overloaded:
        pairs |= set(itertools.permutations({b for a, b in pairs if a == via}, 2))
    return pairs


def single_points(links, overloaded):
    """For each failure that parts routers, the ordered pairs that it parts."""
    failures = {("link", index): links[:index] + links[index + 1:] for index in range(len(links))}
    failures |= {("node", end): [left for left in links if end not in left[:2]] for link in links for end in link[:2]}
    failures |= {("srlg", group): [left for left in links if left[2] != group] for _, _, group in links if group != ""}
    before = connected_pairs(links, overloaded)
    parted = {(kind, what): {pair for pair in before - connected_pairs(left, overloaded)
                             if kind != "node" or what not in pair}
              for (kind, what), left in failures.items()}
    return {failure: pairs for failure, pairs in parted.items() if pairs}


def damage(links, overloaded, demands):
    points = single_points(links, overloaded)
    return sum(demands.get(pair, 0) for pairs in points.values() for pair in pairs), len(points)


def described(points, links):
    return sorted((kind, sorted(links[what][:2]) if kind == "link" else [what], len(pairs) // 2)
                  for (kind, what), pairs in points.items())


def listed(points):
    return sorted((point["kind"], sorted(point[key] for key in ("a", "b", "router", "srlg") if key in point),
                   point["pairs"]) for point in points)


@pytest.mark.parametrize("seed, overloads", [*((seed, 0) for seed in range(16)), *((seed, 2) for seed in range(4))])
def test_each_link_is_the_best_by_brute_force(plan, seed, overloads):
    rng = random.Random(seed)
    names = [f"r{number}" for number in range(rng.randint(4, 11))]
    links = [(*rng.sample(names, 2), rng.choice(["", "", 1, 2])) for _ in range(len(names) + rng.randint(-2, 2))]
    overloaded = {link[0] for link in links[:overloads]}
    pairs = sorted(connected_pairs(links, overloaded))
    demands = {pair: rng.randint(0, 9) for pair in pairs} if seed % 2 else {}
    weighing = ["--demands", write_demands(plan, demands)] if demands else []
    file = (plan.write("net.json", dump([(a, b, 1, 1, [group] if group else []) for a, b, group in links], overloaded))
            if overloaded else write_links(plan, links))
    result = suggest(plan, file, *weighing)

    assert (result["before"].get("trafficCutOff", 0), result["before"]["total"]) == damage(links, overloaded, demands)
    for link in result["links"]:
        best = min(damage([*links, (a, b, "")], overloaded, demands) for a, b in pairs if a < b)
        before = single_points(links, overloaded)
        links.append((link["a"], link["b"], ""))
        assert (link["left"].get("trafficCutOff", 0), link["left"]["total"]) == best
        assert damage(links, overloaded, demands) == best
        after = single_points(links, overloaded)
        assert listed(link["removes"]) == described({key: before[key] for key in before.keys() - after.keys()}, links)
    assert listed(result["remaining"]) == described(single_points(links, overloaded), links)
    assert len(result["links"]) == 3 or not result["remaining"]


def test_a_chain_is_closed_into_a_ring(plan):
    chain = write_links(plan, [("a", "b", ""), ("b", "c\x1b", ""), ("c\x1b", "d", "")])
    text = plan.run("suggest", chain).stdout.replace("\n   ", "|")
    assert text.startswith("5 single points of failure: 3 bridges, 2 cut routers\n\n1. Add a - d|")
    assert "|Removes link b - c?, which parts 4 pairs of routers|" in text
    assert text.endswith("|Leaves no single point of failure\n")


def test_a_ring_needs_nothing(plan):
    ring = write_links(plan, [("a", "b", ""), ("b", "c", ""), ("c", "a", "")])
    assert plan.run("suggest", ring).stdout.endswith("no link is needed.\n")
    assert suggest(plan, ring)["links"] == []


def test_a_hub_that_takes_two_links_gets_them(plan):
    petals = [link for x in "abc" for link in (("hub", x + "1", ""), (x + "1", x + "2", ""), (x + "2", "hub", ""))]
    first, second = suggest(plan, write_links(plan, petals))["links"]
    assert (first["removes"], first["eases"]) == ([], 1)
    assert second["removes"] == [{"kind": "node", "router": "hub", "pairs": 8}]


def test_the_shortest_of_equal_links_wins(plan):
    longitudes = {"a": 0, "b": 5, "c": 9, "d": 7, "tail": 10}
    nodes = "".join(f'node [ id {number} label "{name}" Longitude {longitude} Latitude 60 ]\n'
                    for number, (name, longitude) in enumerate(longitudes.items()))
    edges = "".join(f"edge [ source {a} target {b} ]\n" for a, b in ((0, 1), (1, 2), (2, 3), (3, 0), (0, 4)))
    file = plan.write("net.gml", f"graph [\n{nodes}{edges}]\n")
    [link] = suggest(plan, file)["links"]
    assert (link["a"], link["b"], link["km"]) == ("c", "tail", pytest.approx(55.6, abs=0.1))
    assert suggest(plan, file, "--max-km", "56")["links"] == [link]
    assert "No link within the limits" in plan.run("suggest", file, "--max-km", "55").stdout


def test_wrong_options_are_named(plan):
    file = write_links(plan, [("a", "b", "")])
    assert "--links takes a whole number" in plan.error("suggest", file, "--links", "-1", code=2)
    assert "--max-km takes a number" in plan.error("suggest", file, "--max-km", "far", code=2)
    assert "needs coordinates" in plan.error("suggest", file, "--max-km", "5")


def test_enough_links_leave_the_largest_zoo_network_no_point(fast_plan, shared_data):
    result = suggest(fast_plan, next((shared_data / "zoo").glob("Kdl.*")), "--links", "1000")
    assert result["before"]["total"] == sum(len(link["removes"]) for link in result["links"]) > 100
    assert result["remaining"] == []
