"""What the operator sees of IS-IS: the shows, the metrics, `clear` and `debug`."""

import re

from support import pair, started
from test_metrics import RULES, assert_promtool_accepts, listen, scrape

from containerlab.base import ROOT, wait_equal, wait_for
from containerlab.daemons import Frr
from containerlab.network import FIRST_EXTERNAL, Network

SUBJECTS = ["neighbor", "neighbor detail", "interface", "interface detail", "database", "database detail", "route",
            "summary", "hostname"]
SECRET = "open-sesame"
ODD_NAME = 'a"b\\{x}%s.de'


def area(router, subject):
    only, = router.swerve.show(f"isis {subject}")["areas"]
    return only


def text(router, subject):
    return router.swerve.shell(f"show {subject}").stdout


def lsps(router, selection="", level=2):
    shown, = (each for each in area(router, f"database {selection}")["levels"] if each["id"] == level)
    assert shown["count"] == len(shown["lsps"]) or not selection
    return {lsp["lsp"]["id"]: lsp for lsp in shown["lsps"]}


def routes(router, level, family):
    rows = router.swerve.show(f"isis route level-{level}")[0][f"level-{level}"][f"ipv{family}"]
    return {row["prefix"]: (row["metric"], row["interface"], row["nextHop"]) for row in rows}


def refusal(router, command):
    result = router.swerve.shell(command, check=False)
    assert result.returncode == 1
    return result.stderr


def check_neighbors(r1, r2, r3):
    rows = area(r1, "neighbor")["circuits"]
    assert [(row["adj"], row["interface"], row["level"], row["state"], row["warnings"]) for row in rows] == [
        ("r2", "to-r2", 3, "Up", []), (ODD_NAME, "to-lan", 2, "Up", [])]
    assert re.search(r"^ r2 +to-r2 +3 +Up +\ds ", text(r1, "isis neighbor"), re.MULTILINE)
    wait_for(lambda: "LAN id: r1.01" in text(r1, "isis neighbor detail"), "r3's Hello to name the DIS")
    for name in (ODD_NAME, r3.settings.system_id):
        detail, = (row["interface"] for row in area(r1, f"neighbor {name}")["circuits"])
        assert detail["ipv4-address"]["ipv4"] == r3.gateway("to-lan")
        assert detail["ipv6-link-local"]["ipv6"] == r3.gateway("to-lan", 6)
        assert (detail["lan-id"], detail["lan-prio"], detail["area-addresses"]) == ("r1.01", 1, ["49.0002"])
    assert "No such neighbor: r9" in refusal(r1, "show isis neighbor r9")

    lan, = (row["interface"] for row in area(r1, "interface to-lan")["circuits"])
    assert [(each["active-neighbors"], each["lan"]["is-dis"]) for each in lan["levels"]] == [(0, "no"), (1, "yes")]
    assert "to-r9" in refusal(r1, "show isis interface to-r9")
    hostnames = r1.swerve.show("isis hostname")["hostnames"]
    assert [(row["system-id"], row["hostname"], row["level"]) for row in hostnames] == [
        (r1.settings.system_id, "r1", "L1L2"), (r2.settings.system_id, "r2", "L1L2"),
        (r3.settings.system_id, ODD_NAME, "L2")]


def check_database(r1, r2):
    assert list(lsps(r1, "r1.01")) == list(lsps(r1, f"{r1.settings.system_id}.01-00")) == ["r1.01-00"]
    assert {"r1.00-00", "r1.01-00"} <= set(lsps(r1, "r1")) < set(lsps(r1))
    assert list(lsps(r1, ODD_NAME)) == [f"{ODD_NAME}.00-00"]
    assert "No such LSP: r2.07-00" in refusal(r1, "show isis database r2.07-00")

    lsp, = lsps(r1, "detail r2.00-00").values()
    assert (lsp["hostname"], lsp["areaAddr"], lsp["authentication"]) == ("r2", "49.0001", "clear")
    assert [(link["id"], link["metric"]) for link in lsp["extReach"]] == [(f"{r1.settings.system_id}.00", 7)]
    assert r2.prefix in [reach["ipReach"] for reach in lsp["extIpReach"]]
    assert r2.prefix_in(6) in [reach["prefix"] for reach in lsp["ipv6Reach"]]
    assert f"Extended IP Reachability: {r2.prefix} (Metric: 10)\n" in text(r1, "isis database detail r2")
    assert lsps(r2, "detail r1.00-00", level=1)["r1.00-00"]["attPOl"] == "1/0/0"


def test_two_levels_beside_ospf(lab):
    network = Network(lab, igp="ospf+isis")
    r1, r2 = pair(network, cost=7)
    r3 = network.router()
    network.lan({r1: 100, r3: 1})
    for router in network.routers:
        router.settings.isis_lines = [f"domain-password clear {SECRET}"]
    r1.settings.is_type = r2.settings.is_type = "level-1-2"
    r1.settings.interfaces["to-r2"].isis_lines = r2.settings.interfaces["to-r1"].isis_lines = [
        f"isis password md5 {SECRET}"]
    r3.settings.isis_area, r3.settings.hostname, r3.settings.igps = "49.0002", ODD_NAME, ("isis",)
    listen(r1)
    started(network)
    wait_for(lambda: r2.prefix in routes(r1, 1, 4) and {r2.prefix, r3.prefix} <= routes(r1, 2, 4).keys(),
             "routes at both levels")
    wait_equal(lambda: lsps(r2, level=1).get("r1.00-00", {}).get("attPOl"), "1/0/0", "r1's attached bit")
    check_neighbors(r1, r2, r3)
    check_database(r1, r2)

    # Each level shows its own route, though OSPF's wins.
    wait_for(lambda: r2.prefix in r1.routes("proto ospf"), "OSPF's route")
    for family in (4, 6):
        expected = (17, "to-r2", r2.gateway("to-r1", family))
        assert routes(r1, 1, family)[r2.prefix_in(family)] == routes(r1, 2, family)[r2.prefix_in(family)] == expected
        assert r3.prefix_in(family) in routes(r1, 2, family).keys() - routes(r1, 1, family).keys()
    assert r1.swerve.paths(r3.prefix)[0]["primary"]["neighbor"] == ODD_NAME

    both, alone = r1.swerve.show("congestion"), r3.swerve.show("congestion")
    assert [row["routerId"] for row in both["neighbors"]] == [r2.address]
    assert [row["routerId"] for row in both["isis"]["neighbors"]] == [r2.settings.system_id, r3.settings.system_id]
    assert alone.keys() - {"protocol"} == both.keys() - {"isis"} and alone["queue"]["hello"]["served"] > 0
    assert re.findall(r"LS[AP]s retransmitted", text(r1, "congestion")) == ["LSAs retransmitted", "LSPs retransmitted"]

    topics = [f"isis {topic}" for topic in ("adj-packets", "snp-packets", "update-packets", "events", "spf-events")]
    r1.swerve.shell(*(f"debug {topic}" for topic in topics), "clear isis neighbor r2")
    assert r1.swerve.show("debugging")["debugging"] == topics
    for words in ("point-to-point Hello", "CSNP", "LSP", "is Up", "SPF runs"):
        wait_for(lambda: re.search(f"debug: isis: .*{words}", r1.daemon.log()), f"{words} in the log")
    r1.swerve.shell("no debug isis")
    assert r1.swerve.show("debugging")["debugging"] == []
    assert "No such neighbor: r9" in refusal(r1, "clear isis neighbor r9")
    r1.wait_adjacencies({"to-r2": 1, "to-lan": 1})
    assert [row["interface"]["adj-flaps"] for row in area(r1, f"neighbor {ODD_NAME}")["circuits"]] == [1]

    metrics, served = scrape(r1), assert_promtool_accepts(r1)
    assert metrics['adjacencies_lost_total{protocol="isis"}'] >= 1
    assert metrics['adjacencies_lost_total{protocol="ospf"}'] == 0
    assert metrics['neighbors{protocol="isis",state="Up"}'] == 2
    wait_for(lambda: scrape(r1)['database_entries{protocol="isis",type="level-2"}'] == len(lsps(r1)), "equal counts")
    assert metrics['spf_duration_seconds_count{protocol="isis"}'] > 0
    families = set(re.findall(r"^# TYPE (\w+)", served, re.MULTILINE))
    named = set(re.findall(r"swerve_isis_\w+", RULES.read_text() + (ROOT / "docs" / "metrics.md").read_text()))
    assert named == {family for family in families if family.startswith("swerve_isis_")}

    shown = [text(r1, f"isis {subject}{form}") for subject in SUBJECTS for form in ("", " json")]
    assert SECRET not in "".join([*shown, served, r1.daemon.log()])
    assert "Authentication: hmac-md5" in text(r1, "isis interface to-r2")


def test_what_does_not_work_is_named(lab):
    network = Network(lab, igp="isis")
    r1 = network.router()
    narrow, multi, ipv4, keyed, small = (network.router(Frr), network.router(Frr), *(network.router() for _ in "abc"))
    for peer in network.routers[1:]:
        network.connect(r1, peer, mtu=1400 if peer is small else 1500)
    narrow.settings.isis_lines = ["metric-style narrow"]
    multi.settings.isis_lines = ["topology ipv6-unicast"]
    ipv4.settings.families = (4,)
    keyed.settings.interfaces["to-r1"].isis_lines = [f"isis password md5 {SECRET}"]
    r1.settings.interfaces[f"to-{keyed}"].isis_lines = ["isis password md5 another"]
    listen(r1)
    network.start(network.routers[:-1])

    def warnings():
        return {row["adj"]: [each["reason"] for each in row["warnings"]] for row in area(r1, "neighbor")["circuits"]}

    wait_equal(warnings, {narrow.name: ["narrowMetrics"], multi.name: ["multiTopology"], ipv4.name: ["noIpv6"]},
               "the warnings")
    rejected, = wait_for(lambda: r1.swerve.show("isis neighbor")["rejected"], "a rejection")
    assert (rejected["system-id"], rejected["reason"]) == (keyed.settings.system_id, "authentication")
    shown = text(r1, "isis neighbor")
    for words in ("narrow metrics", "multi-topology", "we route IPv6", "its key is not ours",
                  f"to-{small} forms no adjacency: its MTU has room for PDUs of 1397 bytes"):
        assert words in shown
    assert re.search(rf"to-{small} .* Faulty .*\n.*lsp-mtu", text(r1, "isis interface"))
    summary = area(r1, "summary")
    assert summary["drops"]["authentication"] > 0
    for counters in (summary["tx-pdu-type"], summary["rx-pdu-type"]):
        assert counters["l2-lsp"] > 0 == counters["l1-lsp"] and counters["p2p-iih"] > 0 == counters["l2-iih"]
    wait_equal(lambda: lsps(r1, f"detail {multi}")[f"{multi}.00-00"].get("unknownTlvs", [])[:1],
               [{"type": 229, "length": 4}], "the TLV of its topologies")

    metrics = scrape(r1)
    assert metrics['igp_drops_total{protocol="isis",reason="authentication"}'] > 0
    assert [metrics[f'isis_circuit_faulty{{interface="to-{peer}"}}'] for peer in (keyed, small)] == [0, 1]


def test_prefixes_that_do_not_fit_are_counted(lab):
    count = 15000
    network = Network(lab, igp="isis", families=(4,))
    r1, r2 = pair(network)
    network.externals(r1, network.host(r1), count)
    r1.settings.isis_lines = ["lsp-mtu 512"]
    listen(r1)
    started(network)

    def learnt():
        return {prefix for prefix in routes(r2, 2, 4) if prefix.startswith("100.64.")}

    wait_equal(lambda: len(learnt()) + area(r1, "summary")["levels"][0]["prefixes-left-out"], count,
               "the prefixes that arrive, and those left out")
    prefixes, metrics = learnt(), scrape(r1)
    assert metrics['isis_left_out_prefixes{level="2"}'] == count - len(prefixes) > 0
    assert metrics['isis_fragments{level="2"}'] == 256
    assert f"{count - len(prefixes)} prefixes do not fit" in text(r1, "isis summary")
    listed = {reach["ipReach"] for lsp in lsps(r2, "detail r1").values() for reach in lsp["extIpReach"]}
    assert prefixes <= listed and prefixes <= {f"{FIRST_EXTERNAL + offset}/32" for offset in range(count)}

    r1.swerve.shell("configure terminal", "no router isis lab")
    for subject in SUBJECTS:
        assert (text(r1, f"isis {subject}"), r1.swerve.show(f"isis {subject}")) == ("IS-IS is not running\n", {})
    assert "IS-IS is not running" in refusal(r1, "clear isis neighbor")
