"""OSPF authentication beside FRR and BIRD. tests/unit/test_ospf_authentication.c has the protocol's details."""

import re
import signal
import socket
import time
from dataclasses import replace

from ospf_support import HELLO, OSPF, Capture, congestion, listen
from support import started

from containerlab.base import wait_equal, wait_for
from containerlab.configs import Bfd
from containerlab.daemons import Bird, Frr, Swerve
from containerlab.keys import Key
from containerlab.network import EXTERNAL_RANGE, FIRST_EXTERNAL
from containerlab.storm import AuthenticatedStormRing

SECRET = "s3cr3t"
MD5, SHA = Key("md5", SECRET), Key("hmac-sha-256", SECRET)
REFUSALS = ("authentication", "noKey", "password", "keyId", "digestSize", "digest", "replay", "llsDigest")


def join(network, us, kind, ours, theirs=None):
    peer = network.router(kind)
    network.connect(us, peer, mtu=1500)
    us.settings.interfaces[f"to-{peer}"].keys = ours
    peer.settings.interfaces[f"to-{us}"].keys = ours if theirs is None else theirs
    if kind is Bird:
        peer.settings.lines.append("log stderr { auth };")
    return peer


def interface(router, name):
    return router.swerve.show(f"ip ospf interface {name}")["interfaces"][name]


def keys_in_use(router):
    return {router_id: entry.get("authenticationKeyId")
            for router_id, [entry] in router.swerve.show("ip ospf neighbor detail")["neighbors"].items()}


def refusals(router):
    drops = router.swerve.show("ip ospf")["drops"]
    return {reason: drops[reason] for reason in REFUSALS if drops[reason]}


def complaints(*peers):
    return [line for peer in peers for line in peer.daemon.log().splitlines() if re.search("sequence|md5", line)]


def wait_hellos(router, count):
    """So many from now on, which takes as many seconds."""
    with listen(router) as listener:
        while count:
            count -= listener.recv(64)[21] == HELLO


def test_every_algorithm_carries_a_database_and_no_key_shows(network):
    us = network.router()
    us.settings.lines.append("metrics listen 127.0.0.1:9342")
    # Each secret is longer than its digest, which is where implementations part.
    both = [Key("simple", SECRET * 2), Key("md5", SECRET * 3, 255)]
    hmacs = [Key(f"hmac-sha-{bits}", SECRET * 6, number) for number, bits in enumerate((1, 256, 384, 512), 1)]
    peers = [*(join(network, us, Frr, (key,)) for key in both),
             *(join(network, us, Bird, (key,)) for key in [replace(both[0], secret=SECRET), both[1], *hmacs]),
             join(network, us, Swerve, (SHA,))]
    network.externals(us, network.host(us), 300)
    capture = Capture(us, selector="ip")
    network.start([us])
    us.swerve.shell("debug ospf packet all", "debug ospf event")
    network.start(peers)

    us.wait_neighbors({peer: "Full/-" for peer in peers})
    for peer in peers:
        wait_equal(lambda: peer.count_routes(EXTERNAL_RANGE), 300, f"{peer}'s externals")
    us.wait_routes(*(peer.prefix for peer in peers))
    assert (refusals(us), refusals(peers[-1]), complaints(*peers[:-1])) == ({}, {}, [])
    assert [neighbor["level"] for neighbor in congestion(peers[-1])["neighbors"]] == ["none"], "its LLS block is heard"
    shown = interface(us, f"to-{peers[-1]}")
    assert (shown["authentication"], shown["keychain"], shown["authenticationKeys"]) == (
        "authenticationKeyChain", f"to-{peers[-1]}",
        [{"keyId": 1, "algorithm": "hmac-sha-256", "sending": True, "accepting": True}])

    said = us.swerve.shell(*(f"show ip ospf{subject}{form}" for subject in ("", " interface", " neighbor detail")
                             for form in ("", " json"))).stdout
    with us.socket(socket.SOCK_STREAM) as client:
        client.connect(("127.0.0.1", 9342))
        client.sendall(b"GET /metrics HTTP/1.0\r\n\r\n")
        said += client.makefile().read() + us.daemon.log()
    assert all(part in said for part in ("Key 255, Algorithm md5: sending", "key id 255", "simple password", "replay"))
    assert SECRET not in said and SECRET in us.swerve.shell("show running-config").stdout

    capture.stop()
    assert capture.decode("ospf.auth.type == 2 && ospf.msg == 4 && ip.len > 1450")
    assert not capture.decode("ospf && (_ws.malformed || _ws.expert.severity >= warning) || ip.flags.mf == 1")


def test_refused_neighbors_are_explained_and_a_missing_key_fails_closed(network):
    us = network.router()
    cases = {"authentication": ((MD5,), ()),
             "password": ((Key("simple", SECRET),), (Key("simple", "other"),)),
             "keyId": ((MD5,), (replace(MD5, id=2),)),
             "digestSize": ((SHA,), (MD5,)),
             "digest": ((SHA,), (replace(SHA, secret="other"),)),
             "noKey": ((), (MD5,))}
    peers = {reason: join(network, us, Bird, *keys) for reason, keys in cases.items()}
    us.settings.ospf_lines.append("area 0 authentication message-digest")
    keyless = peers["noKey"]
    with listen(keyless) as listener:
        network.start()

        wait_equal(lambda: {entry["reason"]: entry["routerId"]
                            for entry in us.swerve.show("ip ospf neighbor")["rejected"]},
                   {reason: peer.address for reason, peer in peers.items()}, "the rejections")
        assert set(refusals(us)) == set(cases) and not us.daemon.neighbors()
        assert "no key is usable" in interface(us, f"to-{keyless}")["authenticationFault"]
        assert re.findall("authentication is on for (.*), but", us.daemon.log()) == [f"to-{keyless}"]
        assert us.swerve.show("ip ospf")["areas"]["0.0.0.0"]["authentication"] == "authenticationMessageDigest"

        us.swerve.shell("configure terminal", f"interface to-{keyless}", f"ip ospf message-digest-key 1 md5 {SECRET}")
        us.wait_neighbors({keyless: "Full/-"})
        while (packet := listener.recv(64))[12:16] != socket.inet_aton(us.addresses[f"to-{keyless}"]):
            continue
        assert packet[34:40] == bytes([0, 2, 0, 0, 1, 16]), "the first packet that we sent had the key"
    assert SECRET not in us.daemon.log()


def test_keys_roll_over_and_the_daemon_restarts_without_a_flap(network):
    us = network.router()
    frr, bird = join(network, us, Frr, (MD5,)), join(network, us, Bird, (SHA,), (SHA, Key("hmac-sha-512", "next", 2)))
    # So many that our sequence numbers run far ahead of the clock.
    network.externals(us, network.host(us), 2000)
    started(network)
    capture = Capture(bird)

    def configure(*lines):
        us.swerve.shell("configure terminal", *lines)

    def sending(peer):
        return [key["keyId"] for key in interface(us, f"to-{peer}")["authenticationKeys"] if key["sending"]]

    # FRR gets the new key more than a dead interval after us. Meanwhile the chain's lifetimes turn.
    soon = time.strftime("%H:%M:%S %b %d %Y", time.localtime(time.time() + 4))
    configure(f"interface to-{frr}", "ip ospf message-digest-key 2 md5 next",
              f"key chain to-{bird}", "key 2", f"send-lifetime {soon} infinite", "cryptographic-algorithm hmac-sha-512",
              "key-string next", "key 1", f"send-lifetime 00:00:00 1 Jan 2020 {soon}")
    assert sending(frr) == [1, 2]
    wait_equal(lambda: sending(bird), [2], "the key for BIRD")
    wait_hellos(bird, 2)
    frr.daemon.commands("configure terminal", f"interface to-{us}", "ip ospf message-digest-key 2 md5 next")
    wait_equal(lambda: sending(frr), [2], "the key for FRR")
    configure(f"interface to-{frr}", "no ip ospf message-digest-key 1")
    frr.daemon.commands("configure terminal", f"interface to-{us}", "no ip ospf message-digest-key 1")
    wait_hellos(frr, 2)
    assert keys_in_use(us) == {frr.address: 2, bird.address: 1}
    assert (congestion(us)["adjacenciesLost"], refusals(us)) == (0, {})

    us.swerve.shell("write memory")
    for number, graceful in ((signal.SIGKILL, False), (signal.SIGTERM, False), (signal.SIGTERM, True)):
        if graceful:
            us.swerve.shell("graceful-restart prepare")
        us.daemon.stop(number)
        us.daemon.start()
        us.wait_neighbors({frr: "Full/-", bird: "Full/-"})
    assert not [line for line in complaints(frr, bird) if "sequence" in line]
    capture.stop()
    numbers = [int(packet.find(".//field[@name='ospf.auth.crypt.seq_nbr']").get("show"))
               for packet in capture.decode(f"ospf.srcrouter == {us.address}")]
    assert len(numbers) > 10 and numbers == sorted(set(numbers))


def test_a_slow_link_keeps_the_order_and_a_replay_is_refused(network):
    us = network.router()
    frr = join(network, us, Frr, (MD5,))
    host = network.host(us)
    network.externals(us, host, 0)
    # Without authentication, Hellos pass the updates that wait in this queue.
    us.run("tc", "-batch", "-", stdin=f"qdisc add dev to-{frr} root handle 1: tbf rate 400kbit burst 2k latency 5s\n"
                                      f"qdisc add dev to-{frr} parent 1:1 pfifo_fast\n")
    with listen(us) as listener:
        started(network)
        while (old := listener.recv(2000))[21] != HELLO:
            continue
    us.ip(*(f"route add {FIRST_EXTERNAL + offset} via {host.address}" for offset in range(5000)))
    wait_equal(lambda: frr.count_routes(EXTERNAL_RANGE), 5000, "FRR's externals")
    assert (complaints(frr), refusals(us)) == ([], {})

    # Its first Hello, once more.
    with frr.socket(socket.SOCK_RAW, OSPF) as raw:
        raw.sendto(old[20:], (us.addresses[f"to-{frr}"], 0))
    wait_for(lambda: refusals(us) == {"replay": 1}, "the replay to be counted")
    assert congestion(us)["adjacenciesLost"] == 0

    # At this rate the exchange outlasts a Hello interval, and FRR then compares the options of both packets.
    us.swerve.shell("clear ip ospf neighbor")
    us.wait_neighbors({frr: "Full/-"})
    assert "options mismatch" not in frr.daemon.log()


def test_a_storm_beside_frr(lab):
    net = AuthenticatedStormRing(lab, 5000, Bfd(receive=300, transmit=300, multiplier=10), dead=10)
    net.start()
    net.converge()
    before = net.adjacencies_lost()

    for change in (net.announce, net.withdraw):
        change()
        net.wait_externals()
    assert (net.adjacencies_lost(), net.replays()) == (before, 0)
