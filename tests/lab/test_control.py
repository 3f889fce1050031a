"""The control socket: its file, its limits, and clients that misbehave."""

import json
import random
import signal
import socket
import stat
from contextlib import ExitStack, suppress
from ipaddress import IPv4Network

import pytest

from containerlab.base import PATIENCE, built, wait_equal, wait_for
from containerlab.daemons import Swerve

MAX_CLIENTS = 32
MAX_COMMAND = 1024
PULSE = "\x16"


@pytest.fixture
def daemon(lab):
    return lab.start(Swerve, lab.node("r1"), "hostname r1\n")


def connect(daemon):
    client = socket.socket(socket.AF_UNIX)
    client.settimeout(PATIENCE)
    client.connect(str(daemon.socket_path))
    return client


def replies(client):
    """All that the daemon sends until it closes, as pairs of output and trailer."""
    data = b""
    with suppress(ConnectionResetError):
        while more := client.recv(1 << 20):
            data += more
    while data:
        output, _, data = data.partition(b"\0")
        trailer, _, data = data.partition(b"\n")
        yield output.decode(), json.loads(trailer)


def test_socket_file(daemon):
    assert stat.S_IMODE(daemon.socket_path.stat().st_mode) == 0o660
    daemon.stop(signal.SIGKILL)
    assert daemon.socket_path.exists()
    daemon.start()
    assert daemon.show("version")["hostname"] == "r1"
    assert daemon.stop() == 0
    assert not daemon.socket_path.exists()


def test_a_path_that_is_taken_is_left_alone(lab, daemon):
    node, text = lab.node("r2"), daemon.config_path.read_text()
    for path, cause in ((daemon.socket_path, "already listening"), (daemon.config_path, "not a socket"),
                        (node.folder / ("x" * 200), "107 bytes")):
        result = node.run(built("swerved"), "-f", daemon.config_path, "--socket", path, check=False)
        assert result.returncode == 1 and cause in result.stderr
    assert daemon.config_path.read_text() == text
    assert daemon.show("version")["hostname"] == "r1"


def test_requests_may_be_split_and_pipelined(daemon):
    with connect(daemon) as client:
        for byte in b"run show version\nrun nonsense\nrun " + b"show version json".ljust(MAX_COMMAND) + b"\n":
            client.sendall(bytes([byte]))
        client.shutdown(socket.SHUT_WR)
        first, second, third = replies(client)
    assert first[0].startswith("Swerve") and first[1] == {"prompt": "r1# "}
    assert second[1]["error"] == "Unknown command: nonsense"
    assert json.loads(third[0])["hostname"] == "r1"


def test_only_a_client_that_asks_hears_of_progress(network):
    count = 20000  # too many to verify in one turn of the loop
    router = network.router()
    network.externals(router, network.host(router), count)
    network.start()
    router.wait_settled()
    with connect(router.swerve) as client:
        client.sendall(b"run show dataplane verify json\nfollow show dataplane verify json\n")
        client.shutdown(socket.SHUT_WR)
        (plain, trailer), (followed, same) = replies(client)
    assert followed.startswith(PULSE) and PULSE not in plain and trailer == same
    assert json.loads(followed.lstrip(PULSE))["settled"]


@pytest.mark.parametrize("request_bytes, cause", [
    (b"run " + b"x" * (MAX_COMMAND + 1) + b"\n", "longer than 1024"),
    (b"complete " + b"x" * 5000, "longer than 1024"),
    (b"run show\0version\n", "Malformed"),
    (b"GET / HTTP/1.0\r\n\r\n", "Malformed"),
], ids=["long", "endless", "nul", "http"])
def test_a_bad_request_is_refused_and_closed(daemon, request_bytes, cause):
    with connect(daemon) as client:
        client.sendall(request_bytes)
        [(output, trailer)] = replies(client)
    assert output == "" and cause in trailer["error"]


def test_idle_clients_make_way(daemon):
    with ExitStack() as stack:
        clients = [stack.enter_context(connect(daemon)) for _ in range(3 * MAX_CLIENTS)]
        assert daemon.show("version")["hostname"] == "r1"
        assert clients[0].recv(1) == b""


def test_bad_clients_leave_the_adjacency_alone(network):
    count, generator = 5000, random.Random(1)
    r1, r2 = network.router(), network.router()
    network.connect(r1, r2)
    network.externals(r2, network.host(r2), count)
    network.start()
    wait_equal(lambda: len(r1.routes("proto ospf root 100.64.0.0/10")), count, "r1's externals")

    def up_time():
        [neighbor] = r2.swerve.show("ip ospf neighbor")["neighbors"][r1.address]
        assert neighbor["nbrState"] == "Full/-"
        return neighbor["upTimeInMsec"]

    def misbehave():
        with connect(r1.swerve) as client, suppress(ConnectionError):
            client.sendall(generator.choice([b"", b"run ", b"complete "]) + generator.randbytes(2000))
        with connect(r1.swerve) as client:
            client.sendall(b"run show ip ospf database\n")
            client.recv(1)

    with ExitStack() as stack:
        stalled = [stack.enter_context(connect(r1.swerve)) for _ in range(8)]
        for client in stalled[:-1]:
            client.sendall(b"run show ip route json\n")
        stalled[-1].sendall(b"run show ip")
        until = up_time() + 1500 * network.dead
        wait_for(lambda: misbehave() or up_time() > until, "the adjacency to outlast its dead interval")

        # The routes go while a reply is stalled halfway through them: it still ends as valid JSON.
        r2.swerve.stop()
        wait_equal(lambda: len(r1.routes("proto ospf")), 0, "r1's routes")
        stalled[0].shutdown(socket.SHUT_WR)
        [(output, _)] = replies(stalled[0])
    prefixes = [IPv4Network(prefix) for prefix in json.loads(output)]
    assert 0 < len(prefixes) < count and prefixes == sorted(prefixes)
