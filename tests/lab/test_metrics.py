"""The metrics agree with the shows, Prometheus reads them, and their server follows the configuration."""

import http.client
import json
import os
import random
import re
import socket
from contextlib import ExitStack, closing, suppress
from urllib.parse import urlencode

import pytest
from bfd_support import STEADY
from support import pair, started

from containerlab.base import ROOT, wait_equal, wait_for
from containerlab.network import Triangle, set_bfd, wait_bfd
from containerlab.node import run
from containerlab.traffic import Stream

LOCAL = ("127.0.0.1", 9342)
PROMETHEUS = ("127.0.0.1", 9090)
RULES = ROOT / "prometheus" / "swerve.rules.yml"
MAX_CLIENTS, MAX_CLIENTS_PER_ADDRESS = 32, 8


def listen(router, endpoint="127.0.0.1:9342"):
    lines = [line for line in router.settings.lines if not line.startswith("metrics")]
    router.settings.lines = [f"metrics listen {endpoint}"] * bool(endpoint) + lines


def connect(node, address=LOCAL, source=None):
    client = node.socket(socket.SOCK_STREAM, family=socket.AF_INET6 if ":" in address[0] else socket.AF_INET)
    if source:
        client.bind((source, 0))
    if client.connect_ex(address):
        client.close()
        return None
    return client


def request(node, path="/metrics", address=LOCAL, method="GET"):
    """The status and the body. The status is None if nothing listens."""
    with closing(http.client.HTTPConnection(*address)) as connection:
        connection.sock = connect(node, address)
        if not connection.sock:
            return None, ""
        connection.request(method, path)
        response = connection.getresponse()
        return response.status, response.read().decode()


def scrape(node):
    """By series, as the text spells it, without the prefix."""
    samples = [line.removeprefix("swerve_").rsplit(" ", 1) for line in request(node)[1].splitlines() if line[0] != "#"]
    values = {series: float(value) for series, value in samples}
    assert len(values) == len(samples)
    return values


def assert_promtool_accepts(node):
    status, text = request(node)
    assert status == 200
    run("promtool", "check", "metrics", stdin=text)
    return text


def wait_served(node, address=LOCAL):
    wait_equal(lambda: request(node, address=address)[0], 200, f"the status from {address}")


def listeners(node):
    return re.findall(r"(\S+:\d+) .* ino:(\d+)", node.run("ss", "-Hltne").stdout)


def shown_values(router):
    """What the shows say, under the names of the metrics."""
    show = router.swerve.show
    ospf, summary, dataplane, congestion = map(show, ("ip ospf", "fast-reroute summary", "dataplane", "congestion"))
    area, = ospf["areas"].values()
    routes, = (source for source in show("ip route summary")["routes"] if source["type"] == "ospf")
    values = {
        f'build_info{{version="{show("version")["version"]}"}}': 1,
        'routes{protocol="ospf"}': routes["rib"],
        'installed_routes{protocol="ospf"}': routes["fib"],
        'neighbors{protocol="ospf",state="Full"}': area["nbrFullAdjacentCounter"],
        'spf_duration_seconds_count{protocol="ospf"}': area["spfExecutedCounter"],
        'database_entries{protocol="ospf",type="router"}': area["lsaRouterNumber"],
        'database_entries{protocol="ospf",type="external"}': ospf["lsaExternalCounter"],
        'adjacencies_lost_total{protocol="ospf"}': congestion["adjacenciesLost"],
        'retransmissions_total{protocol="ospf"}': congestion["retransmissions"],
        'queue_limit_packets{protocol="ospf"}': congestion["queue"]["depth"],
        'queue_served_packets_total{protocol="ospf",class="update"}': congestion["queue"]["update"]["served"],
        'paths{repair="lfa",protects="link"}': summary["paths"]["lfaLink"],
        'paths{repair="none",protects="none"}': summary["paths"]["none"],
        'switchovers_total{cause="carrier"}': sum(event["cause"] == "carrier" for event in router.swerve.events()),
        "nexthop_groups": dataplane["nexthopGroups"],
        "install_errors_total": dataplane["errors"],
    }
    for kind in ("destinations", "prefixes"):
        values |= {kind: summary[kind]["total"], f"protected_{kind}": summary[kind]["protected"]}
    for reason, count in ospf["drops"].items():
        values[f'igp_drops_total{{protocol="ospf",reason="{reason}"}}'] = count
    for name, counters in dataplane["interfaces"].items():
        for kind in ("repaired", "dropped", "marked"):
            values[f'{kind}_packets_total{{interface="{name}"}}'] = counters[kind]
    for name, interface in show("ip ospf interface")["interfaces"].items():
        if not interface.get("timerPassiveIface"):
            values[f'adjacencies{{protocol="ospf",interface="{name}"}}'] = interface["nbrAdjacentCount"]
    for peer in show("bfd peers"):
        labels = ",".join(f'{key}="{peer[key]}"' for key in ("peer", "local", "interface") if key in peer)
        values[f"bfd_session_up{{{labels}}}"] = peer["status"] == "up"
    return values


def wait_agreement(router):
    def differences():
        shown, scraped = shown_values(router), scrape(router)
        return {series: (value, scraped.get(series)) for series, value in shown.items() if scraped.get(series) != value}

    wait_equal(differences, {}, "the differences between the shows and the metrics")


def start_prometheus(node):
    config = node.folder / "prometheus.yml"
    config.write_text(json.dumps({
        "global": {"scrape_interval": "500ms", "evaluation_interval": "500ms"},
        "rule_files": [str(RULES)],
        "scrape_configs": [{"job_name": "swerve", "static_configs": [{"targets": ["%s:%d" % LOCAL]}]}]}))
    node.spawn("prometheus", f"--config.file={config}", f"--storage.tsdb.path={node.folder}/tsdb",
               "--web.listen-address=%s:%d" % PROMETHEUS, log=node.folder / "prometheus.log")


def wait_query(node, expression):
    def holds():
        status, body = request(node, "/api/v1/query?" + urlencode({"query": expression}), PROMETHEUS)
        return status == 200 and json.loads(body)["data"]["result"]

    wait_for(holds, f"Prometheus to find {expression}")


def test_prometheus_sees_a_switchover(lab):
    net = Triangle(lab, "tc")
    r1 = net.r1
    listen(r1)
    set_bfd(r1, net.r3, STEADY, STEADY)
    net.externals(net.r2, net.h2, 50)
    start_prometheus(r1)
    started(net)
    wait_bfd(r1, net.r3)
    wait_query(r1, "swerve_switchovers_total{cause='carrier'} == 0")
    wait_query(r1, "swerve_protected_prefixes > 50 and swerve_protected_prefixes == swerve_prefixes")
    wait_agreement(r1)

    stream = Stream(net.h1, net.h2, net.h2.address)
    with r1.daemon.frozen():
        net.primary.cut()
        stream.flow()
    stream.stop()
    wait_query(r1, "swerve_switchovers_total{cause='carrier'} == 1")
    wait_query(r1, "swerve_repaired_packets_total{interface='to-r2'} > 100")
    wait_query(r1, "swerve_adjacencies{interface='to-r2'} == 0")
    wait_query(r1, "ALERTS{alertname='SwerveSwitchover', alertstate='firing', cause='carrier'}")
    for work in ("spf", "install", "convergence", "loop_turn"):
        wait_query(r1, f"0 < swerve_{work}_duration_seconds_sum < scalar(swerve_uptime_seconds)")
    wait_agreement(r1)

    served = set(re.findall(r"^# TYPE (\w+)", assert_promtool_accepts(r1), re.MULTILINE))
    assert set(re.findall(r"swerve_(?!isis_)\w+", RULES.read_text())) <= served
    documented = re.findall(r"^\| `(swerve_(?!isis_)\w+)`", (ROOT / "docs" / "metrics.md").read_text(), re.MULTILINE)
    assert set(documented) == served


def test_the_alert_rules():
    run("promtool", "check", "rules", RULES)
    run("promtool", "test", "rules", RULES.with_suffix(".test.yml"))


def test_any_interface_name_makes_a_valid_label(network):
    labels = {b'a"b\\c': r'a\"b\\c', b"\xff\xc3": r"\\xff\\xc3", b"\x1b[m": r"\\x1b[m", "é{},=".encode(): "é{},="}
    r1 = network.router()
    for number, name in enumerate(map(os.fsdecode, labels)):
        r1.run("ip", "link", "add", name, "type", "veth")
        r1.run("ip", "address", "add", f"10.9.{number}.1/24", "dev", name)
    r1.settings.lines += ["router ospf", " network 10.9.0.0/16 area 0", "exit"]
    listen(r1)
    network.start()
    wait_served(r1)
    assert_promtool_accepts(r1)
    assert {f'repaired_packets_total{{interface="{label}"}}' for label in labels.values()} <= set(scrape(r1))


def test_the_listener_follows_reloads(network):
    r1 = network.router()
    network.start()
    r1.swerve.show("version")
    assert listeners(r1) == []

    listen(r1)
    r1.reload()
    wait_served(r1)
    before = listeners(r1)
    r1.settings.lines.append("hostname changed")
    r1.reload()
    wait_equal(lambda: r1.swerve.show("version")["hostname"], "changed", "the hostname")
    assert listeners(r1) == before != []

    for endpoint, address in (("0.0.0.0:9342", (r1.address, 9342)), ("[::1]:9343", ("::1", 9343))):
        listen(r1, endpoint)
        r1.reload()
        wait_served(r1, address)
        assert [name for name, _ in listeners(r1)] == [endpoint]

    r1.daemon.reload("metrics listen 127.0.0.1:9342\n")
    wait_served(r1)
    assert "swerve_adjacencies" not in assert_promtool_accepts(r1)
    with connect(r1):
        r1.daemon.reload("")
        wait_equal(lambda: listeners(r1), [], "the listeners")


def test_an_address_that_cannot_be_had_is_tried_again(network):
    r1, r2 = pair(network)
    listen(r1, "192.0.2.1:9342")
    listen(r2)
    with r2.socket(socket.SOCK_STREAM) as squatter:
        squatter.bind(LOCAL)
        squatter.listen()
        started(network)
    r1.ip("address add 192.0.2.1/32 dev lo")
    wait_served(r1, ("192.0.2.1", 9342))
    wait_served(r2)
    assert r1.daemon.log().count("cannot listen on 192.0.2.1:9342: no interface has that address") == 1
    assert r2.daemon.log().count("cannot listen on 127.0.0.1:9342: another program uses that port") == 1


@pytest.fixture
def router(network):
    r1 = network.router()
    listen(r1)
    network.start()
    wait_served(r1)
    return r1


def test_the_listener_follows_the_shell(router):
    router.swerve.shell("configure terminal", "no metrics listen")
    assert listeners(router) == []
    router.swerve.shell("configure terminal", "metrics listen [::]:9342")
    for address in (LOCAL, ("::1", 9342)):
        wait_served(router, address)
    with connect(router):
        assert router.daemon.stop() == 0


def answer(client):
    with suppress(ConnectionError):
        return client.recv(12)
    return b""


def test_bad_requests_are_refused(router):
    assert request(router, "/")[0] == 404
    assert request(router, method="POST")[0] == 405
    assert request(router, method="HEAD") == (200, "")
    noise = random.Random(1)
    for garbage in (b"GET /" + b"x" * 100000, b"GET /metrics HTTP/1.1\r\n" + b"A: b\r\n" * 20000,
                    b"GET /metrics HTTP/9.9", *(noise.randbytes(50 << size) for size in range(12))):
        with connect(router) as client:
            with suppress(OSError):
                client.sendall(garbage + b"\r\n\r\n")
            assert not answer(client).endswith(b"200")
    wait_served(router)


def test_slow_clients_are_bounded_in_number_and_time(router):
    def still_open(client):
        try:
            client.send(b"x")
        except ConnectionError:
            return False
        return True

    def accepted():
        return router.run("ss", "-Htnp", "state", "established", "sport", str(LOCAL[1])).stdout.count("swerved")

    with ExitStack() as stack:
        def trickling(source):
            client = stack.enter_context(connect(router, source=source))
            client.send(b"GET /")
            return client

        clients = [trickling("127.0.1.0") for _ in range(MAX_CLIENTS_PER_ADDRESS)]
        with connect(router, source="127.0.1.0") as surplus:
            surplus.send(b"GET /metrics HTTP/1.0\r\n\r\n")
            assert answer(surplus) == b""
        wait_served(router)

        clients += [trickling(f"127.0.1.{number + 1}") for number in range(MAX_CLIENTS - len(clients))]
        waiting = stack.enter_context(connect(router))
        waiting.send(b"GET /metrics HTTP/1.0\r\n\r\n")
        wait_equal(accepted, MAX_CLIENTS, "the clients that were accepted")
        assert router.swerve.show("version")
        wait_equal(lambda: sum([still_open(client) for client in clients]), 0, "the clients that still trickle")
        assert answer(waiting).endswith(b"200")
