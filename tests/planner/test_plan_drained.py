"""Routers that take no transit traffic: as labs configure them, and on networks worked by hand."""

import json
import re

import pytest
from load_model import dump

LAB = """topology:
  defaults: {kind: linux, binds: ["__clabNodeName__.conf:/etc/swerve/swerved.conf"]}
  nodes: {a: {}, b: {}, c: {}, d: {}, x: {}}
  links: [endpoints: [a:e1, x:e1], endpoints: [x:e2, d:e1], endpoints: [a:e2, b:e1], endpoints: [b:e2, c:e1],
          endpoints: [c:e2, d:e2]]
"""
ISIS = "interface e1\n ip router isis lab\ninterface e2\n ip router isis lab\nrouter isis lab\n"
OSPF = "router ospf\n"


def write_lab(plan, common, lines_of_x):
    for router in "abcd":
        plan.write(f"{router}.conf", common)
    plan.write("x.conf", common + lines_of_x.replace("; ", "\n "))
    return plan.write("lab.yml", LAB)


def write_network(plan, links):
    """Each link is two letters, and x is overloaded."""
    return plan.write("net.json", dump([(a, b, 1, 1, []) for a, b in links.split()], {"x"}))


def result_of(plan, *words):
    return json.loads(plan.run(*words, "--json").stdout)


@pytest.mark.parametrize("common, lines, drained", [
    (ISIS, "set-overload-bit ! for repairs", True),
    (ISIS, "set-overload-bit on-startup 60; set-overload-bit on-shutdown 5", False),
    (ISIS, "set-overload-bit; no set-overload-bit", False),
    (ISIS, "set-overload-bit; no set-overload-bit on-startup", True),
    (ISIS, "router openfabric 1; set-overload-bit", False),
    (ISIS + OSPF, "router isis lab; set-overload-bit", False),
    (OSPF, "max-metric router-lsa", True),
    (OSPF, "max-metric router-lsa administrative; no max-metric router-lsa on-shutdown", True),
    (OSPF, "max-metric router-lsa on-startup 60; max-metric router-lsa on-shutdown 5", False),
    (OSPF, "max-metric router-lsa administrative; no max-metric router-lsa", False),
])
def test_a_lab_drains_a_router_only_for_good(plan, common, lines, drained):
    assert "".join(plan.trace(write_lab(plan, common, lines), "a", "d")["path"]) == ("abcd" if drained else "axd")


def test_max_metric_is_on_the_way_out_and_stays_out_of_a_plans_lines(plan):
    lab = write_lab(plan, OSPF, "max-metric router-lsa")
    assert (plan.trace(lab, "a", "x")["cost"], plan.trace(lab, "x", "a")["cost"]) == (10, 65535)
    config = result_of(plan, "optimize", lab, "--gravity", "--steps", "0")["config"]
    assert "ip ospf cost" in config["a"] and "ip ospf cost" not in config["x"]


def test_routers_on_either_side_have_no_route_and_no_demand(plan):
    name = write_network(plan, "ax xb bc")
    done = plan.run("trace", name, "a", "c")
    assert done.stdout == "Not delivered: no route at a\n"
    assert 'for 2 pairs of routers, such as "a" and "b"' in done.stderr
    result = result_of(plan, "load", name, "--gravity")
    assert (result["demands"], result["unroutableRate"]) == (8, 0)


def test_a_way_through_an_overloaded_router_is_no_way_left(plan):
    """Without a - b, a reaches only x. But x still reaches all."""
    name = write_network(plan, "ab bc cx xa")
    result = result_of(plan, "converge", name, "--fail", "a,b")
    assert (result["flows"], result["cutOffFlows"], result["loopFree"]["loopingFlows"]) == (8, 4, 0)

    plan.run("report", name, "-o", "report.html")
    text = (plan.folder / "report.html").read_text()
    page = json.loads(re.search(r'type="application/json">(.*?)</script>', text)[1])
    names = [node["name"] for node in page["nodes"]]
    assert {(failure["kind"], failure["what"]): [names[int(node)] for node in failure["severed"].split()]
            for failure in page["failures"] if failure["severed"]} == {
        ("link", 0): ["a"], ("link", 2): ["c"], ("node", 1): ["a"]}


def test_the_floor_knows_a_link_that_only_an_overloaded_router_goes_round(plan):
    """No weights move the traffic from a to b onto the links of x."""
    name = write_network(plan, "ab ax ax bx bx")
    demands = plan.write("demands.csv", "from,to,rate\na,b,80\n")
    result = result_of(plan, "optimize", name, "--demands", demands, "--capacity", "100")
    assert (result["floor"], result["steps"]) == (0.8, 0)
