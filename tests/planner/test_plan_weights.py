"""Backup weights and the routers' ids, as labs and `show topology json` give them."""

import json

import pytest

# From a to z there is a link, and three ways of two links. Only backup topologies use those: no other is loop-free.
LINKS = [("a", "z"), *((end, middle) for middle in "bcd" for end in "az")]
NUMBERS = {"a": 5, "b": 30, "c": 200, "d": 4, "z": 1}
IDENTITIES = {
    "ospf": "router ospf\n ospf router-id 10.0.0.{}\nexit\nrouter-id 9.9.9.9\n",
    "short": "router ospf\n router-id 10.0.0.{}\n",
    "top level": "router-id 10.0.0.{}\nvrf red\n ip router-id 9.9.9.9\nexit-vrf\n",
    "loopback": "interface lo\n ip address 9.9.9.9/32\n ip address 10.0.0.{}/32\n",
    "isis": "router isis lab\n net 49.0001.0000.0000.{:04x}.00\n",
}


def write_lab(plan, identity, weights):
    for name, number in NUMBERS.items():
        ports = [b if a == name else a for a, b in LINKS if name in (a, b)]
        costs = {port: 10 if port == "z" and name != "a" else 1 for port in ports}
        plan.write(f"{name}.conf", "".join(
            f"interface to-{port}\n ip router isis lab\n ip ospf cost {cost}\n isis metric {cost}\n"
            f"{weights.get(name + port, '')}\nexit\n" for port, cost in costs.items()) + identity.format(number))
    return plan.write("lab.yml", json.dumps({"topology": {
        "defaults": {"kind": "linux", "binds": ["__clabNodeName__.conf:/etc/swerve/swerved.conf"]},
        "nodes": dict.fromkeys(NUMBERS, {}),
        "links": [{"endpoints": [f"{b}:to-{a}", f"{a}:to-{b}"]} for a, b in LINKS]}}))


def detour(plan, lab, a="a", z="z"):
    return plan.trace(lab, a, z, "--fail-link", f"{a},{z}")["path"][1]


def everywhere(weight):
    return " backup-weights" + f" {weight}" * 32


@pytest.mark.parametrize("kind", IDENTITIES)
def test_the_lowest_id_wins_a_tie(plan, kind):
    lab = write_lab(plan, IDENTITIES[kind], {"za": " backup-weights 0"})
    assert detour(plan, lab) == "d"
    assert plan.run("coverage", lab).stderr == ""


def test_weights_count_in_one_direction_and_the_last_line_holds(plan):
    identity = IDENTITIES["ospf"]
    assert detour(plan, write_lab(plan, identity, {"cz": everywhere(50) + "\n" + everywhere(2)})) == "c"
    assert detour(plan, write_lab(plan, identity, {"zc": everywhere(1), "ca": everywhere(1)})) == "d"
    assert detour(plan, write_lab(plan, identity, {"cz": everywhere(2) + "\n no backup-weights"})) == "d"


def test_weights_without_ids_get_a_warning(plan):
    assert 'the id of "a" is not known' in plan.run("coverage", write_lab(plan, "", {"cz": everywhere(2)})).stderr


@pytest.mark.parametrize("kind, line, expected, warns", [
    ("ospf", " ip address 10.1.0.1/24", "b", False), ("ospf", "", "b", True),
    ("isis", " isis priority 100", "d", False), ("isis", "", "b", True)])
def test_a_lan_sorts_after_all_routers_in_ospf_and_after_its_leader_in_isis(plan, kind, line, expected, warns):
    path = plan.folder / write_lab(plan, IDENTITIES[kind], {"za": " backup-weights 0", "da": line})
    lab = json.loads(path.read_text())["topology"]
    lab["nodes"]["switch"] = {"kind": "bridge"}
    lab["links"].remove({"endpoints": ["d:to-a", "a:to-d"]})
    lab["links"] += [{"endpoints": ["switch:1", "d:to-a"]}, {"endpoints": ["a:to-d", "switch:2"]}]
    path.write_text(json.dumps({"topology": lab}))
    assert detour(plan, path) == expected
    assert ('the id of "switch" is not known' in plan.run("coverage", path).stderr) == warns


@pytest.mark.parametrize("words", ["", "1 x", "65536", "-1", "1 " * 33])
def test_bad_weights_name_their_line(plan, words):
    error = plan.error("coverage", write_lab(plan, "", {"az": f" backup-weights {words}"}))
    assert "a.conf:5:" in error and "1 to 32 whole numbers" in error


def shown_topology(ids, **weights):
    links = [{"a": ids[a], "b": ids[b], "metric": 1, "metricBack": 10 if a == "z" else 1} for a, b in LINKS]
    links[LINKS.index(("z", "c"))] |= weights
    return json.dumps({"routers": [{"id": each} for each in ids.values()], "links": links})


def test_a_live_topology_has_weights_and_system_ids_sort_as_numbers(plan):
    ids = {"a": "0000.0000.0001", "b": "0000.0000.0a10", "c": "0000.0000.0b00", "d": "0000.0000.0a0f",
           "z": "0000.0000.0002"}
    for key, expected in (("backupWeights", "d"), ("backupWeightsBack", "c")):
        path = plan.write("live.json", shown_topology(ids, **{key: [2] * 32}))
        assert detour(plan, path, ids["a"], ids["z"]) == ids[expected]
    for bad in ([65536], [-1], ["1"], [1] * 33, 1):
        path = plan.write("bad.json", shown_topology(ids, backupWeights=bad))
        assert '"backupWeights" must' in plan.error("coverage", path)
