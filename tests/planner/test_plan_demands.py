"""What swerve-plan takes beside a network: demands, capacities and a plan."""

import json

import pytest

LINE = "a,b,metric,capacity\nOslo,Zürich,1,1k\nZürich,#3,1,2k\nfar,away,1,1k\n"


def load(plan, *words, **options):
    done = plan.run("load", "--json", *words, **options)
    return json.loads(done.stdout), done.stderr


def with_demands(plan, content):
    return plan.write("net.csv", LINE), "--demands", plan.write("d.csv", content)


def rates(result):
    return {(link["from"], link["to"]): pytest.approx(link["normal"] * link["capacity"])
            for link in result["links"] if link["normal"]}


def capacities(result):
    return [link["capacity"] for link in result["links"][::2]]


@pytest.mark.parametrize("content", [
    "from,to,rate\nOslo,Zürich,1500\nZürich,Oslo,2.5",
    "\ufeffsep=;\r\nRate;TO;From;;\r\n1,5E+03;Zürich;Oslo;;\r\n;;;;\r\n2,5;oslo;Zürich;;\r\n",
    '"from"\t"to"\t"rate"\r\n"Oslo"\t"Zürich"\t"1.500"\r\nZürich\tOslo\t2,50\r\n'.encode("utf-16"),
    'from,to,rate\nOslo,Zürich,"1,500"\nZürich,Oslo,2.5\n',
    'from,to,rate\nOslo,Zürich,"1,500.00"\nZürich,Oslo,2.500\n',
    "from;to;rate\nOslo\xa0;Zürich; 1\u202f500,0\xa0\nZürich;Oslo;2,500\n",
    "from;to;rate\nOslo;Zu\u0308rich;1’500\nZürich;Oslo;2,500E+00\n",
    "from,to,rate\n# Oslo,Zürich,9\nOslo,Zürich,1.5 kbit/s\nOslo,Oslo,\nfar,Oslo,0\nZürich,Oslo,0.0000025M\n",
], ids=range(8))
def test_demands_as_spreadsheets_save_them(plan, content):
    result, warnings = load(plan, *with_demands(plan, content))
    assert (rates(result), warnings) == ({("Oslo", "Zürich"): 1500, ("Zürich", "Oslo"): 2.5}, "")


def test_odd_rows_get_one_warning_for_each_kind(plan):
    rows = 'from,to,rate\n#3,Zürich,"1,000,000"\n#3,Zürich,"12,00,000"\n#3,Zürich,1\nOslo,Oslo,5\nOslo,far,7\n'
    result, warnings = load(plan, plan.write("net.csv", LINE), "--demands", "-", input=rows)
    assert rates(result) == {("#3", "Zürich"): 2200001}
    assert [line.removeprefix("(standard input):") for line in warnings.splitlines()] == [
        '3: warning: the demand from "#3" to "Zürich" is repeated, and the rates are added up (2 rows are like this)',
        '5: warning: the demand from "Oslo" to "Oslo" crosses no link, and is left out',
        '6: warning: the demand from "Oslo" to "far" has no path, and is left out']


def test_a_point_between_tabs_is_not_guessed_in_silence(plan):
    result, warnings = load(plan, *with_demands(plan, "from\tto\trate\nOslo\tZürich\t1.500\n"))
    assert result["totalRate"] == 1.5 and warnings.startswith('d.csv:2: warning: the point in "1.500"')


@pytest.mark.parametrize("row, cause", [
    ("Olso;Zürich;1", 'there is no router "Olso"; did you mean "Oslo"?'),
    ("Oslo;Zurich;1", 'did you mean "Zürich"?'),
    ("#N/A;Oslo;1", 'there is no router "#N/A"'),
    ("Oslo;;1", 'there is no value for "to"'),
    ("Oslo;Zürich", 'there is no value for "rate"'),
    ("Oslo;Zürich;1;5", "the row has 4 cells"),
    *((f"Oslo;Zürich;{rate}", "cannot be negative") for rate in ("-1", "\u22120,5")),
    *((f"Oslo;Zürich;{rate}", "thousands or a fraction") for rate in ("1,500", "1.500", "2,500G")),
    ("Oslo;Zürich;1,500\nOslo;Zürich;1,5\nOslo;Zürich;1.5", "thousands or a fraction"),
    *((f"Oslo;Zürich;{rate}", "rate is") for rate in ("nan", "inf", "1e300", "1 5", "1.2.3", "5 MB/s", "9" * 200)),
], ids=lambda value: value[:20])
def test_a_bad_demand_names_its_line(plan, row, cause):
    message = plan.error("load", *with_demands(plan, f"from;to;rate\nOslo;Zürich;1\n{row}\n"))
    assert message.startswith("d.csv:3: ") and cause in message


def test_files_that_hold_no_demands(plan):
    assert plan.error("load", *with_demands(plan, "")) == "d.csv:1: expected the header from,to,rate"
    assert plan.error("load", *with_demands(plan, "from,to\n")) == 'd.csv:1: the header lacks the column "rate"'
    assert plan.error("load", *with_demands(plan, "from,to,rate\n")) == "d.csv:1: the file has no demands"


def test_a_lan_has_no_demands(plan):
    lan = {"routers": [{"id": "r"}], "lans": [{"id": "s"}], "links": [{"a": "r", "b": "s", "metric": 1}]}
    assert plan.error("load", plan.write("lan.json", json.dumps(lan)), "--capacity", "1G", "--demands",
                      plan.write("d.csv", "from,to,rate\nr,s,1")) == 'd.csv:2: "s" is a LAN, not a router'


@pytest.mark.parametrize("words", ["", "--gravity --demands d.csv", "--gravity --capacity 0",
                                   "--gravity --capacity 1,000", "--demands - --plan -"])
def test_wrong_command_lines(plan, words):
    plan.error("load", plan.write("net.csv", LINE), *words.split(), code=2)


def test_a_missing_capacity_names_its_line(plan):
    network = plan.write("net.csv", "a,b,metric,capacity\ny,z,1,5\nx,y,1,\nw,x,1,\n")
    demands = "--demands", plan.write("d.csv", "from,to,rate\nw,z,1")
    for traffic in demands, ["--gravity"]:
        message = plan.error("load", network, *traffic)
        assert message.startswith('net.csv:3: the link between "x" and "y" has no capacity') and "--capacity" in message
    assert capacities(load(plan, network, *demands, "--capacity", "2.5k")[0]) == [2500, 2500, 5]


def test_capacities_of_a_drawing(plan):
    edges = ["Capacity 30", "LinkSpeedRaw 10", 'capacity "plenty"', 'bandwidth "2 Gbps"', "bandwidth 1 capacity 20",
             "capacity 40 LinkSpeedRaw 1"]
    network = plan.write("net.gml", "graph [" + "".join(f"node [id {i}]" for i in range(7)) + "".join(
        f"\nedge [source {i} target {i + 1} {edge}]" for i, edge in enumerate(edges)) + "]")
    result, warnings = load(plan, network, "--gravity")
    assert capacities(result) == [30, 10, 30, 2e9, 20, 40]
    assert warnings.startswith("net.gml:4: warning:") and "the median, 30," in warnings
    assert plan.error("load", network, "--demands", plan.write("d.csv", "from,to,rate\n0,1,1")).startswith("net.gml:4:")


def test_gravity_follows_the_masses_and_not_the_metrics(plan):
    """The masses are 1, 3 and 2, and 1 and 1 in the other part. So 3 + 2 leave Oslo, which fills its link."""
    assert rates(load(plan, plan.write("net.csv", LINE), "--gravity")[0]) == {
        pair: rate for a, b, rate in [("Oslo", "Zürich", 1000), ("Zürich", "#3", 1600), ("far", "away", 200)]
        for pair in ((a, b), (b, a))}
    result, warnings = load(plan, plan.write("net.csv", "a,b,metric\nx,y,1\ny,z,1\nx,z,9\n"), "--gravity")
    assert result["max_utilization"]["normal"] == 2 and "all are taken as equal" in warnings


def test_capacities_of_a_lab(plan):
    for name, bandwidth in ("x", 400), ("y", 100):
        plan.write(f"{name}.conf", f"interface eth1\n bandwidth {bandwidth}\nrouter ospf\n")
    lab = {"topology": {"nodes": {name: {"binds": [f"{name}.conf:/etc/swerve/swerved.conf"]} for name in "xy"},
                        "links": [{"endpoints": ["x:eth1", "y:eth1"]}]}}
    assert capacities(load(plan, plan.write("lab.yml", json.dumps(lab)), "--gravity")[0]) == [100e6]


# Places


def gml(*nodes):
    return "net.gml", "graph [" + "".join(f"node [id {i} {node}]" for i, node in enumerate(nodes)) + (
        "edge [source 0 target 1] edge [source 1 target 2]]")


def graphml(*nodes):
    return "net.graphml", (
        '<graphml><key id="o" attr.name="Longitude"/><key id="a" attr.name="Latitude"><default>0</default></key><graph>'
        + "".join(f'<node id="{i}">{node}</node>' for i, node in enumerate(nodes))
        + '<edge source="0" target="1"/><edge source="1" target="2"/></graph></graphml>')


def clab(*labels):
    return "net.yml", json.dumps({"topology": {
        "nodes": {f"r{i}": {"labels": own} for i, own in enumerate(labels)},
        "links": [{"endpoints": ["r0:a", "r1:a"]}, {"endpoints": ["r1:b", "r2:b"]}]}})


@pytest.mark.parametrize("file, km", [
    (gml("Longitude -0.5 Latitude 0", 'Longitude "none" x 1 y 1', "lon 0.5 lat 0"), 111),
    (graphml('<data key="o">-1</data>', "", '<data key="o">1</data>'), 222),
    (clab(*({"graph-geoCoordinateLng": 5, "graph-geoCoordinateLat": lat} for lat in (-1, [], "2"))), 334),
    (gml(*(f"graphics [x {x} y 7]" for x in range(3))), None),
], ids=["gml", "graphml", "clab", "drawing"])
def test_only_places_on_the_globe_give_distances(plan, file, km):
    link = json.loads(plan.run("suggest", plan.write(*file), "--json").stdout)["links"][0]
    assert (link["km"] and round(link["km"])) == km


# Plans

TWINS = "a,b,metric,interface_a,interface_b\ny,x,1,y1,x1\nx,y,2,x2,y2\ny,z,1\n"


def weights():
    return [{"router": "x", "to": "y", "parallel": 1, "cost": 9}, {"router": "x", "to": "y", "parallel": 2, "cost": 5},
            {"router": "y", "to": "x", "parallel": 2, "interface": "y1", "cost": 3},
            {"router": "y", "to": "x", "parallel": 1, "interface": "y2", "cost": 4},
            {"router": "y", "to": "z", "cost": 7, "backupWeights": [1, 65535]}, {"router": "z", "to": "y", "cost": 1}]


def with_plan(plan, network, entries):
    text = '{"weights": [\n' + ",\n".join(map(json.dumps, entries)) + "]}"
    return plan.write("net.csv", network), "--plan", plan.write("plan.json", text)


def test_a_plan_sets_costs_by_interface_or_else_by_number(plan):
    words = with_plan(plan, TWINS, weights())
    assert [plan.trace(*words, *ends)["cost"] for ends in ("xz", "zx")] == [12, 4]
    assert plan.trace(*words, "y", "x", "--fail-link", "x,y,1")["cost"] == 4


def test_a_plans_backup_weights_steer_the_repair(plan):
    """No neighbour of s is an alternate for t. The two ways round are alike but for their backup weights."""
    links = [("s", "t", 1), *(link for way in "pq" for link in [("s", way, 1), (way, "t", 5)])]
    network = "a,b,metric\n" + "".join(f"{a},{b},{metric}\n" for a, b, metric in links)
    for dear, taken in "pq", "qp":
        entries = [{"router": router, "to": to, "cost": metric, "backupWeights": [50 if to == dear else 1] * 4}
                   for a, b, metric in links for router, to in ((a, b), (b, a))]
        assert plan.trace(*with_plan(plan, network, entries), "s", "t", "--fail-link", "s,t")["path"][1] == taken


@pytest.mark.parametrize("change, cause", [
    ({"router": "w"}, 'for another network: there is no router "w"'),
    ({"to": "z"}, 'for another network: "x" and "z" have 0 links'),
    ({"parallel": 3}, 'for another network: "x" and "y" have 2 links'),
    ({"interface": "x9"}, 'for another network: "x" has no interface "x9"'),
    ({"parallel": 1}, "is already on line 2"),
    *(({"cost": cost}, '"cost"') for cost in (None, 0, 1 << 24, 1.5)),
    *(({"backupWeights": given}, '"backupWeights" must') for given in ([65536], [-1], [None], [1] * 33, 1)),
])
def test_a_bad_plan_names_its_line(plan, change, cause):
    entries = weights()
    entries[1] |= change
    message = plan.error("coverage", *with_plan(plan, TWINS, entries))
    assert message.startswith("plan.json:3: ") and cause in message


def test_a_plan_must_cover_every_link(plan):
    assert plan.error("coverage", *with_plan(plan, TWINS, weights()[:-1])) == (
        'plan.json:1: the plan is for another network: it lacks a link from "z" to "y"')
