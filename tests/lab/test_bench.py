"""The benchmarks' harness: taking turns, judging, and what it writes."""

from xml.etree import ElementTree

import pytest

from containerlab.base import LabError
from containerlab.network import EXTERNAL_RANGE, FIRST_EXTERNAL, Network
from tests.bench import Case, Rest, Sample, Unfinished
from tests.bench.bulk_routes import count_prefixes, has_route, route_batches, write_batches
from tests.bench.comparisons import comparisons
from tests.bench.page import write_page
from tests.bench.results import Result, load, save
from tests.bench.runner import run_cases


def loaded(seconds, megabytes):
    beside = {f"{role}{figure}": [value] for role in ("origin", "neighbour")
              for figure, value in (("", megabytes), (" peak", megabytes), (" maps", 10))}
    return Result("here", [seconds], beside)


LOADS = {f"peers/load/{name}-prefixes": result for name, result in {
    "swerve/ospf/10000": loaded(0.1, 20),
    "swerve/ospf/100000": loaded(1.5, 40),
    "bird/ospf/tuned/100000": loaded(2, 50),
    "frr/ospf/tuned/100000": loaded(8, 200),
    "frr/ospf/default/100000": Result("here", unfinished="did not load in 120 s"),
}.items()}


def test_a_group_takes_turns_and_survives_its_members():
    order = []

    def case(name, ending, target=None):
        def measure(lab):
            for value in (1, 1, 5):
                order.append(name)
                yield Sample(value)
                yield Rest(0)
            raise ending

        return Case(name, "s", target, measure, by_median=True, group="all")

    cases = [case("a", Unfinished("slow")), case("b", Unfinished("slow"), 2), case("c", LabError("broken"))]
    ended = [(result.values, result.unfinished, result.meets(case)) for case, result in run_cases(cases, None, "")]
    assert order == list("abc") * 3
    assert ended == [([1, 1, 5], "slow", True), ([1, 1, 5], "slow", False), ([1, 1, 5], "", False)]
    assert [result.meets(case) for case, result in run_cases(cases, 3, "")] == [True] * 3


def test_comparisons_take_the_best_peer_and_need_all():
    assert [(each.measured, each.met) for each in comparisons(LOADS)] == [
        ("0.75 of BIRD, OSPF, tuned", False),
        *[("0.80 of BIRD, OSPF, tuned; 1.00 with BPF maps", True)] * 2,
        ("15 times the time, 2 times the memory", False)]
    assert len(comparisons({name: result for name, result in LOADS.items() if "bird" not in name})) == 1


def test_the_page_is_rewritten_only_between_its_markers(tmp_path):
    page, stored = tmp_path / "page.md", tmp_path / "results.json"
    page.write_text("Above\n<!-- bench: load -->\nstale\n<!-- end -->\nBetween\n<!-- bench: own -->\n<!-- end -->\n"
                    "<!-- bench: own; own a -->\n<!-- end -->\n")
    save(LOADS | {"own/a": Result("here", [1, 2, 9], note="odd")}, stored)
    cases = [Case(name, "ms", 3, lambda lab: iter(())) for name in ("own/a", "own/b", "other/a")]
    write_page(cases, load(stored), page)
    text = page.read_text()
    for wanted in ("Above\n", "\nBetween\n", "| did not load in 120 s |", "| `own/b` | ms | not run |",
                   "| `own/a` | ms | 2 (1–9; n=3) | 3: **missed** | odd |",
                   "| `own` | 1 of 2 | ms | 2 (1–9; n=3) |", "| `own a` | 1 of 1 |"):
        assert wanted in text
    assert "stale" not in text and "other" not in text
    assert "did not load in 120 s" in ElementTree.parse(tmp_path / "page-load.svg").getroot().itertext()
    write_page(cases, load(stored), page)
    assert page.read_text() == text


def test_routes_are_added_and_counted_in_bulk(lab):
    net = Network(lab)
    router = net.router()
    batches = list(route_batches(FIRST_EXTERNAL, 2500, net.host(router).address))
    before = count_prefixes(router)
    write_batches(router, batches)
    assert count_prefixes(router) - before == router.count_routes(EXTERNAL_RANGE) == 2500
    assert has_route(router, FIRST_EXTERNAL + 2499) and not has_route(router, FIRST_EXTERNAL + 2500)
    with pytest.raises(LabError, match="File exists"):
        write_batches(router, batches[:1])
