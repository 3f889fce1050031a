"""Writes the tables and plots of docs/performance.md from the results.

A part lies between the lines `<!-- bench: NAME -->` and `<!-- end -->`. NAME is one of PARTS, or else the words that
choose the cases of a plain table. With semicolons between several such choices, each is one row for all its cases.
"""

import re
from collections import Counter
from collections.abc import Callable, Iterable, Sequence
from functools import partial
from itertools import product
from pathlib import Path

from containerlab.base import ROOT
from containerlab.daemons import Swerve

from . import Case
from .bench_peers import CUT_SIZES, IDLE_SIZES, LARGE, LOAD_SIZES, case_name, fits
from .comparisons import ROLES, comparisons
from .contenders import CONTENDERS, SWERVE_ISIS, SWERVE_OSPF, Contender
from .plot import Bar, Panels, chart, linear, logarithmic
from .results import Result, Results, number

PAGE = ROOT / "docs" / "performance.md"
PART = re.compile(r"^(<!-- bench: (.+?) -->\n).*?^(<!-- end -->)$", re.MULTILINE | re.DOTALL)


def table(heading: Sequence[str], rows: Iterable[Sequence[str]]) -> str:
    lines = ["| " + " | ".join(cell.replace("|", "\\|") for cell in row) + " |\n" for row in (heading, *rows)]
    return lines[0] + "|---" * len(heading) + "|\n" + "".join(lines[1:])


def verdict(met: bool) -> str:
    return "met" if met else "**missed**"


def trouble(result: Result) -> str:
    return result.unfinished or (result.error and "failed: " + result.error.splitlines()[0].rstrip(":"))


def spread(result: Result | None, figure: str = "") -> str:
    if not result:
        return "not run"
    if not (values := result.series(figure)):
        return trouble(result)
    least, most = number(min(values)), number(max(values))
    span = f"{least}–{most}; " if least != most else ""
    ending = trouble(result) and f", then {trouble(result)}"
    return f"{number(result.median(figure))} ({span}n={len(values)}){ending}"


def prefixes(size: int) -> str:
    return f"{size:,} prefix{'es' if size > 1 else ''}"


def by_size(work: str, sizes: Sequence[int], results: Results, *more: Sequence[str],
            show: Callable[[Result], str] = spread) -> str:
    def cell(contender: Contender, size: int) -> str:
        if result := results.get(case_name(work, contender, size)):
            return show(result)
        return "not run" if fits(contender, size) else "does not fit"

    rows = ([contender.label, *(cell(contender, size) for size in sizes)] for contender in CONTENDERS)
    return table(["", *map(prefixes, sizes)], [*rows, *more])


def measured(work: str, size: int, results: Results) -> list[tuple[Contender, Result]]:
    return [(contender, result) for contender in CONTENDERS
            if (result := results.get(case_name(work, contender, size)))]


def both_roles(figure: str, result: Result | None) -> str:
    if not result or not result.values:
        return ""
    return " / ".join(number(result.median(f"{role} {figure}".strip())) for role in ROLES)


def memory_table(results: Results) -> str:
    more = ([f"{SWERVE_OSPF.label}: {label}",
             *(both_roles(figure, results.get(case_name("load", SWERVE_OSPF, size))) for size in LOAD_SIZES)]
            for label, figure in (("peak", "peak"), ("BPF maps", "maps")))
    return by_size("load", LOAD_SIZES, results, *more, show=partial(both_roles, ""))


def lost_table(results: Results) -> str:
    """Each figure in which the best peer with the same IGP is ahead."""
    figures = [("Packets lost", "cut", CUT_SIZES, ""), ("Seconds for new routes", "load", LOAD_SIZES, ""),
               *((f"MB at the {role}", "load", LOAD_SIZES, role) for role in ROLES),
               ("Per cent of a core, idle", "idle", IDLE_SIZES, "")]
    rows = []
    for (label, work, sizes, figure), ours in product(figures, (SWERVE_OSPF, SWERVE_ISIS)):
        for size in sizes:
            medians = {contender: result.median(figure) for contender, result in measured(work, size, results)
                       if contender.igp == ours.igp and result.values}
            if ours in medians and medians[best := min(medians, key=medians.__getitem__)] < medians[ours]:
                rows.append([label, f"{size:,}", best.label, number(medians[ours] / medians[best])
                             if medians[best] else "∞"])
    return table(["Figure", "Prefixes", "Ahead", "Swerve's is so many times as much"], rows)


def cut_table(results: Results) -> str:
    pauses = ([value for contender, result in measured("cut", size, results) if contender.kind is Swerve
               for value in result.series("pause")] for size in CUT_SIZES)
    return by_size("cut", CUT_SIZES, results,
                   ["The sender's longest pause beside Swerve, ms", *(spread(Result("", values)) for values in pauses)])


def load_table(results: Results) -> str:
    injections = ([value for _, result in measured("load", size, results) for value in result.series("injection")]
                  for size in LOAD_SIZES)
    return by_size("load", LOAD_SIZES, results,
                   ["Of that, adding them at the origin", *(spread(Result("", values)) for values in injections)])


def comparison_table(results: Results) -> str:
    return table(["", "Target", "Measured", ""],
                 ([each.subject, each.target, each.measured, verdict(each.met)] for each in comparisons(results)))


def setup_list(results: Results) -> str:
    counts = Counter(result.setup for result in results.values())
    return "".join(f"- {setup} ({count} of {len(results)} cases)\n" for setup, count in counts.most_common())


def case_table(cases: Iterable[Case], results: Results) -> str:
    def row(case: Case) -> list[str]:
        result = results.get(case.name)
        target = "" if case.target is None else number(case.target)
        if target and result:
            target += f": {verdict(result.meets(case))}"
        return [f"`{case.name}`", case.unit, spread(result), target, result.note if result else ""]

    return table(["Case", "Unit", "Measured", "At most", "The worst run"], map(row, cases))


def pooled_table(choices: Iterable[Sequence[str]], cases: Sequence[Case], results: Results) -> str:
    """The cases of one choice have the same unit and target."""
    def row(words: Sequence[str]) -> list[str]:
        chosen = [case for case in cases if case.has(words)]
        done = [case for case in chosen if case.name in results and not trouble(results[case.name])]
        values = [value for case in done for value in results[case.name].values]
        met = done == chosen and all(results[case.name].meets(case) for case in done)
        return [f"`{' '.join(words)}`", f"{len(done)} of {len(chosen)}", chosen[0].unit,
                spread(Result("", values) if values else None),
                "" if chosen[0].target is None else f"{number(chosen[0].target)}: {verdict(met)}"]

    return table(["Words", "Cases measured", "Unit", "All their runs", "At most"], map(row, choices))


def missed_list(cases: Iterable[Case], results: Results) -> str:
    judged = {case.name: results[case.name].meets(case) for case in cases
              if case.target is not None and case.name in results}
    missed = "".join(f"\n- `{name}`" for name, met in judged.items() if not met)
    return (f"Of the {len(judged)} recorded cases with a target of their own, {sum(judged.values())} meet it."
            + (missed and f" These **miss** it:\n{missed}") + "\n")


PARTS: dict[str, Callable[[Results], str]] = {
    "setup": setup_list,
    "comparisons": comparison_table,
    "lost": lost_table,
    "cut": cut_table,
    "load": load_table,
    "memory": memory_table,
    "idle": partial(by_size, "idle", IDLE_SIZES),
}


def bars(work: str, size: int, results: Results, figure: str = "") -> list[Bar]:
    def bar(contender: Contender, result: Result) -> Bar:
        maps = result.median(f"{figure} maps") if figure and result.values else 0
        remark = f"+ {number(maps)}" if maps else result.unfinished or (result.error and "failed")
        return Bar(contender.label, contender.kind is Swerve, result.series(figure), remark, maps)

    return [bar(*each) for each in measured(work, size, results)]


def plots(results: Results) -> dict[str, str]:
    cuts: Panels = {prefixes(size): bars("cut", size, results) for size in CUT_SIZES}
    memory: Panels = {role.capitalize(): bars("load", LARGE, results, role) for role in ROLES}
    return {"cut": chart("Packets lost on a cut link, at 10,000 a second", cuts, logarithmic),
            "load": chart("Seconds until new routes are in the neighbour's kernel",
                          {prefixes(LARGE): bars("load", LARGE, results)}, linear),
            "memory": chart(f"MB resident with {LARGE:,} routes, + BPF maps", memory, linear)}


def write_page(cases: Sequence[Case], results: Results, page: Path = PAGE) -> None:
    def part(name: str) -> str:
        if name == "missed":
            return missed_list(cases, results)
        if name in PARTS:
            return PARTS[name](results)
        if ";" in name:
            return pooled_table(map(str.split, name.split(";")), cases, results)
        return case_table((case for case in cases if case.has(name.split())), results)

    page.write_text(PART.sub(lambda found: f"{found[1]}\n{part(found[2])}\n{found[3]}", page.read_text()))
    for name, drawing in plots(results).items():
        page.with_name(f"{page.stem}-{name}.svg").write_text(drawing)
