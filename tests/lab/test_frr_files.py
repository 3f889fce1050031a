"""Files that were written for FRR: public ones from ../shared/data, and one of ours through a running daemon."""

import json
import os
import shutil
import subprocess
from pathlib import Path

import pytest

from containerlab.base import PATIENCE, ROOT, built, wait_for
from containerlab.daemons import Swerve
from containerlab.node import Node, run
from containerlab.traffic import transfer, wait_delivery

DATA = ROOT.parent / "shared/data"
needs_data = pytest.mark.skipif(not (DATA / "configs").is_dir(), reason="the public files are not in ../shared/data")
ROUTERS = ("router1", "router2", "router3")

BGP = """router bgp 64512
 neighbor 192.0.2.1 remote-as 64513
 neighbor 192.0.2.1 password hunter2
 address-family ipv4 unicast
  network 198.51.100.0/24
 exit-address-family
exit
"""


@needs_data
def test_every_public_sample_loads():
    results = {path.name: run(built("swerved"), "--check", "-f", path, check=False)
               for path in (DATA / "configs").iterdir()}
    assert results and {name: result.stderr for name, result in results.items() if result.returncode} == {}
    assert all(line.startswith("warning: ") for result in results.values() for line in result.stderr.splitlines())


def test_skipped_text_is_saved_and_never_logged(lab):
    daemon = lab.start(Swerve, lab.node("r1"), f"password hunter1\n{BGP}router ospf\n ospf router-id 10.255.0.1\n")
    daemon.config_path.chmod(0o644)
    assert '.conf:2: "router bgp" is skipped' in daemon.log()
    assert daemon.shell("configure", "hostname other", "end", "write memory").stderr == ""
    saved = daemon.config_path.read_text()
    assert BGP in saved and "password hunter1\n" in saved and "hostname other\n" in saved
    assert not daemon.config_path.stat().st_mode & 0o007
    assert "BGP is not supported" in daemon.shell("configure", "router bgp 1", check=False).stderr
    assert "bgp" not in daemon.shell("configure", "no router bgp", "end", "show running-config").stdout
    assert "hunter" not in daemon.log()


@needs_data
def test_containerlabs_frr_example_routes_with_swerve(tmp_path):
    """The topology and the configurations are unchanged, so its LANs wait the default 40 s for their elections."""
    def lab(*words):
        result = subprocess.run([ROOT / "containerlab/lab", *words], text=True, capture_output=True,
                                stdin=subprocess.DEVNULL, timeout=3 * PATIENCE,
                                env=os.environ | {"SWERVE_LABS": str(tmp_path / "records"),
                                                  "SWERVE_BUILD": str(built("probe").parent)})
        return result.stdout if result.returncode == 0 else pytest.fail(result.stderr)

    def node(name):
        folder = Path((tmp_path / "records/frr01").read_text().split()[1])
        return Node(name, f"{folder.name}-{name}", folder / name)

    def check(source, sink):
        wait_delivery(node(f"PC{source}"), node(f"PC{sink}"), f"192.168.1{sink}.2")
        transfer(node(f"PC{source}"), node(f"PC{sink}"), f"192.168.1{sink}.2", 1 << 16)

    for router in ROUTERS:
        (tmp_path / router).mkdir()
        (tmp_path / router / "daemons").touch()
        shutil.copy(DATA / f"configs/srl-labs-containerlab__frr01-{router}.conf", tmp_path / router / "frr.conf")
    lab("up", shutil.copy(DATA / "srl-labs-containerlab__frr01.clab.yml", tmp_path), "--swerve")
    try:
        wait_for(lambda: all(len(node(router).routes()) >= 3 for router in ROUTERS), "the routes", 2 * PATIENCE)
        for source, sink in ((1, 2), (2, 3), (3, 1)):
            check(source, sink)
        # Only Swerve has this command.
        assert json.loads(lab("shell", "frr01", "router1", "-c", "show dataplane json"))
        node("router1").ip("link set eth1 down")
        check(1, 2)
    finally:
        lab("down", "frr01")
