"""Other programs disturb what we installed, and we leave their neighbour entries as they are."""

from containerlab.base import wait_equal, wait_for
from containerlab.network import FIRST_EXTERNAL, Triangle
from support import pair, started, xdp_program


def test_routes_deleted_while_the_socket_overflows_return(network):
    count = 30000
    r1, r2 = pair(network)
    network.externals(r2, network.host(r2), count)
    for router in (r1, r2):
        for interface in router.settings.interfaces.values():
            interface.dead = 60
    started(network)

    def installed():
        return sum(line.startswith("100.") for line in r1.run("ip", "route").stdout.splitlines())

    wait_equal(installed, count, "the externals")
    with r1.daemon.frozen():
        r1.ip(*(f"route delete {FIRST_EXTERNAL + offset}" for offset in range(count)))
        assert installed() == 0
    wait_equal(installed, count, "the externals")


def test_xdp_is_detached_though_our_filter_was_removed(lab):
    r1 = started(Triangle(lab, "xdp")).r1
    assert xdp_program(r1, "to-r2")
    r1.run("tc", "qdisc", "delete", "dev", "to-r2", "clsact")
    assert r1.daemon.stop() == 0
    assert xdp_program(r1, "to-r2") is None


def test_an_externally_learnt_neighbour_stays_so(lab):
    net = Triangle(lab)
    r1, r2, r3 = net.routers
    mac = r2.query("link show dev to-r1")[0]["address"]
    r1.ip(f"neighbour add {r2.addresses['to-r1']} lladdr {mac} dev to-r2 nud stale extern_learn")
    started(net)
    wait_for(lambda: r1.run("ip", "neighbour", "show", r3.addresses["to-r1"]).stdout, "the backup to be resolved")
    assert "extern_learn" in r1.run("ip", "neighbour", "show", r2.addresses["to-r1"]).stdout
