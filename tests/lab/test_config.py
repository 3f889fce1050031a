"""The configuration file as swerved meets it: in --check, at the start, and on SIGHUP."""

from containerlab.base import built, wait_equal, wait_for
from containerlab.daemons import Swerve
from containerlab.node import run

GOOD = "hostname r1\ninterface lo\n ip ospf area 0\n ip ospf cost 7\nrouter ospf\n ospf router-id 10.255.0.1\n"
BAD = GOOD.replace("cost 7", "cost 0") + " frobnicate\n"


def test_check_needs_no_privileges(tmp_path):
    path = tmp_path / "good.conf"
    path.write_text(GOOD)
    result = run("setpriv", "--bounding-set=-all", built("swerved"), "--check", "-f", path)
    assert result.stderr == ""


def test_check_names_every_bad_line(tmp_path):
    path = tmp_path / "bad.conf"
    path.write_text(BAD)
    result = run(built("swerved"), "--check", "-f", path, check=False)
    first, second = result.stderr.splitlines()
    assert result.returncode == 1
    assert f"{path}:4: " in first and "(1-65535)" in first
    assert f'{path}:7: unknown command "frobnicate"' in second


def test_a_bad_file_starts_nothing(lab):
    node = lab.node("r1")
    daemon = lab.daemon(Swerve, node, BAD)
    result = node.run(built("swerved"), "-f", daemon.config_path, "--socket", daemon.socket_path, check=False)
    assert result.returncode == 1
    assert f"{daemon.config_path}:4: " in result.stderr
    assert not daemon.socket_path.exists()


def test_reload_takes_all_of_a_file_or_nothing(network):
    r1, r2 = network.router(), network.router()
    network.connect(r1, r2)
    network.start([r1])

    def cost():
        return r1.swerve.show("ip ospf interface")["interfaces"]["to-r2"]["cost"]

    changed = r1.config().replace("cost 10", "cost 33")
    r1.swerve.reload(changed + "frobnicate\n")
    wait_for(lambda: "unknown command" in r1.swerve.log(), "the error")
    assert cost() == 10
    r1.swerve.reload("\ufeff" + changed.replace("\n", "\r\n"))
    wait_equal(cost, 33, "the cost")
