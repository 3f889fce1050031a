"""What `swerve-plan optimize` writes, pasted into live routers, makes them repair along the planned paths."""

import json
import re
from collections import Counter
from itertools import permutations

import pytest
from support import BURST, received_packets, started

from containerlab.base import built, wait_equal
from containerlab.network import Network, frozen
from containerlab.node import run
from containerlab.traffic import send_burst, wait_delivery

# Neither the ids nor the interface indices rise with the names.
IDS = (50, 7, 200, 31, 4, 120, 9)
LINKS = ((6, 7), (3, 6), (1, 7), (4, 5), (2, 3), (1, 4), (5, 6), (3, 4), (2, 5), (1, 2))
QUICK_SPF = "timers throttle spf 20 50 100"


def plan(*words):
    return json.loads(run(built("swerve-plan"), *words, "--json").stdout)


def write_lab(folder, net, configs):
    folder.mkdir()
    for name, config in configs.items():
        (folder / f"{name}.conf").write_text(config)
    (folder / "lab.clab.yml").write_text(json.dumps({"topology": {
        "defaults": {"kind": "linux", "binds": ["__clabNodeName__.conf:/etc/swerve/swerved.conf"]},
        "nodes": {router.name: {} for router in net.routers},
        "links": [{"endpoints": [f"r{a}:to-r{b}", f"r{b}:to-r{a}"]} for a, b in sorted(LINKS)]}}))
    return folder / "lab.clab.yml"


def planned_repair(path, source, sink, neighbor, flows):
    """The trace of the flow that meets the failed link at once."""
    traces = (plan("trace", path, source, sink, "--fail-link", f"{source},{neighbor}", "--flow", str(flow))
              for flow in range(flows))
    return next(trace for trace in traces if "repair" in trace["hops"][0])


def far_end(hop):
    return hop["interfaceName"].removeprefix("to-")


def crossings(net):
    return Counter({(name, router.name): received_packets(link.near)
                    for router in net.routers for name, link in router.links.items()})


def paste(net, config):
    """Returns the running configurations, once every router repairs by them."""
    for router in net.routers:
        router.swerve.shell("configure terminal", *filter(None, config.get(router.name, "").splitlines()))
    running = {router.name: router.swerve.shell("show running-config").stdout for router in net.routers}
    weights = sorted([int(word) for word in line.split()] for text in running.values()
                     for line in re.findall(r"backup-weights (.*)", text))
    costs = sorted(int(cost) for text in running.values() for cost in re.findall(r"(?:cost|metric) (\d+)", text))

    def known(router):
        links = router.swerve.show("topology")["links"]
        return (sorted(link[key] for link in links for key in ("backupWeights", "backupWeightsBack") if key in link),
                sorted(link[key] for link in links for key in ("metric", "metricBack")))

    for router in net.routers:
        wait_equal(lambda: known(router), (weights, costs), f"the weights and costs that {router} knows")
    net.wait_topologies(len(LINKS))
    for router in net.routers:
        wait_equal(lambda: router.swerve.topologies()["convergence"], "settled", f"{router}'s convergence")
        router.wait_settled()
    return running


@pytest.mark.parametrize("igp, mode", [("ospf", "tc"), ("isis", "xdp")])
def test_an_optimised_network_repairs_as_planned(lab, tmp_path, igp, mode):
    net = Network(lab, mode, dead=120, igp=igp, families=(4,))
    routers = {router.name: router for router in (net.router() for _ in IDS)}
    for router, number in zip(net.routers, IDS):
        router.settings.router_id = f"10.9.0.{number}"
        router.settings.ospf_lines += [QUICK_SPF, "timers throttle lsa all 100", "timers lsa min-arrival 0"]
        router.settings.isis_lines += [QUICK_SPF, "timers throttle lsp 50 100 100"]
    for a, b in LINKS:
        net.connect(routers[f"r{a}"], routers[f"r{b}"])
    given = write_lab(tmp_path / "given", net, {router.name: router.config() for router in net.routers})
    result = plan("optimize", given, "--gravity", "--capacity", "10G", "--steps", "500")

    started(net)
    assert routers["r1"].swerve.topologies()["backupWeights"] == "none"
    running = paste(net, result["config"])
    assert "Backup weights: in use" in routers["r1"].swerve.shell("show fast-reroute topologies").stdout
    assert "\n  Backup weights" in routers["r1"].swerve.shell("show topology").stdout
    optimised = write_lab(tmp_path / "optimised", net, running)
    # The same costs and the same rule for ties, so that only the weights themselves differ.
    unweighted = write_lab(tmp_path / "unweighted", net, {
        name: re.sub(r"backup-weights .*", "backup-weights 0", text) for name, text in running.items()})

    moved = None
    for source, sink in permutations(routers, 2):
        paths = routers[source].swerve.paths(routers[sink].prefix)
        for path in paths:
            case = (source, sink, far_end(path["primary"]), len(paths))
            trace = planned_repair(optimised, *case)
            first = trace["hops"][0]
            assert (path["repair"], far_end(path["backup"]), path["backup"].get("mark", {}).get("topology")) == \
                (first["repair"], first["to"], first.get("topology")), case
            if not moved and len(paths) == 1 and trace["path"] != planned_repair(unweighted, *case)["path"]:
                moved = (*case[:3], trace["path"])
    assert moved, "the backup weights change no path"

    source, sink, neighbor, planned = moved
    live = tmp_path / "live.json"
    live.write_text(routers["r3"].swerve.shell("show topology json").stdout)
    ids = {name: router.settings.router_id if igp == "ospf" else router.settings.system_id
           for name, router in routers.items()}
    assert planned_repair(live, ids[source], ids[sink], ids[neighbor], 1)["path"] == [ids[name] for name in planned]

    wait_delivery(routers[source], routers[sink], routers[sink].address)
    with frozen(net.routers):
        routers[source].links[neighbor].cut()
        before = crossings(net)
        report = send_burst(routers[source], routers[sink], routers[sink].address, BURST)
        walked = Counter({hop: count // BURST for hop, count in (crossings(net) - before).items()})
    assert report.received == BURST
    assert +walked == Counter(zip(planned, planned[1:]))
