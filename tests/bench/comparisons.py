"""The targets that hold one case against another. Each compares medians."""

from collections.abc import Iterator
from dataclasses import dataclass

from .bench_peers import LARGE, LIMIT, case_name
from .contenders import CONTENDERS, SWERVE_ISIS, SWERVE_OSPF, Contender
from .results import Results, number

ROLES = ("origin", "neighbour")
TENFOLD = ((10_000, 100_000), (50_000, 500_000))
MOST_GROWTH = 12


@dataclass(frozen=True)
class Comparison:
    subject: str
    target: str
    measured: str
    met: bool


def against_peers(results: Results, ours: Contender) -> Iterator[Comparison]:
    """Only once every peer that runs the same IGP has a result."""
    name = case_name("load", ours, LARGE)
    peers = {case_name("load", peer, LARGE): peer for peer in CONTENDERS if peer.igp == ours.igp and peer is not ours}
    names = (name, *peers)
    if not all(each in results for each in names) or not results[name].values:
        return
    own, finished = results[name], [each for each in peers if results[each].values]
    if not finished:
        if all(results[each].unfinished for each in peers):
            yield Comparison(f"{ours.label}: time for {LARGE:,} routes", "at most 0.5 of the best peer's",
                             f"no peer finished in {LIMIT} s", own.median() <= LIMIT / 2)
        return
    for figure in ("", *ROLES):
        best = min(finished, key=lambda each: results[each].median(figure))
        ratio = own.median(figure) / results[best].median(figure)
        measured = f"{ratio:.2f} of {peers[best].label}"
        if figure:
            with_maps = (own.median(figure) + own.median(f"{figure} maps")) / results[best].median(figure)
            yield Comparison(f"{ours.label}: memory of the {figure}", "below the leanest peer's",
                             f"{measured}; {with_maps:.2f} with BPF maps", ratio < 1)
        else:
            yield Comparison(f"{ours.label}: time for {LARGE:,} routes", "at most 0.5 of the best peer's", measured,
                             ratio <= 0.5)


def growth(results: Results, ours: Contender) -> Iterator[Comparison]:
    for few, many in TENFOLD:
        names = (case_name("load", ours, few), case_name("load", ours, many))
        if all(name in results and results[name].values for name in names):
            time, *memory = (results[names[1]].median(figure) / results[names[0]].median(figure)
                             for figure in ("", *ROLES))
            yield Comparison(f"{ours.label}: from {few:,} to {many:,} routes", f"at most {MOST_GROWTH} times",
                             f"{number(time)} times the time, {number(max(memory))} times the memory",
                             max(time, *memory) <= MOST_GROWTH)


def comparisons(results: Results) -> list[Comparison]:
    return [each for kind in (against_peers, growth) for ours in (SWERVE_OSPF, SWERVE_ISIS)
            for each in kind(results, ours)]
