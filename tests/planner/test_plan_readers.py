"""Every format that swerve-plan reads: as it is written, as it is saved, and when it is wrong."""

import json
import random
import re

import pytest

from containerlab.base import ROOT

# One network in each format. From Zürich to c costs 3 by way of b, and the way back costs 4 directly.
CSV = "a,b,metric,metric_back\nZürich,b,1,9\nb,c,2,2\nc,Zürich,4,7\nc,d,1,1\n"
NAMES = ["Zürich", "b", "c", "d"]
EDGES = [(0, 1, 1), (1, 0, 9), (1, 2, 2), (2, 0, 4), (0, 2, 7), (2, 3, 1)]
GML = ("# A comment\ngraph [\n directed 1\n"
       + "".join(f' node [ id {i} label "{name}" graphics [ x 1 y [ ] ] ]\n' for i, name in enumerate(NAMES))
       + "".join(f" edge [ source {a} target {b} cost {cost}.0 ]\n" for a, b, cost in EDGES) + "]\n")
GRAPHML = ('<?xml version="1.0" encoding="UTF-8"?>\n<graphml xmlns="http://graphml.graphdrawing.org/xmlns">\n'
           '<key id="k0" for="node" attr.name="label"/>\n'
           '<key id="k1" for="edge" attr.name="cost"><default>1</default></key>\n<graph edgedefault="directed">\n'
           + "".join(f'<edge source="{a}" target="{b}">' + (cost > 1) * f'<data key="k1">{cost}</data>' + "</edge>\n"
                     for a, b, cost in EDGES)
           + "".join(f'<node id="{i}"><data key="k0">{name}</data></node>\n' for i, name in enumerate(NAMES))
           + "</graph></graphml>\n")
JSON = json.dumps({"routers": [{"id": name, "rmrc": True} for name in NAMES], "lans": [], "links": [
    {"a": a, "b": b, "metric": int(out), "metricBack": int(back), "marks": True, "srlg": []}
    for a, b, out, back in (row.split(",") for row in CSV.splitlines()[1:])]}, indent=1, ensure_ascii=False)
CLAB = """name: lab
topology:
  defaults: &linux {kind: linux}
  groups:
    routers:
      <<: *linux
      binds: ["configs/__clabNodeName__.conf:/etc/swerve/swerved.conf:ro"]
  nodes:
    Zürich: {group: routers}
    b: {group: routers}
    c: {group: routers}
    d: {group: routers}
    pc:
  links:
    - endpoints: ["Zürich:e1", "b:e1"]
    - endpoints: [b:e2, c:e1]
    - type: veth
      endpoints:
        - {node: c, interface: e2}
        - {node: Zürich, interface: e2}
    - endpoints: [c:e3, d:e1]
    - endpoints: [b:e3, d:passive]
    - endpoints: [d:e2, pc:e1]
    - endpoints: [d:e3, host:d-e3]
    - {type: dummy, endpoint: {node: d, interface: e4}}
"""
COSTS = {"Zürich": (1, 7), "b": (9, 2), "c": (2, 4, 1), "d": (1,)}
SAMPLES = {"net.csv": CSV, "net.gml": GML, "net.graphml": GRAPHML, "net.json": JSON, "net.clab.yml": CLAB}


@pytest.fixture
def expected(plan):
    for router, costs in COSTS.items():
        plan.write(f"configs/{router}.conf", "interface passive\n ip ospf passive\n" + "".join(
            f"interface e{port}\n ip ospf cost {cost}\nexit\n" for port, cost in enumerate(costs, 1)))
    return plan.coverage(plan.write("expected.csv", CSV))


def test_costs_from_bandwidths_and_passive_by_default(plan, expected):
    for router, costs in COSTS.items():
        plan.write(f"configs/{router}.conf", "".join(
            f"interface e{port}\n bandwidth {252 // cost}\n" + " no ip ospf passive\n" * (port > 1)
            for port, cost in enumerate(costs, 1))
            + "router ospf\n auto-cost reference-bandwidth 252\n passive-interface default\n no passive-interface e1\n")
    assert plan.coverage(plan.write("lab.yml", CLAB)) == expected
    assert plan.trace("lab.yml", "c", "Zürich")["cost"] == 4


def options(name):
    return ["--metric", "cost"] if name.endswith(("gml", "graphml")) else []


@pytest.mark.parametrize("name", SAMPLES)
def test_formats_agree(plan, expected, name):
    assert plan.coverage(plan.write(name, SAMPLES[name]), *options(name)) == expected
    assert plan.coverage(plan.write("no-extension", SAMPLES[name]), *options(name)) == expected
    assert json.loads(plan.run("coverage", "-", "--json", *options(name), input=SAMPLES[name]).stdout) == expected
    for ends, cost in ((("Zürich", "c"), 3), (("c", "Zürich"), 4)):
        assert plan.trace(name, *ends, *options(name))["cost"] == cost


@pytest.mark.parametrize("name", SAMPLES)
def test_encodings_and_line_ends(plan, expected, name):
    for encoding, mark, end in (("utf-8", "\ufeff", "\r\n"), ("utf-8", "", "\r"), ("utf-16-le", "\ufeff", "\r\n"),
                                ("utf-16-be", "\ufeff", "\n"), ("utf-16-le", "", "\n"), ("cp1252", "", "\r\n")):
        plan.write(name, (mark + SAMPLES[name].replace("\n", end)).encode(encoding))
        done = plan.run("coverage", name, "--json", *options(name))
        assert json.loads(done.stdout) == expected, encoding
        assert ("not UTF-8" in done.stderr) == (encoding == "cp1252")
        assert plan.trace(name, "Zürich", "c", *options(name))["cost"] == 3


@pytest.mark.parametrize("name", SAMPLES)
def test_damaged_files_are_read_or_refused_by_line(plan, expected, name):
    rng, whole = random.Random(1), SAMPLES[name].encode()
    for _ in range(40):
        at = rng.randrange(len(whole))
        damaged = rng.choice([whole[:at], whole[:at] + whole[at + rng.randint(1, 20):],
                              whole[:at] + bytes([rng.choice(b'"[]{}<>&:,*\n\0\xff-9')]) + whole[at + 1:]])
        done = plan.run("coverage", plan.write(name, damaged), *options(name), code=(0, 1))
        assert done.returncode == 0 or re.match(rf"{name}:\d+: ", done.stderr.splitlines()[-1]), damaged


@pytest.mark.parametrize("text", [
    CSV.replace(",", ";"),
    CSV.replace(",", "\t"),
    "sep=;\n" + CSV.replace(",", ";").replace(";2;2", ";2,00;2.0"),
    CSV.replace("\n", ",,\n\n,,,,,\n"),
    CSV.replace(",", " ,\u00a0").rstrip(),
    re.sub("[^,\n]+", r'"\g<0>"', CSV),
    "Backbone links,,,\n\n" + CSV + "# c,e,1\n",
    "Metric Back,Note,B,A,METRIC,Capacity,SRLG\n9,\"two\nlines, \"\"quoted\"\"\",b,Zürich,1,2.5G,\n,,c,b,2,1E+10\n"
    "7,,Zürich,c,4\n,,d,c,1,,\n",
])
def test_csv_as_spreadsheets_save_it(plan, expected, text):
    assert plan.coverage(plan.write("net.csv", text)) == expected
    assert plan.trace("net.csv", "b", "Zürich")["cost"] == 6


@pytest.mark.parametrize("cell", ["1 20", "1;20", '"1, 20"', "20|1|1"])
def test_several_groups_in_a_cell(plan, cell):
    result = plan.coverage(plan.write("net.csv", f"a,b,metric,srlg\nx,y,1,{cell}\n"))
    assert [gap["srlg"] for gap in result["unprotected"] if gap["kind"] == "srlg"] == [1, 20]


@pytest.mark.parametrize("text, warning", [
    ("a,b,metric,metric_bak\nx,y,1,2", '1: warning: the column "metric_bak" is unknown'),
    ("x,z,1\na,b,metric\nx,y,1", "1: warning: what stands above the header"),
    ("a,b,metric\nx,y,1\nx,x,1", '3: warning: the link from "x" to itself'),
    *((f"a,b,metric\nGenève,y,1\n{name},y,1", f'3: warning: "{name}" is spelt differently from "Genève" on line 2')
      for name in ("genève", "Gene\u0300ve", "Geneve.", "Ｇenève")),
])
def test_csv_warnings(plan, text, warning):
    assert f"net.csv:{warning}" in plan.run("coverage", plan.write("net.csv", text)).stderr


def test_labels_become_unique_names(plan):
    labels = ['"A"', '"A "', '"A#0"', '""', '"AT&amp;T &#228;&uuml; &x=1"']
    name = plan.write("net.gml", "graph [\n" + "".join(f"node [ id {i} label {x} ]\n" for i, x in enumerate(labels))
                      + "node [ id 5 ]\n" + "".join(f"edge [ source {i} target {i + 1} ]\n" for i in range(5))
                      + "edge [ source 0 target 1 ] edge [ source 2 target 2 ] ]")
    assert plan.trace(name, "A#0#0", "5")["path"] == ["A#0#0", "A#1", "A#0#2", "3", "AT&T äü &x=1", "5"]
    assert plan.coverage(name)["links"] == 6
    assert 'several routers have the label "A"' in plan.error("trace", name, "A", "5")


def test_metrics_are_unit_unless_asked_for(plan):
    for name in ("net.gml", "net.graphml"):
        assert plan.trace(plan.write(name, SAMPLES[name]), "Zürich", "c")["cost"] == 1


def test_graphml_in_a_declared_encoding(plan):
    text = GRAPHML.replace("UTF-8", "KOI8-R").replace("Zürich", "Омск")
    assert plan.trace(plan.write("net.graphml", text.encode("koi8-r")), "Омск", "c")["delivered"]


def test_graphml_from_yed(plan):
    node = '<node id="n{0}"><data key="d"><y:ShapeNode><y:NodeLabel>r{0}</y:NodeLabel></y:ShapeNode></data></node>'
    plan.write("net.graphml", f'<graphml xmlns:y="y"><key id="d" for="node"/><graph edgedefault="directed">'
                              f'{node.format(1)}{node.format(2)}<edge source="n1" target="n2"/></graph></graphml>')
    assert plan.trace("net.graphml", "r2", "r1")["path"] == ["r2", "r1"]


def test_live_topology_with_a_lan_and_a_stock_router(plan):
    links = [{"a": f"10.0.0.{i}", "b": "lan-10.1.0.1", "metric": i, "marks": i != 3, "srlg": [4]} for i in (1, 2, 3)]
    links.append({"a": "10.0.0.1", "b": "10.0.0.2", "metric": 65535, "metricBack": 65535, "marks": True, "srlg": []})
    name = plan.write("net.json", json.dumps({
        "routers": [{"id": f"10.0.0.{i}", "rmrc": i != 3} for i in (1, 2, 3)], "lans": [{"id": "lan-10.1.0.1"}],
        "links": links, "root": "10.0.0.1", "maxMetric": 65535}))
    result = plan.coverage(name)
    assert (result["routers"], result["stockRouters"], result["lans"], result["srlg"]["cases"]) == (3, 1, 1, 6)
    assert "costed-out" in {gap["reason"] for gap in result["unprotected"]}
    assert plan.trace(name, "10.0.0.3", "10.0.0.1")["hops"] == [
        {"from": "10.0.0.3", "to": "10.0.0.1", "lan": "lan-10.1.0.1", "metric": 3}]
    assert plan.trace(name, "10.0.0.3", "10.0.0.1", "--fail-link", "10.0.0.3,10.0.0.1")["failedLinks"] == [
        {"a": "10.0.0.3", "b": "lan-10.1.0.1"}]
    assert "is a LAN" in plan.error("trace", name, "10.0.0.1", "lan-10.1.0.1")


def test_lab_with_bridges_groups_and_frr(plan):
    plan.write("r1/swerved.conf", "interface e1\r\n srlg 7 8\r\n srlg 9\r\n")
    plan.write("frr.conf", "interface e1\n ip ospf cost 30\n!\nrouter ospf\n")
    name = plan.write("lab.yml", """topology:
  nodes:
    r1: {kind: linux, binds: ["r1:/etc/swerve"]}
    r2: {kind: linux, binds: ["frr.conf:/etc/frr/frr.conf"]}
    s1: {kind: bridge}
    s2: {kind: linux, exec: [ip link add br0 type bridge]}
  links: [endpoints: [r1:e1, s2:e1], endpoints: [s2:e2, s1:e1], endpoints: [s1:e2, r2:e1]]
""")
    result = plan.coverage(name)
    assert (result["routers"], result["stockRouters"], result["lans"], result["srlg"]["cases"]) == (2, 1, 1, 3)
    assert (plan.trace(name, "r1", "r2")["cost"], plan.trace(name, "r2", "r1")["cost"]) == (10, 30)
    plan.write("frr.conf", "interface e1\n ip ospf cost 0\n")
    assert plan.error("coverage", name).startswith("frr.conf:2: a cost is")


def test_lab_with_isis(plan, expected):
    for router, costs in COSTS.items():
        plan.write(f"configs/{router}.conf", "interface passive\n ip router isis a\n isis passive\n" + "".join(
            f"interface e{port}\n ipv6 router isis a\n isis network point-to-point\n isis metric {cost}\nexit\n"
            for port, cost in enumerate(costs, 1)) + "router isis a\n is-type level-2-only\n")
    assert plan.coverage(plan.write("lab.yml", CLAB)) == expected
    assert plan.trace("lab.yml", "c", "Zürich")["cost"] == 4


def test_lab_is_planned_at_the_level_whose_routes_win(plan):
    def write(name, extra="", area=1, router=""):
        plan.write(name, f"interface e1\n ip router isis a\n isis metric 70000\n isis metric level-1 5\n{extra}\n"
                         f"interface e2\n isis metric 1\nrouter isis a\n"
                         f" net 49.000{area}.0000.0000.0001.00\n{router}\n")

    name = plan.write("lab.yml", """topology:
  nodes:
    r1: {kind: linux, binds: ["r1.conf:/etc/swerve/swerved.conf"]}
    r2: {kind: linux, binds: ["r2.conf:/etc/frr/isisd.conf"]}
  links: [endpoints: [r1:e1, r2:e1], endpoints: [r1:e2, r2:e2]]
""")
    write("r2.conf")
    for change, cost, warning in (({}, 5, ""), ({"area": 2}, 70000, ""), ({"extra": "isis metric 0"}, 1, ""),
                                  ({"extra": "isis circuit-type level-2-only"}, 70000, ""),
                                  ({"router": "is-type level-2-only"}, 70000, ""),
                                  ({"area": 2, "router": "is-type level-1"}, 5, "planned as one"),
                                  ({"router": "router ospf"}, 10, "OSPF is planned")):
        write("r1.conf", **change)
        done = plan.run("trace", name, "r1", "r2", "--json")
        assert json.loads(done.stdout)["cost"] == cost, change
        assert warning in done.stderr and bool(warning) == bool(done.stderr)
    write("r1.conf", "isis metric 16777216")
    assert plan.error("coverage", name).startswith("r1.conf:5: a metric is")


def test_lab_is_planned_one_area_at_a_time(plan):
    """r1 and r2 have a dear link in the backbone, and a cheap way through r3 in area 1."""
    plan.write("r1.conf", "interface e1\n ip ospf area 0\n ip ospf cost 50\ninterface e2\n ip ospf area 0.0.0.1\n"
                          "interface e3\n ip ospf area 2\nrouter ospf\n")
    plan.write("r2.conf", "interface e1\n ip address 10.0.0.2/24\ninterface e2\n ip address 10.1.0.2/24\n"
                          "router ospf\n network 10.1.0.0/16 area 1\n network 10.0.0.0/8 area 0\n")
    plan.write("r3.conf", "router ospf\n network 0.0.0.0/0 area 1\n")
    name = plan.write("lab.yml", """topology:
  defaults: {kind: linux, binds: ["__clabNodeName__.conf:/etc/frr/frr.conf"]}
  nodes: {r1: {}, r2: {}, r3: {}}
  links:
    - endpoints: [r1:e1, r2:e1]
    - endpoints: [r1:e2, r3:e1]
    - endpoints: [r2:e2, r3:e2]
    - endpoints: [r1:e3, r3:e3]
""")
    done = plan.run("trace", name, "r1", "r2", "--json")
    assert json.loads(done.stdout)["cost"] == 50
    assert "0.0.0.0 is planned" in done.stderr and "lab.yml:8: warning: its ends are in different areas" in done.stderr
    done = plan.run("trace", name, "r1", "r2", "--json", "--area", "1")
    assert json.loads(done.stdout)["cost"] == 20 and "is planned" not in done.stderr
    assert "no link in area 2" in plan.error("coverage", name, "--area", "2", code=2)


def test_lab_without_its_configurations(plan):
    done = plan.run("trace", plan.write("lab.yml", CLAB), "Zürich", "pc")
    assert "all metrics are 1" in done.stderr
    assert "in 3 hops, at cost 3" in done.stdout


def test_our_labs_are_fully_repaired_unless_mixed(plan):
    paths = list((ROOT / "containerlab").rglob("*.clab.yml"))
    assert paths
    for path in paths:
        result = plan.coverage(path)
        if result["stockRouters"]:
            assert result["link"]["repaired"] > result["lfa"]["link"]["repaired"]
        else:
            assert result["link"]["repaired"] == result["link"]["repairable"] > 0


def test_containerlabs_own_example(plan, shared_data):
    path = shared_data / "srl-labs-containerlab__frr01.clab.yml"
    assert plan.trace(path, "router1", "router2", "--fail-link", "router1,router2")["path"] == [
        "router1", "router3", "router2"]


ROWS = "a,b,metric,capacity,srlg\nx,y,1\n"
BAD = [
    ("csv", "", 1, "is empty"),
    ("csv", "\nx,y,1\n", 2, "expected the header"),
    ("csv", "a,b\nx,y\n", 1, 'lacks the column "metric"'),
    ("csv", "a,b,metric,A\n", 1, "appears twice"),
    ("csv", "a,b,metric\n", 1, "no routers"),
    ("csv", b"PK\3\4\0", 1, "workbook"),
    ("csv", ROWS + "x\0", 3, "not text"),
    ("csv", ROWS.encode("utf-16") + b"\0\xd8x", 3, "not text"),
    *(("csv", f"{ROWS}y,z,{cell}", 3, "metric is") for cell in ("0", "-1", "1.5", "1.000", '"1,000"', "16777216", "x")),
    *(("csv", f"{ROWS}y,z,1,{cell}", 3, "capacity is") for cell in ("-1", '"2,500"', "nan", "0x10", "1e999", "1Q")),
    ("csv", ROWS + '"two\nlines",z,1\ny,,1', 5, 'no value for "b"'),
    ("csv", ROWS + "y,z", 3, 'no value for "metric"'),
    ("csv", ROWS + "y,z,1,1,1,2", 3, "has 6 cells"),
    ("csv", ROWS + "y,z,1,,4294967296", 3, "srlg has"),
    ("csv", ROWS + "y,z,1,," + " ".join(map(str, range(33))), 3, "limit of 32"),
    ("csv", ROWS + '"y,z,1\n\n', 3, "not closed"),
    ("csv", ROWS + '"y"y,z,1', 3, "after a closing quote"),
    ("csv", ROWS + "y" * 256 + ",z,1", 3, "limit of 255 bytes"),
    ("csv", ROWS + "".join(f"x,r{i},1\n" for i in range(2047)), 2049, "limit of 2048 routers"),
    ("csv", ROWS + "x,y,1\n" * 16384, 16386, "limit of 16384 links"),
    ("txt", "Dear reader", 1, "this is not GML"),
    ("gml", "Creator 1", 1, 'expected "graph ["'),
    ("gml", "graph [\nnode [ id 1\n", 2, "not closed"),
    ("gml", "graph [\n" + "x [ " * 100000, 2, "not closed"),
    ("gml", 'graph [\nnode [ id 1 label "x ]\n]', 2, "quote is not closed"),
    ("gml", "graph [\nnode [ id ]\n]", 2, "has no value"),
    ("gml", "graph [\nnode [ x 1 ]\n]", 2, 'has no "id"'),
    ("gml", "graph [\nnode [ id 1 ]\nnode [ id 1 ]\n]", 3, "already on line 2"),
    ("gml", "graph [\nnode [ id 1 ]\nedge [ source 1 target 2 cost 1 ]\n]", 3, 'no node "2"'),
    ("gml", GML + "graph [ ]", 15, "second graph"),
    ("gml", GML.replace("cost 9.0", ""), 9, 'no attribute "cost"'),
    ("gml", GML.replace("9.0", '"far"'), 9, 'cost is "far"'),
    ("graphml", GRAPHML.replace("</edge>", "</egde>"), 6, "bad XML"),
    ("graphml", GRAPHML.replace('target="3"', 'target="4"'), 11, 'no node "4"'),
    ("graphml", GRAPHML.replace('<node id="1"', "<node"), 13, 'has no "id"'),
    ("graphml", GRAPHML.replace(">9<", ">-9<"), 7, 'cost is "-9"'),
    ("graphml", "<svg/>", 1, "expected <graphml>"),
    ("graphml", "<graphml><graph>\n<hyperedge/></graph></graphml>", 2, "hyperedges"),
    ("graphml", '<!DOCTYPE graphml [\n<!ENTITY e SYSTEM "bad.graphml">]><graphml>&e;</graphml>', 2, "entities"),
    ("json", '{\n"routers": [,]}', 2, "bad JSON"),
    ("json", JSON + "\n{}", JSON.count("\n") + 2, "after its end"),
    ("json", "[]", 1, "show topology json"),
    ("json", '{"neighbors": {}}', 1, '"routers" is missing'),
    ("json", '{"routers": [{"id": "{\\""},\n{"id": 1}]}', 2, '"id" must be of type string'),
    ("json", '{"routers": [{"id": "a", "overloaded": "no"}]}', 1, '"overloaded" must be of type boolean'),
    ("json", JSON.replace('"metric": 2', '"metric": 0'), 30, '"metric" must be from 1'),
    ("json", JSON.replace('"b": "d"', '"b": "e"'), 46, 'no node "e"'),
    ("yml", "name: x\n", 1, '"topology" is missing'),
    ("yml", "topology:\n\tnodes:", 2, "bad YAML"),
    ("yml", "topology:\n  nodes: [r1]", 2, "expected a mapping"),
    ("yml", "topology: &self\n  <<: *self", 1, "limit of 64 merges"),
    ("yml", "[" * 100000, 1, "limit of 64"),
    ("yml", CLAB.replace("    pc:", "    b:"), 13, "already on line 10"),
    ("yml", CLAB.replace("c:e3", "e:e3"), 21, 'no node "e"'),
    ("yml", CLAB.replace("c:e3", "c"), 21, "NODE:INTERFACE"),
    ("yml", CLAB.replace("c:e3, ", ""), 21, "two endpoints"),
]


@pytest.mark.parametrize("extension, content, line, cause", BAD, ids=[f"{bad[0]}-{bad[3]}" for bad in BAD])
def test_a_bad_file_names_its_line(plan, extension, content, line, cause):
    name = plan.write(f"bad.{extension}", content)
    message = plan.error("coverage", name, *options(name))
    assert message.startswith(f"{name}:{line}: ")
    assert cause in message


def test_a_file_that_is_too_large(plan):
    assert "limit of 16 MiB" in plan.error("coverage", plan.write("big.csv", b"\n" * (2**24 + 1)))
