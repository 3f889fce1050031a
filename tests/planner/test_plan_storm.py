"""swerve-plan storm, on small networks. The paper's network is a benchmark."""

import json
from itertools import combinations
from xml.etree import ElementTree

import pytest

PROTECTIONS = ["none", "hello", "hello-ack", "all"]
BOTH_IGPS = pytest.mark.parametrize("protocol", ["ospf", "isis"])
SVG = "{http://www.w3.org/2000/svg}"


def storm(plan, words):
    return json.loads(plan.run("storm", "--json", *words.split()).stdout)


def csv(plan, pairs):
    return plan.write("net.csv", "a,b,metric\n" + "".join(f"{a},{b},1\n" for a, b in pairs))


def ring(count):
    return [(f"r{i}", f"r{(i + 1) % count}") for i in range(count)]


def work(result):
    """The processor time of all routers, in milliseconds."""
    return 1000 * result["routers"] * sum(sample["meanCpu"] for sample in result["samples"])


@BOTH_IGPS
@pytest.mark.parametrize("protection", PROTECTIONS)
def test_a_small_storm_is_just_its_burst(plan, protocol, protection):
    result = storm(plan, f"--protocol {protocol} --waxman 12,30 --size 50 --protection {protection}")
    assert (result["protocol"], result["routers"], result["links"], result["stable"]) == (protocol, 12, 30, True)
    assert result["size"] == result["originated"] == result["peakDispersion"] == 50
    assert result["retransmissions"] == result["dropped"] == result["adjacenciesLost"] == 0
    assert 0 < result["settledAfterSecs"] < 1
    assert [sample["second"] for sample in result["samples"]] == list(range(1, result["simulatedSecs"] + 1))
    assert all(sample["originated"] == sample["dispersion"] == 0 for sample in result["samples"][:20])


@BOTH_IGPS
def test_the_costs_are_the_papers(plan, protocol):
    """In a chain, each LSA and its acknowledgment cross each link once."""
    chain = csv(plan, ["ab", "bc"])
    quiet, loaded = (storm(plan, f"{chain} --protocol {protocol} --size {size} --protection none") for size in (0, 300))
    assert work(loaded) - work(quiet) == pytest.approx(300 * 2 * 1.25, abs=2)
    assert 4 * 2 <= round(work(quiet) / 0.9) <= 4 * 3  # two or three Hellos at each end; a sample has four decimals


def test_a_full_queue_drops_and_the_rest_comes_again(plan):
    """Each of two routers sends 2,500 at once, and has room for 2,000."""
    result = storm(plan, f"{csv(plan, ['ab'])} --size 5000 --protection none")
    burst = result["samples"][20]
    assert burst["dropped"] >= 2 * 500 and burst["cpu"] > 0.98 and burst["congestionLevel"] != "none"
    assert result["stable"] and result["settledAfterSecs"] > 10 and result["retransmissions"] >= 2 * 500


def test_each_protection_does_its_part(fast_plan):
    hub = csv(fast_plan, [("hub", f"r{i}") for i in range(6)] + ring(6))
    none, hello, ack, everything = (storm(fast_plan, f"{hub} --size 25000 --protection {level}")
                                    for level in PROTECTIONS)
    assert none["adjacenciesLost"] > 0
    assert hello["adjacenciesLost"] == ack["adjacenciesLost"] == everything["adjacenciesLost"] == 0
    assert hello["retransmissions"] > ack["retransmissions"] > everything["retransmissions"] == 0
    assert everything["stable"] and everything["dropped"] == 0


def test_isis_is_protected_too(fast_plan):
    words = f"{csv(fast_plan, ['ab'] * 30)} --protocol isis --size 500"
    none, everything = (storm(fast_plan, f"{words} --protection {level}") for level in ("none", "all"))
    assert none["stable"] and none["dropped"] > 5000 and none["retransmissions"] > 0
    assert everything["stable"] and everything["dropped"] == everything["retransmissions"] == 0


@pytest.mark.parametrize("links, each", [(69, 255), (70, 254), (139, 253)])
def test_isis_has_256_fragments_less_those_for_its_links(fast_plan, links, each):
    words = f"{csv(fast_plan, ['ab'] * links)} --protocol isis --size"
    result = storm(fast_plan, f"{words} {2 * each}")
    assert result["stable"] and result["originated"] == result["peakDispersion"] == 2 * each
    error = fast_plan.error("storm", *words.split(), str(2 * each + 1), code=2)
    assert f"256 fragments, so each can add {each} LSPs here, and the limit of --size is {2 * each}" in error


def test_the_search_ends_at_the_fragments(plan):
    text = plan.run("storm", csv(plan, ["ab"]), "--protocol", "isis", "--find-limit").stdout
    assert "Limit: at least 510" in text and "A storm of 510 LSPs" in text and "LSPs originated   510" in text


def test_the_level_rises_and_falls_late(fast_plan):
    samples = storm(fast_plan, f"{csv(fast_plan, [(a, b) for a in 'ab' for b in 'cd'] * 40)} --size 400")["samples"]
    raised = [sample["second"] for sample in samples if sample["congestionLevel"] != "none"]
    assert raised[0] == 21 and len(raised) >= 15 and samples[-1]["congestionLevel"] == "none"


@BOTH_IGPS
@pytest.mark.parametrize("size", [2, 3, 7, 12])
def test_failed_links_give_the_size(plan, protocol, size):
    result = storm(plan, f"--protocol {protocol} --waxman 12,40 --cause links --size {size}")
    assert result["originated"] == result["peakDispersion"] == size
    assert result["stable"] and result["failedLinks"] >= size / 2 and result["adjacenciesLost"] == 0


@pytest.mark.parametrize("pairs, size, reached", [
    (ring(6), 3, 2), (ring(6), 1, 0), (["ab", "bc"], 2, 0), (list(combinations("abcde", 2)), 2600, 5),
])
def test_failed_links_never_split_the_network(plan, pairs, size, reached):
    error = plan.error("storm", csv(plan, pairs), "--cause", "links", "--size", str(size))
    assert f"a burst of {reached} here, not {size}" in error


@BOTH_IGPS
@pytest.mark.parametrize("words, size", [("--size 40", 40), ("--size 40 --protection none", 40),
                                         ("--size 2 --cause links", 2)])
def test_lans_parallel_links_and_parts(plan, protocol, words, size):
    nodes = {name: {"kind": "linux"} for name in "abcdexyz"} | {"lan": {"kind": "bridge"}, "stub": {"kind": "bridge"}}
    pairs = [*((name, "lan") for name in "abcd"), ("a", "stub"), "de", "de", "xy"]
    links = [{"endpoints": [f"{a}:e{i}", f"{b}:e{i}"]} for i, (a, b) in enumerate(pairs)]
    plan.write("lab.yml", json.dumps({"name": "lab", "topology": {"nodes": nodes, "links": links}}))
    result = storm(plan, f"lab.yml --protocol {protocol} {words}")
    assert (result["routers"], result["lans"], result["stable"], result["originated"]) == (8, 2, True, size)
    assert result["retransmissions"] == 0


def test_the_seed_decides(plan):
    first, again, other = (storm(plan, f"--waxman 10,20 --size 200 --seed {seed}") for seed in (7, 7, 8))
    assert first == again and first["samples"] != other["samples"]


def test_waxman_keeps_to_50_links_at_a_router(fast_plan):
    result = storm(fast_plan, "--waxman 60,1400 --size 0")
    assert (result["routers"], result["links"], result["mostLinksAtRouter"]) == (60, 1400, 50)


def test_the_limit_is_what_900_seconds_can_process(fast_plan):
    """Half of the LSAs cross each of 100 links each way, and with their acknowledgments take 1.25 ms."""
    result = storm(fast_plan, f"{csv(fast_plan, ['ab'] * 100)} --find-limit --size 10000 --resolution 60")
    assert [tuple(trial.values()) for trial in result["trials"]] == [(10000, True), (20000, False), (15000, False)]
    assert (result["limit"], result["smallestUnstable"], result["size"]) == (10000, 15000, 10000)
    assert result["stable"] and result["settledAfterSecs"] == pytest.approx(5000 * 100 * 1.25 / 1000, rel=0.05)


def test_an_unstable_run_goes_to_the_end(fast_plan):
    result = storm(fast_plan, f"{csv(fast_plan, ['ab'] * 100)} --size 20000")
    assert (result["stable"], result["settledAfterSecs"], result["simulatedSecs"]) == (False, None, 900)
    assert result["samples"][-1]["dispersion"] > 0


def test_the_limit_may_lie_beyond_what_can_be_tried(plan):
    words = "--waxman 12,40 --cause links --find-limit --size 2"
    result = storm(plan, words)
    assert (result["limit"], result["smallestUnstable"]) == (12, None)
    assert [trial["size"] for trial in result["trials"]] == [2, 4, 8, 12]
    assert "Limit: at least 12" in plan.run("storm", *words.split()).stdout


def test_text_and_plot(plan, tmp_path):
    name = "<b>&\x1b[2J"
    path = csv(plan, [(name, f"r{i}") for i in range(3)])
    text = plan.run("storm", path, "--size", "4000", "--svg", "plot.svg").stdout
    result = storm(plan, f"{path} --size 4000")
    assert "Stable:" in text and "Peak dispersion   4000" in text and "Busiest router    <b>&" in text
    assert "\x1b" not in text

    plot = ElementTree.parse(tmp_path / "plot.svg")
    heights = [-float(point.split(",")[1]) for point in plot.find(f"{SVG}polyline").get("points").split()]
    dispersion = [sample["dispersion"] for sample in result["samples"]]
    assert len(heights) == len(dispersion) and heights.index(max(heights)) == dispersion.index(max(dispersion))


@pytest.mark.parametrize("words, code, message", [
    ("--size 1", 2, "FILE or --waxman is missing"),
    ("x.csv --waxman 3,3 --size 1", 2, "not both"),
    ("--waxman 3,3", 2, "--size or --find-limit is missing"),
    ("--waxman 3 --size 1", 2, "ROUTERS,LINKS"),
    ("--waxman 2,1 --size 1", 2, "3 to 1000 routers"),
    ("--waxman 10,9 --size 1", 2, "10 to 45 links"),
    ("--waxman 100,2501 --size 1", 2, "100 to 2500 links"),
    ("--waxman 100,2500 --size 1", 2, "finds room for only"),
    ("--waxman 3,3 --size -1", 2, "whole number"),
    ("--waxman 100,1200 --size 4294967295", 2, "limit of --size is 429496"),
    ("--waxman 100,1200 --size 80000 --protection none", 2, "limit of --size is 74051"),
    ("--waxman 1000,5000 --size 10000 --protocol isis", 2, "limit of --size is 7158"),
    ("--waxman 3,3 --size 1 --protection some", 2, "none, hello, hello-ack or all"),
    ("--waxman 3,3 --size 1 --protocol rip", 2, "ospf or isis"),
    ("--waxman 3,3 --size 1 --cause rain", 2, "externals or links"),
    ("--waxman 3,3 --size 1 --resolution 5", 2, "needs --find-limit"),
    ("--waxman 3,3 --size 1 --svg no/plot.svg", 1, "cannot write no/plot.svg"),
    ("--waxman 3,3 --size 1 --svg /dev/full", 1, "cannot write /dev/full"),
])
def test_refusals(plan, words, code, message):
    assert message in plan.error("storm", *words.split(), code=code)


@pytest.mark.parametrize("pairs, message", [(ring(1001), "1 to 1000"), (["ab"] * 256, "limit is 255")])
def test_a_large_network_is_refused(plan, pairs, message):
    assert message in plan.error("storm", csv(plan, pairs), "--size", "1")
