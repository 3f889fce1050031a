"""swerve-plan converge: the figures that its model fixes, and its command line."""

import json

import pytest

# The paper's Figure 1. Its text gives the paths before and after R3 - R5 fails, and these costs yield them.
FIVE = "a,b,metric\nR1,R2,1\nR1,R3,1\nR1,R4,1\nR2,R5,4\nR3,R5,1\nR4,R5,4\n"


def ring(size):
    return "a,b,metric,srlg\n" + "".join(f"r{i},r{(i + 1) % size},10,{7 if i == 0 else ''}\n" for i in range(size))


def converge(plan, text, *words):
    return json.loads(plan.run("converge", plan.write("net.csv", text), "--json", *words).stdout)


def flows_to(result, destination):
    return {flow["from"]: flow for flow in result["losses"] if flow["to"] == destination}


def total(loss):
    return loss["blackHole"] + loss["loop"]


def test_the_papers_five_routers(plan):
    looped = 0
    for seed in range(1, 9):
        result = converge(plan, FIVE, "--fail", "R3,R5", "--seed", str(seed))
        flows = flows_to(result, "R5")
        assert sorted(flows) == ["R1", "R2", "R3", "R4"]
        # R3's traffic is dropped, or else goes the way of R1's.
        assert total(flows["R3"]["default"]) >= total(flows["R1"]["default"]) - 0.0002
        for flow in flows.values():
            # Signal, carrier delay, SPF and the least time to install.
            assert 2.75 <= total(flow["default"]) <= result["default"]["convergence"]
            assert 0.9 <= total(flow["tuned"]) <= result["tuned"]["convergence"] <= 2.1
            assert flow["loopFree"] == {"blackHole": 0.05, "loop": 0}
        looped += result["default"]["loopingFlows"]
    assert looped


def test_equal_cost_paths_share_the_loss(plan):
    # From a, half of the traffic goes through b.
    result = converge(plan, "a,b,metric\na,b,1\na,c,1\nb,d,1\nc,d,1\n", "--fail", "b,d")
    flows = flows_to(result, "d")
    assert flows["a"]["loopFree"]["blackHole"] == 0.025
    assert flows["b"]["loopFree"]["blackHole"] == 0.05
    assert "c" not in flows


@pytest.mark.parametrize("event", ["--cost-out", "--cost-in", "--heal"])
@pytest.mark.parametrize("what", ["r0,r1", "r0"])
def test_planned_changes_loop_unless_convergence_is_loop_free(plan, event, what):
    result = converge(plan, ring(12), event, what)
    assert result["flows"] == (110 if (event, what) == ("--heal", "r0") else 132)
    assert result["default"]["worstLoop"] > 0
    # At a cost-out the nearest routers change the most routes, so the tuned timers happen to put a ring in order.
    assert result["repair"]["worstLoop"] > 0 or event == "--cost-out"
    assert result["loopFree"]["losingFlows"] == 0
    # The wait is 2 s. A router that returns may be the last, and has nothing to wait on.
    assert 1 < result["loopFree"]["convergence"] - result["tuned"]["convergence"] < 2.001


def test_a_failure_costs_only_its_detection(plan):
    assert converge(plan, ring(12), "--fail", "r0", "--detection", "30")["loopFree"]["worstLoss"] == 0.03
    result = converge(plan, ring(12), "--fail", "r0", "--detection", "0")
    assert (result["flows"], result["cutOffFlows"], result["loopFree"]["losingFlows"]) == (110, 22, 0)


def test_the_ways_to_name_a_failure_agree(plan):
    link = converge(plan, ring(6), "--fail", "r0,r1")
    for words in (["--fail-link", "r1,r0"], ["--fail", "srlg:7"], ["--fail-srlg", "7"]):
        assert converge(plan, ring(6), *words) == link
    assert converge(plan, ring(6), "--fail", "r2") == converge(plan, ring(6), "--fail-router", "r2") != link
    assert converge(plan, ring(6), "--fail", "r0,r1", "--seed", "2") != link
    assert converge(plan, 'a,b,metric\n"x,y",x,1\nx,y,1\ny,"x,y",1\n', "--fail", "x,y")["cutOffFlows"] == 4


def test_two_unrelated_failures_converge_at_once(plan):
    chords = "".join(f"r{i},r{i + 4},25,\n" for i in range(4))
    result = converge(plan, ring(8) + chords, "--fail", "r0,r1", "--fail", "r3,r4")
    assert result["loopFree"]["convergence"] == result["tuned"]["convergence"]


def test_text_lists_the_worst_flows_or_all(plan):
    count = converge(plan, ring(12), "--fail", "r0,r1")["losingFlows"]
    text = plan.run("converge", "net.csv", "--fail", "r0,r1").stdout
    assert "132 flows between routers that stay connected" in text
    assert text.count(" -> ") == 10 and f"and {count - 10} more, which --all lists" in text
    assert plan.run("converge", "net.csv", "--fail", "r0,r1", "--all").stdout.count(" -> ") == count


@pytest.mark.parametrize("words, code, message", [
    ([], 2, "say what happens"),
    (["--fail", "r9"], 1, 'there is no router "r9"'),
    (["--fail", "r0,r2"], 1, "have 0 links between them"),
    (["--fail", "srlg:8"], 1, "no link is in shared risk group 8"),
    (["--heal", "srlg:x"], 2, "by its number"),
    (["--fail", "r0,r1", "--heal", "r0,r1"], 1, "the same before and after"),
    (["--fail", "r0", "--seed", "x"], 2, "--seed takes a whole number"),
    (["--fail", "r0", "--detection", "60001"], 2, "at most 60000 ms"),
])
def test_errors(plan, words, code, message):
    assert message in plan.error("converge", plan.write("net.csv", ring(6)), *words, code=code)


def test_too_large_a_network_is_refused(plan):
    assert "at most 1000 routers" in plan.error("converge", plan.write("net.csv", ring(1001)), "--fail", "r0")
