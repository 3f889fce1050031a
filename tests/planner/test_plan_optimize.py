"""swerve-plan optimize: what it promises of any result, and cases whose best result is known."""

import json
import signal
import subprocess

import pytest
from load_model import random_network

# Two ways around the link a - b, of which the shorter is the thinner.
DETOURS = "a,b,metric,capacity\na,b,1,100\na,thin,1,10\nthin,b,1,10\na,wide,2,100\nwide,b,2,100\n"
A_TO_B = "from,to,rate\na,b,50\n"


def arguments(plan, network, demands):
    return plan.write("net", network), "--demands", plan.write("demands.csv", demands), "--capacity", "100"


def random_arguments(plan, seed, **shape):
    network, demands = random_network(seed, 8, **shape)
    rows = "".join(f"{source},{to},{rate}\n" for (source, to), rate in demands.items())
    return arguments(plan, network.text(), f"from,to,rate\n{rows}")


def result_of(plan, *words):
    return json.loads(plan.run(*words, "--json").stdout)


@pytest.mark.parametrize("seed, shape", [(1, {}), (2, {"groups": 2}), (3, {"lans": 1}), (4, {"stock": 2}),
                                         (5, {"lans": 1, "stock": 1, "groups": 1}), (6, {"overloaded": 2})])
def test_a_plan_has_the_loads_that_it_claims_and_is_no_worse(plan, seed, shape):
    given = random_arguments(plan, seed, **shape)
    before = result_of(plan, "load", *given)
    found = result_of(plan, "optimize", *given, "--steps", "60")
    after = result_of(plan, "load", *given, "--plan", plan.write("plan.json", json.dumps(found)))

    assert found["before"] == before["max_utilization"]
    assert {key: found[key] for key in after} == after
    assert found["floor"] <= after["max_utilization"]["repaired"] <= found["before"]["repaired"]
    assert found["improved"] == (after["max_utilization"]["repaired"] < found["before"]["repaired"])
    assert before["mostDropped"]["rate"] or not after["mostDropped"]["rate"]


def test_backup_weights_alone_move_a_repair_to_the_wide_link(plan):
    given = arguments(plan, DETOURS, A_TO_B)
    found = result_of(plan, "optimize", *given, "--only", "backups", "--steps", "300")
    walk = plan.trace(given[0], "a", "b", "--fail-link", "a,b", "--plan", plan.write("plan.json", json.dumps(found)))

    assert found["before"] == {"normal": 0.5, "repaired": 5, "reconverged": 5}
    assert found["max_utilization"] == {"normal": 0.5, "repaired": 0.5, "reconverged": 5}
    assert sorted(arc["cost"] for arc in found["weights"]) == [1] * 6 + [2] * 4
    assert walk["path"] == ["a", "wide", "b"]


def test_costs_alone_spread_the_normal_load(plan):
    square = "a,b,metric\na,b,4\na,c,4\nc,b,4\n"
    found = result_of(plan, "optimize", *arguments(plan, square, A_TO_B), "--only", "normal", "--steps", "500")

    assert (found["before"]["normal"], found["max_utilization"]["normal"]) == (0.5, 0.25)


def test_the_seed_and_the_steps_repeat_a_timed_search(fast_plan):
    given = random_arguments(fast_plan, 1)
    timed = result_of(fast_plan, "optimize", *given, "--seed", "7", "--seconds", "0.3")

    assert result_of(fast_plan, "optimize", *given, "--seed", "7", "--steps", str(timed["steps"])) == timed


def test_nothing_is_searched_or_changed_where_no_routing_can_help(plan):
    given = arguments(plan, "a,b,metric\na,b,1\nb,c,1\nc,a,1\n", A_TO_B)
    found = result_of(plan, "optimize", *given)

    assert (found["floor"], found["steps"], found["improved"]) == (0.5, 0, False)
    assert {(arc["cost"], *arc["backupWeights"]) for arc in found["weights"]} == {(1,)}
    assert "no weights can help" in plan.run("optimize", *given).stdout


@pytest.mark.parametrize("protocol, cost", [("ospf", " ip ospf cost "), ("isis", " isis metric ")])
def test_no_name_adds_a_line_to_the_configuration(plan, protocol, cost):
    network = DETOURS.replace("wide", "x exit; shutdown")
    found = result_of(plan, "optimize", *arguments(plan, network, A_TO_B), "--steps", "300", "--protocol", protocol)
    lines = found["config"]["a"].splitlines()

    assert lines[::4] == ["interface <to-b>", "interface <to-thin>", "interface <to-x_exit__shutdown>"]
    assert all(line.startswith(cost) for line in lines[1::4])
    assert all(line.startswith(" backup-weights ") for line in lines[2::4])
    assert lines[3::4] == ["exit"] * 3


def test_an_interrupt_keeps_the_result(fast_plan):
    words = [fast_plan.program, "optimize", *arguments(fast_plan, DETOURS, A_TO_B), "--seconds", "600", "--json"]
    with subprocess.Popen(words, cwd=fast_plan.folder, stdout=subprocess.PIPE, stderr=subprocess.PIPE,
                          text=True) as search:
        progress = search.stderr.readline()
        search.send_signal(signal.SIGINT)
        found = json.loads(search.communicate()[0])

    assert progress.startswith("Searching [") and "500.0% -> " in progress
    assert search.returncode == 0 and found["improved"]


@pytest.mark.parametrize("option", ["--seconds=soon", "--seconds=-1", "--steps=1.5", "--only=all", "--protocol=rip"])
def test_refuses_a_wrong_option(plan, option):
    assert option.split("=")[0] in plan.error("optimize", *arguments(plan, DETOURS, A_TO_B), option, code=2)


def test_refuses_to_write_a_cost_that_ospf_lacks(plan):
    assert plan.error("optimize", *arguments(plan, "a,b,metric\na,b,70000\n", A_TO_B)).startswith("net:2: OSPF's")
