"""Files that were written for FRR: public ones from ../shared/data, and one of ours through a running daemon."""

import json
import os
import shutil
import subprocess

import pytest

from containerlab.base import PATIENCE, ROOT, built, wait_for
from containerlab.daemons import Swerve
from containerlab.node import run

DATA = ROOT.parent / "shared/data"
needs_data = pytest.mark.skipif(not (DATA / "configs").is_dir(), reason="the public files are not in ../shared/data")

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

    def reaches(source, address):
        return " 0% packet loss" in lab("exec", "frr01", source, "sh", "-c", f"ping -c1 -W1 {address} || true")

    for router in ("router1", "router2", "router3"):
        (tmp_path / router).mkdir()
        (tmp_path / router / "daemons").touch()
        shutil.copy(DATA / f"configs/srl-labs-containerlab__frr01-{router}.conf", tmp_path / router / "frr.conf")
    lab("up", shutil.copy(DATA / "srl-labs-containerlab__frr01.clab.yml", tmp_path), "--swerve")
    try:
        for source, address in (("PC1", "192.168.12.2"), ("PC2", "192.168.13.2"), ("PC3", "192.168.11.2")):
            wait_for(lambda pair=(source, address): reaches(*pair), f"{source} to reach {address}", 2 * PATIENCE)
        # Only Swerve has this command.
        assert json.loads(lab("shell", "frr01", "router1", "-c", "show dataplane json"))
        lab("exec", "frr01", "router1", "ip", "link", "set", "eth1", "down")
        wait_for(lambda: reaches("PC1", "192.168.12.2"), "the way round router3")
    finally:
        lab("down", "frr01")
