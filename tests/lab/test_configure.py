"""Changing a running router: the configuration modes, saving, reloading, and rolling back."""

import os
import signal
import socket
import time
from pathlib import Path

import pytest
from support import assert_all_arrived, assert_mode, pair, started

from containerlab.base import wait_equal, wait_for
from containerlab.daemons import Swerve
from containerlab.network import Triangle
from containerlab.traffic import Stream, wait_delivery

SMALL = "hostname r1\n! a comment\ninterface lo\n ip ospf area 0\nrouter ospf\n ospf router-id 10.255.0.1\n"


@pytest.fixture
def alone(lab):
    daemon = lab.daemon(Swerve, lab.node("r1"), SMALL)
    daemon.start()
    return daemon


def running(daemon):
    return daemon.shell("show running-config").stdout


def cost(daemon, interface="lo"):
    return daemon.show("ip ospf interface")["interfaces"][interface]["cost"]


def test_each_line_takes_effect_as_it_is_entered(network):
    r1, r2 = pair(network)
    started(network)
    shown = r1.swerve.shell("conf t", "int to-r2", "ip ospf cost 33", "do show ip ospf interface to-r2",
                            "dataplane xdp", "do show dataplane", "end", "show version").stdout
    assert "Cost: 33" in shown and "Dataplane: xdp" in shown and "Swerve " in shown

    failed = r1.swerve.shell("configure", "interface to-r2", "no ip ospf cost", "ip ospf cots 5", "ip ospf cost 6",
                             check=False)
    assert failed.returncode == 1 and 'did you mean "cost"?' in failed.stderr
    assert cost(r1.swerve, "to-r2") == 10
    assert r1.swerve.show("congestion")["adjacenciesLost"] == 0

    saved = running(r1.swerve)
    r1.swerve.shell("configure", "no router ospf")
    wait_for(lambda: not r1.swerve.show("dataplane")["routes"], "the routes to go")
    r1.swerve.shell("configure", saved)
    assert running(r1.swerve) == saved
    network.converge()


def test_modes_end_where_vtysh_s_do(alone):
    assert alone.shell("configure", "interface lo", "exit", "exit", "hostname x", check=False).returncode == 1
    assert alone.shell("configure", "reload", check=False).returncode == 1
    alone.shell("conf", "router ospf", "exit", "hostname r9")
    assert alone.show("version")["hostname"] == "r9"
    warned = alone.shell("configure", "log stdout", "no dataplane", "kernel metric 5")
    assert all(text in warned.stderr for text in ("has no effect", "not configured", "at the next start"))


def test_write_memory_keeps_a_backup_the_link_and_the_rights(alone):
    target = alone.config_path.with_name("real.conf")
    alone.config_path.rename(target)
    alone.config_path.symlink_to(target)
    target.chmod(0o604)
    alone.shell("configure", "interface lo", 'description "<b>" | 100%s', "ip ospf cost 7", "end", "write memory")
    assert alone.config_path.is_symlink() and target.stat().st_mode & 0o777 == 0o604
    assert target.read_text() == running(alone) and ' description "<b>" | 100%s\n' in running(alone)
    assert Path(f"{target}.sav").read_text() == SMALL
    assert sorted(path.name for path in target.parent.glob("real.conf*")) == ["real.conf", "real.conf.sav"]
    alone.stop()
    alone.start()
    assert cost(alone) == 7 and running(alone) == target.read_text()


def test_a_password_reaches_no_message_and_no_file_that_all_can_read(alone):
    alone.config_path.chmod(0o644)
    alone.shell("configure", "interface lo", "isis password md5 Xyzzy", "do write")
    assert alone.config_path.stat().st_mode & 0o777 == 0o640 and "Xyzzy" in alone.config_path.read_text()
    for commands in (["isis password md5 Xyzzy"], ["configure", "isis password md5 Xyzzy"]):
        assert "isis password ..." in alone.shell(*commands, check=False).stderr
    alone.stop()
    assert "isis password ..." in alone.log() and "Xyzzy" not in alone.log()


def test_a_save_that_fails_leaves_the_file(alone):
    alone.shell("configure", "interface lo", "ip ospf bfd profile later")
    unfinished = alone.shell("write", check=False)
    assert unfinished.returncode == 1 and '"later" is not defined' in unfinished.stderr

    Path(f"{alone.config_path}.sav").mkdir()
    blocked = alone.shell("configure", "bfd", "profile later", "do write", check=False)
    assert blocked.returncode == 1 and "cannot write the backup" in blocked.stderr
    assert alone.config_path.read_text() == SMALL


def test_a_file_that_is_mounted_by_itself_is_saved_in_place(lab):
    daemon = lab.daemon(Swerve, lab.node("r1"), SMALL)
    daemon.wrapper = ["unshare", "--mount", "sh", "-c", 'mount --bind "$0" "$0" && exec "$@"', daemon.config_path]
    daemon.start()
    inode = daemon.config_path.stat().st_ino
    daemon.config_path.chmod(0o644)
    daemon.shell("configure", "hostname r9", "interface lo", "isis password md5 x", "do write")
    assert daemon.config_path.stat().st_mode & 0o777 == 0o640
    assert (daemon.config_path.stat().st_ino, daemon.config_path.read_text()) == (inode, running(daemon))


def test_reload_confirm_rolls_back_unless_confirmed(alone):
    alone.shell("configure", "hostname unsaved")
    before = running(alone)
    alone.config_path.write_text(SMALL.replace("area 0", "area 0\n ip ospf cost 7"))
    assert "Cost: 7" in alone.shell("reload confirm 1000", "show ip ospf interface").stdout
    alone.shell("reload confirm 1")
    wait_equal(lambda: running(alone), before, "the configuration before the first reload")
    assert cost(alone) == 0 and alone.shell("confirm", check=False).returncode == 1

    alone.shell("reload confirm 1000", "confirm")
    assert cost(alone) == 7 and alone.shell("confirm", check=False).returncode == 1


def test_the_router_works_on_during_a_slow_reload_and_commands_keep_their_order(alone):
    def addresses():
        return alone.node.run("ip", "address", "show", "dev", "lo").stdout

    def ask(*commands):
        client = socket.socket(socket.AF_UNIX)
        client.connect(str(alone.socket_path))
        client.sendall("".join(f"run {command}\n" for command in commands).encode())
        client.shutdown(socket.SHUT_WR)
        return client

    alone.shell("configure", "interface lo", "ip address 192.0.2.1/32")
    alone.config_path.unlink()
    os.mkfifo(alone.config_path)
    asker = ask("reload")
    with alone.config_path.open("w") as slow_file:
        later = ask("configure", "hostname later")
        alone.node.ip("address delete 192.0.2.1/32 dev lo")
        wait_for(lambda: "192.0.2.1" in addresses(), "the address to be put back")
        # Enough further clients to displace the one that waits for its answer.
        idlers = [socket.socket(socket.AF_UNIX) for _ in range(31)]
        for idler in idlers:
            idler.connect(str(alone.socket_path))
        assert asker.recv(1) == b""
        slow_file.write(SMALL.replace("area 0", "area 0\n ip ospf cost 7"))
    assert b'"prompt":"later(config)# "' in later.makefile("rb").read()
    assert cost(alone) == 7 and "hostname later" in running(alone)
    for client in (asker, later, *idlers):
        client.close()


def test_a_rollback_comes_after_the_reloads_that_were_asked_for_before_it(alone):
    before, changed = running(alone), SMALL.replace("area 0", "area 0\n ip ospf cost 7")
    alone.config_path.write_text(changed)
    alone.shell("reload confirm 2")
    due = time.monotonic() + 2
    alone.config_path.unlink()
    os.mkfifo(alone.config_path)
    alone.send_signal(signal.SIGHUP)
    with alone.config_path.open("w") as slow_file:
        alone.config_path.unlink()
        alone.reload(changed)
        in_time = time.monotonic() < due - 1
        wait_for(lambda: time.monotonic() > due + 0.2, "the probation to end")
        slow_file.write(changed)
    wait_for(lambda: alone.log().count("swerved.conf reloaded") == 3 and "not confirmed" in alone.log(), "all three")
    assert running(alone) == before or not in_time


def test_a_large_configuration_is_reloaded_edited_and_rolled_back(alone):
    before = running(alone)
    entries = "".join(f"ip prefix-list A seq {n + 1} permit 10.{n >> 8}.{n & 255}.0/24\n" for n in range(4000))
    alone.config_path.write_text(SMALL + entries + "nonsense\n")
    refused = alone.shell("reload", check=False)
    assert refused.returncode == 1 and ":4007: " in refused.stderr
    alone.reload(SMALL + entries)
    alone.shell("configure", "interface lo", "ip ospf cost 7", "end", "write")
    large = running(alone)
    assert entries in large and cost(alone) == 7 and alone.config_path.read_text() == large

    alone.config_path.write_text(before)
    assert alone.shell("reload confirm 1").stdout.strip().endswith(" reloaded")
    wait_equal(lambda: running(alone), large, "the configuration before the reload")


def test_reloads_under_traffic_lose_nothing(lab):
    net = Triangle(lab, "tc")
    started(net)
    r1 = net.r1.swerve
    text = running(r1)
    stream = Stream(net.h1, net.h2, net.h2.address, rate=2000)
    stream.flow()

    r1.config_path.write_text(text.replace("cost 10", "cost 500") + "frobnicate\nrouter-id\n")
    broken = r1.shell("reload", check=False)
    assert broken.returncode == 1 and broken.stderr.count(f"{r1.config_path}:") == 2
    r1.send_signal(signal.SIGHUP)
    wait_for(lambda: r1.log().count("was not reloaded") == 2, "the second refusal")
    for same in text, "\ufeff" + text.replace("\n", "\r\n"):
        stream.flow()
        r1.config_path.write_bytes(same.encode())
        assert "it says what was running" in r1.shell("reload").stdout
    assert running(r1) == text
    stream.flow()
    assert_all_arrived(stream.stop())

    for mode in "xdp", "kernel", "tc":
        r1.config_path.write_text(text + f"dataplane {mode}\ninterface to-r3\n ip ospf retransmit-interval 3\n")
        r1.shell("reload")
        assert_mode(net.r1, mode)
        wait_delivery(net.h1, net.h2, net.h2.address)
    assert r1.show("congestion")["adjacenciesLost"] == 0


def test_the_reference_is_the_command_table(alone):
    page = Path(__file__).parents[2] / "docs" / "commands.md"
    printed = alone.shell("list markdown").stdout
    if os.environ.get("UPDATE_REFERENCE"):
        page.write_text(printed)
    assert page.read_text() == printed, "run this test with UPDATE_REFERENCE=1"
