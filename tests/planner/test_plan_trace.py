"""swerve-plan trace, and the command line."""

import pytest

RING = "a,b,metric,srlg\nr1,r2,1,5\nr2,r3,1\nr3,r4,1\nr4,r5,1\nr5,r6,1\nr6,r1,2\nx,y,1\n"
AROUND = ["r1", "r6", "r5", "r4", "r3"]


@pytest.fixture
def ring(plan):
    return plan.write("ring.csv", RING)


@pytest.mark.parametrize("words, verdict, path", [
    ("r1 r3", "delivered", ["r1", "r2", "r3"]),
    ("R1 r1", "delivered", ["r1"]),
    ("r1 r3 --fail-link r2,r1", "delivered", AROUND),
    ("--fail-router r2 r1 r3", "delivered", AROUND),
    ("r1 --fail-srlg=5 r3", "delivered", AROUND),
    ("r1 r3 --fail-link r2,r3", "delivered", ["r1", "r2", *AROUND]),
    ("r2 r3 --fail-link r2,r3 --fast-reroute lfa", "no repair", ["r2"]),
    ("r1 r3 --fail-link r1,r2 --fail-link r1,r6", "no repair", ["r1"]),
    ("r1 r3 --fail-router r1", "source failed", ["r1"]),
    ("r1 r1 --fail-router r1", "source failed", ["r1"]),
    ("r1 x", "no route", ["r1"]),
])
def test_walk(plan, ring, words, verdict, path):
    result = plan.trace(ring, *words.split())
    assert (result["delivered"], result["verdict"], result["path"]) == (verdict == "delivered", verdict, path)
    assert [hop["to"] for hop in result["hops"]] == path[1:]
    assert sum(hop["metric"] for hop in result["hops"]) == result["cost"]


def test_failed_destination_is_dropped_without_a_loop(plan, ring):
    result = plan.trace(ring, "r1", "r3", "--fail-router", "r3")
    assert result["verdict"] == "no repair"
    assert "r3" not in result["path"]


def test_text(plan, ring):
    lines = plan.run("trace", ring, "r2", "r3", "--fail-link", "r2,r3").stdout.splitlines()
    assert lines[0] == "Failed: link r2 - r3"
    assert lines[1].startswith("r2 -> r1, metric 1, repaired by rmrc, marked for topology ")
    assert lines[-1] == "Delivered to r3 in 5 hops, at cost 6"
    assert plan.run("trace", ring, "r1", "x").stdout == "Not delivered: no route at r1\n"


def test_flow_picks_among_equal_paths(plan):
    name = plan.write("square.csv", "a,b,metric\ns,l,1\ns,r,1\nl,t,1\nr,t,1\n")
    assert {plan.trace(name, "s", "t", "--flow", flow)["path"][1] for flow in "01"} == {"l", "r"}


def test_parallel_links_and_names_with_commas(plan):
    name = plan.write("net.csv", 'a,b,metric\n"Washington, DC",B,2\n"Washington, DC",B,1\nB,C,5\nC,"Washington, DC",5')
    assert len(plan.trace(name, "B", "C", "--fail-link", "Washington, DC,B")["failedLinks"]) == 2
    for link, cost in (("B, Washington, DC,1", 2), ("Washington, DC,B,2", 1)):
        assert plan.trace(name, "Washington, DC", "B", "--fail-link", link)["cost"] == cost
    assert "have 2 links between them" in plan.error("trace", name, "B", "C", "--fail-link", "B,Washington, DC,3")
    assert 'mean "Washington, DC"' in plan.error("trace", name, "B", "C", "--fail-link", "Washingtn, DC,B")


def test_names_cannot_drive_a_terminal(plan):
    odd = "-\x1b[2J\x9bx"
    name = plan.write("net.csv", f"a,b,metric\n{odd},r,1\n")
    assert plan.run("trace", name, "--", odd, "r").stdout.startswith("-?[2J?x -> r")
    assert plan.coverage(name)["unprotected"][0]["a"] == odd


@pytest.mark.parametrize("words, code, message", [
    ("trace ring.csv r1 r33", 1, 'there is no router "r33"; did you mean "r3"?'),
    ("trace ring.csv r1 r3 --fail-router nowhere", 1, 'there is no router "nowhere"'),
    ("trace ring.csv r1 r3 --fail-link r1,r4", 1, "have 0 links between them"),
    ("trace ring.csv r1 r3 --fail-link r1,r9", 1, 'there is no router "r9"'),
    ("trace ring.csv r1 r3 --fail-srlg 6", 1, "no link is in shared risk group 6"),
    ("trace ring.csv r1 r3 --fail-link r1", 2, "as A,B"),
    ("trace ring.csv r1 r3 --fail-link", 2, "--fail-link needs a value"),
    ("trace ring.csv r1 r3 --flow x", 2, "--flow takes a whole number"),
    ("trace ring.csv r1 r3 --fast-reroute on", 2, "takes off, lfa or rmrc"),
    ("trace ring.csv r1", 2, "TO is missing"),
    ("coverage ring.csv more", 2, 'unexpected "more"'),
    ("coverage ring.csv --fail-router r1", 2, "unknown option --fail-router"),
    ("coverage ring.csv --metric cost", 2, "--metric is for GML and GraphML"),
    ("coverage absent.csv", 1, "absent.csv: No such file or directory"),
    ("coverage .", 1, ".: Is a directory"),
    ("cover ring.csv", 2, '"cover" is not a command'),
])
def test_errors(plan, ring, words, code, message):
    assert message in plan.error(*words.split(), code=code)


def test_help_and_version(plan):
    assert "coverage" in plan.run("--help").stdout
    assert "Usage" in plan.run(code=2).stderr
    assert "--fail-link A,B" in plan.run("trace", "--help").stdout
    assert plan.run("--version").stdout.startswith("swerve-plan 0.")


def test_output_that_cannot_be_written_is_a_failure(plan, ring):
    with open("/dev/full", "w") as full:
        assert "cannot write" in plan.run("coverage", ring, stdout=full, code=1).stderr
