"""swerve-plan load, against cases worked by hand and against the model of load_model.py."""

import json

import pytest
from load_model import NOTHING, Arc, by_alternates, by_traces, carry, converged, random_network, unrepaired


def close(number):
    return pytest.approx(float(number), rel=1e-7, abs=1e-9)


def load(plan, network, demands, *options):
    rows = "".join(f"{source},{to},{rate}\n" for (source, to), rate in demands.items())
    return json.loads(plan.run("load", plan.write("net", network), "--json", "--capacity", "100", "--demands",
                               plan.write("demands.csv", f"from,to,rate\n{rows}"), *options).stdout)


def by_arc(result):
    return {Arc(link["from"], link["to"], link.get("parallel")): link for link in result["links"]}


def check(result, network, demands, state, ways):
    """Compares every arc that no loop feeds, and returns the share of those."""
    failures = [NOTHING] if state == "normal" else [NOTHING, *network.failures()]
    loads, looping, dropped = zip(*(carry(network, demands, failure, ways(network, failure)) for failure in failures),
                                  strict=True)
    links, unbounded = by_arc(result), set().union(*looping)
    assert links.keys() == network.metric.keys()
    for arc in links.keys() - unbounded:
        column = [utilization[arc] for utilization in loads]
        assert links[arc][state] == close(max(column)), arc
        if state != "normal":
            assert links[arc][f"{state}Failure"] == failures[column.index(max(column))].name, arc
    if not unbounded:
        assert result["max_utilization"][state] == close(max(max(utilization.values()) for utilization in loads))
    if state == "repaired" and not unbounded:
        assert result["mostDropped"]["rate"] == close(max(dropped))
    return 1 - len(unbounded) / len(links)


@pytest.mark.parametrize("seed", range(9))
def test_normal_reconverged_and_unrepaired_loads_equal_the_models(plan, seed):
    network, demands = random_network(seed, 6 + seed // 2, groups=3, lans=seed % 3)
    result = load(plan, network.text(), demands, "--fast-reroute", "off")
    assert result["failures"] == len(list(network.failures()))
    for state, ways in ("normal", converged), ("reconverged", converged), ("repaired", unrepaired):
        assert check(result, network, demands, state, ways) == 1


@pytest.mark.parametrize("seed", range(3))
def test_loads_beside_overloaded_routers_equal_the_models(plan, seed):
    network, demands = random_network(seed, 7, groups=2, lans=seed % 2, overloaded=2)
    result = load(plan, network.text(), demands, "--fast-reroute", "off")
    assert result["totalRate"] == sum(rate for pair, rate in demands.items() if network.primaries(*pair))
    for state, ways in ("normal", converged), ("reconverged", converged), ("repaired", unrepaired):
        assert check(result, network, demands, state, ways) == 1


def test_loads_over_alternates_equal_the_models(plan):
    shares = []
    for seed in range(12):
        network, demands = random_network(seed, 6 + seed // 3)
        result = load(plan, network.text(), demands, "--fast-reroute", "lfa")
        shares.append(check(result, network, demands, "repaired", by_alternates))
    assert sum(shares) > len(shares) / 2


@pytest.mark.parametrize("seed, lans, stock, overloaded", [(2, 0, 0, 0), (4, 1, 2, 0), (1, 0, 0, 2)])
def test_loads_over_backup_topologies_equal_those_of_single_packets(plan, fast_plan, seed, lans, stock, overloaded):
    network, demands = random_network(seed, 7, groups=2, lans=lans, stock=stock, equal_twins=False,
                                      overloaded=overloaded)
    result = load(plan, network.text(), demands)
    ways = by_traces(lambda *words: fast_plan.trace("net", *words))
    assert check(result, network, demands, "repaired", ways) > (0.5 if stock else 0.99)


def test_traffic_is_split_at_each_router_and_not_by_path(plan):
    """Two of the three paths from s lead over a, which gets only half."""
    result = load(plan, "a,b,metric\ns,a,1\ns,b,1\na,t,2\na,c,1\nc,t,1\nb,t,2\n", {("s", "t"): 80})
    assert {arc.tail + arc.head: link["normal"] for arc, link in by_arc(result).items() if link["normal"]} == {
        "sa": 0.4, "sb": 0.4, "bt": 0.4, "at": 0.2, "ac": 0.2, "ct": 0.2}


def test_a_repair_hauls_traffic_back_where_reconvergence_does_not(plan):
    """On a ring of five, a sends to c over b. When b - c fails, b sends it back over a, beside its own to a."""
    ring = "a,b,metric\na,b,1\nb,c,1\nc,d,1\nd,e,1\ne,a,1\n"
    result = load(plan, ring, {("a", "c"): 60, ("b", "a"): 50})
    assert result["max_utilization"] == {"normal": close(0.6), "repaired": close(1.1), "reconverged": close(0.6)}
    assert result["busiest"]["repaired"] == {"from": "b", "to": "a", "failure": {"kind": "link", "a": "b", "b": "c"}}


def test_demands_that_a_failure_cuts_off_load_nothing(plan):
    """When c fails, the traffic for it and for d behind it is not repaired towards it over b."""
    network = "a,b,metric,capacity\na,b,1\nb,c,1\na,c,1,1000\na,c,1,1000\nc,d,1,1000\n"
    result = load(plan, network, {("a", "c"): 30, ("a", "d"): 50})
    link = by_arc(result)["a", "b", None]
    assert (link["repaired"], link["reconverged"], link["repairedFailure"]) == (0, 0, None)
    assert result["mostDropped"] == {"rate": 0, "failure": None}
