"""containerlab files: reading them, refusing bad ones, and running them."""

import json
import os
import textwrap
from pathlib import Path

import jsonschema
import pytest
import yaml

from containerlab.base import ROOT, LabError, wait_for
from containerlab.daemons import Bird, Frr
from containerlab.lab import Lab
from containerlab.runner import deploy
from containerlab.topology import read_topology
from containerlab.traffic import transfer

SCHEMA = ROOT.parent / "shared/data/clab.schema.json"
FILES = sorted((ROOT / "containerlab").glob("*/*.clab.yml"))
TWO_NODES = "name: t\ntopology:\n  defaults: {kind: linux}\n  nodes:\n    a:\n    b:\n"


def read(folder, text):
    path = folder / "t.clab.yml"
    path.write_text(textwrap.dedent(text))
    return read_topology(path)


@pytest.mark.skipif(not SCHEMA.exists(), reason="containerlab's schema is not in ../shared/data")
def test_our_files_follow_the_schema():
    assert FILES
    for path in FILES:
        jsonschema.Draft7Validator(json.loads(SCHEMA.read_text())).validate(yaml.safe_load(path.read_text()))


def test_inheritance(tmp_path):
    for name in "xyz":
        (tmp_path / name).touch()
    topology = read(tmp_path, """
        name: t
        topology:
          defaults: {kind: bridge, exec: [first], sysctls: {net.a: 1, net.b: 1, net.c: 1, net.d: 1}}
          kinds:
            linux: {exec: [second], sysctls: {net.b: 2, net.c: 2, net.d: 2}, binds: ["x:/one", "x:/two"]}
          groups:
            g: {kind: linux, exec: [third], sysctls: {net.c: 3, net.d: 3}}
          nodes:
            a: &a {group: g, exec: ["say 'two words'"], sysctls: {net.d: 4}, binds: ["y:/two:ro"]}
            b:
            c: {<<: *a, binds: ["z:/two"]}
          links:
            - endpoints: ["a:e1", "b:e1"]
            - {type: veth, mtu: 1500, endpoints: [{node: a, interface: e2}, {node: c, interface: e1}]}
        """)

    a, b, c = topology.nodes.values()
    assert (a.kind, b.kind, c.kind) == ("linux", "bridge", "linux")
    assert a.commands == c.commands == [["first"], ["second"], ["third"], ["say", "two words"]]
    assert a.sysctls == {"net.a": "1", "net.b": "2", "net.c": "3", "net.d": "4"}
    assert a.binds == {"/one": tmp_path / "x", "/two": tmp_path / "y"}
    assert c.binds["/two"] == tmp_path / "z"
    assert [(link.ends, link.mtu) for link in topology.links] == [
        ((("a", "e1"), ("b", "e1")), 9500), ((("a", "e2"), ("c", "e1")), 1500)]


@pytest.mark.parametrize("text, message", [
    ("", ": the file is empty"),
    ("\0", ": the file is not text"),
    ("name: [\n", ":2: expected"),
    ("- 1\n", ":1: the file must be a mapping"),
    ("name: t\n", ":1: the file lacks 'topology'"),
    ("name: t\ntopology:\n  nodes:\n    a: {}\n", ":4: node a has no kind"),
    (TWO_NODES + "    a:\n", ":7: 'a' appears twice"),
    (TWO_NODES + "    ../c: {}\n", ":7: '../c' is not a node name"),
    (TWO_NODES + "      kind: nokia_srlinux\n", ":7: the runner has the kinds linux and bridge"),
    (TWO_NODES + "      cmd: sleep 1\n", ":7: the runner does not support 'cmd'"),
    (TWO_NODES + "      exec: ip link\n", ":7: exec must be a list"),
    (TWO_NODES + "      exec: [\"echo 'a\"]\n", ":7: bad command"),
    (TWO_NODES + "      binds: [nothing]\n", ":7: a bind must be SOURCE:/TARGET"),
    (TWO_NODES + "      binds: ['nothing:/etc/x']\n", "nothing' does not exist"),
    (TWO_NODES + "      sysctls: {kernel.no_such_key: 1}\n", ":7: sysctl 'kernel.no_such_key': only net.*"),
    (TWO_NODES + "    c: &c {<<: *c}\n", "refers to itself"),
    (TWO_NODES + "  links:\n    - endpoints: ['a:e1']\n", ":8: a link must have two endpoints"),
    (TWO_NODES + "  links:\n    - endpoints: ['a:e1', 'b']\n", ":8: an endpoint must be NODE:INTERFACE"),
    (TWO_NODES + "  links:\n    - endpoints: ['a:e1', 'z:e1']\n", ":8: there is no node 'z'"),
    (TWO_NODES + "  links:\n    - endpoints: ['a:e1', 'a:e1']\n", ":8: a:e1 is in use already"),
    (TWO_NODES + "  links:\n    - endpoints: ['a:e1', 'b:e 1']\n", ":8: 'e 1' is not an interface name"),
    (TWO_NODES + "  links:\n    - {endpoints: ['a:e1', 'b:e1'], mtu: 10}\n", ":8: mtu must be from 68"),
    (TWO_NODES + "  links:\n    - {endpoints: ['a:e1', 'b:e1'], type: vxlan}\n", ":8: the runner has only links"),
])
def test_bad_file(tmp_path, text, message):
    with pytest.raises(LabError) as error:
        read(tmp_path, text)
    assert str(error.value).startswith(str(tmp_path / "t.clab.yml"))
    assert message in str(error.value)


def test_runs_frr_and_bird_on_a_bridge(lab, tmp_path):
    (tmp_path / "frr").mkdir()
    (tmp_path / "frr/frr.conf").write_text(
        "interface e1\n ip ospf area 0\n ip ospf hello-interval 1\n ip ospf dead-interval 4\n"
        "router ospf\n ospf router-id 1.1.1.1\n")
    (tmp_path / "bird.conf").write_text(
        'router id 2.2.2.2; protocol device { }\n'
        'protocol ospf v2 { area 0 { interface "e1" { hello 1; dead 4; wait 4; }; }; }\n')
    (tmp_path / "setup.sh").write_text("ip address add 10.0.0.2/24 dev e1\n")
    daemons = deploy(lab, read(tmp_path, """
        name: t
        topology:
          defaults: {kind: linux}
          nodes:
            a:
              binds: ["frr:/etc/frr"]
              sysctls: {net.ipv4.ip_default_ttl: 33}
              exec: [ip address add 10.0.0.1/24 dev e1]
            b:
              binds: ["bird.conf:/etc/bird/bird.conf", "setup.sh:/setup.sh"]
              exec: [sh /setup.sh]
            switch: {kind: bridge}
          links:
            - endpoints: ["a:e1", "switch:p1"]
            - endpoints: ["b:e1", "switch:p2"]
        """)).daemons

    a, b = lab.nodes["a"], lab.nodes["b"]
    assert {name: type(daemon) for name, daemon in daemons.items()} == {"a": Frr, "b": Bird}
    assert a.sysctl("net.ipv4.ip_default_ttl") == "33"
    assert a.query("link show dev e1")[0]["mtu"] == 9500
    assert {"tx-checksumming: off", "generic-receive-offload: on"} <= set(
        a.run("ethtool", "--show-offload", "e1").stdout.splitlines())
    transfer(a, b, "10.0.0.2", 1 << 16)
    wait_for(lambda: daemons["a"].neighbors().get("2.2.2.2", [""])[0].startswith("Full"), "an adjacency")


def test_failed_command_leaves_nothing_behind(tmp_path):
    topology = read(tmp_path, TWO_NODES + "      exec: [\"sh -c 'sleep 100 & echo $!; exit 3'\"]\n")
    with pytest.raises(LabError, match=r"^b: `sh -c .*` failed: \d+$") as error, Lab() as lab:
        deploy(lab, topology)

    background = Path(f"/proc/{str(error.value).split()[-1]}/ns/net")
    wait_for(lambda: not os.path.exists(background), "the background process to end")
    assert not lab.folder.exists()
    assert not any(node.path.exists() for node in lab.nodes.values())
