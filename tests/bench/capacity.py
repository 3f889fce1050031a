"""Repeats Tables 2 and 3 of Choudhury's paper with `swerve-plan capacity`, on a seeded network of its shape."""

import itertools
import json
import math
import random
import subprocess
import sys
import tempfile
from collections.abc import Sequence
from pathlib import Path
from typing import Any

BACKBONE_ROUTERS, BACKBONE_LINKS, ACCESS_ROUTERS = 30, 54, 63
ACCESS_METRIC = 10_000  # so that no path passes through an access router while the backbone has one

Row = tuple[str, str, int | str]


def make_network(rng: random.Random) -> tuple[list[str], list[Row], dict[str, list[str]]]:
    """A ring around the centre and the shortest chords; each access router hangs on the two nearest routers."""
    place = {f"{kind}{number}": (rng.uniform(-50, 50), rng.uniform(-30, 30))
             for kind, count in (("p", BACKBONE_ROUTERS), ("e", ACCESS_ROUTERS)) for number in range(count)}
    core = sorted(list(place)[:BACKBONE_ROUTERS], key=lambda name: math.atan2(*place[name]))

    def length(pair: tuple[str, str]) -> int:
        return math.ceil(math.dist(place[pair[0]], place[pair[1]]))

    ring = [*itertools.pairwise(core), (core[0], core[-1])]
    chords = sorted((pair for pair in itertools.combinations(core, 2) if pair not in ring), key=length)
    backbone: list[Row] = [(*pair, length(pair)) for pair in (ring + chords)[:BACKBONE_LINKS]]
    homes = {edge: [home for _, home in sorted(((edge, router) for router in core), key=length)[:2]]
             for edge in list(place)[BACKBONE_ROUTERS:]}
    return core, backbone, homes


def run(planner: str, links: Sequence[Row], demands: Sequence[Row]) -> Any:
    with tempfile.TemporaryDirectory() as folder:
        for name, header, rows in (("net", "a,b,metric", links), ("demands", "from,to,rate", demands)):
            Path(folder, f"{name}.csv").write_text("\n".join([header, *(",".join(map(str, row)) for row in rows)]))
        return json.loads(subprocess.check_output(
            [planner, "capacity", f"{folder}/net.csv", "--demands", f"{folder}/demands.csv", "--json"]))


def show(title: str, result: Any) -> None:
    backbone = [link for link in result["links"] if link["a"][0] == link["b"][0] == "p"]
    base = sum(link["reconverged"] for link in backbone)
    print(title)
    for key, method in result["methods"].items():
        totals = [round(100 * sum(link[key][need] for link in backbone) / base)
                  for need in ("reconverged", "protect100", "protect60", "withoutLoops") if need in method]
        print(f"  {key:10} backbone capacity {totals}, unprotected {method['unprotected']['all']:.1%}",
              method.get("tunnels", ""), method.get("busiestRouter", ""))


def main(planner: str) -> None:
    rng = random.Random(1)
    core, backbone, homes = make_network(rng)
    mass = {edge: rng.expovariate(1) for edge in homes}
    core_mass = dict.fromkeys(core, 0.01)
    for edge, routers in homes.items():
        for router in routers:
            core_mass[router] += mass[edge] / 2
    access: list[Row] = [(edge, home, ACCESS_METRIC) for edge, routers in homes.items() for home in routers]
    for title, links, masses in (("Backbone only", backbone, core_mass), ("Edge to edge", backbone + access, mass)):
        demands = [(a, b, f"{masses[a] * masses[b]:.6f}") for a, b in itertools.permutations(masses, 2)]
        show(title, run(planner, links, demands))


if __name__ == "__main__":
    main(sys.argv[1])
