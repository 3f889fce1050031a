"""The Debian package, unpacked outside the checkout and run as its unit says. The tests stand in for systemd."""

import gzip
import os
import re
import shlex
import shutil
import socket
import subprocess
import tempfile
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path

import pytest
from support import BURST, FULL, assert_all_arrived, assert_mode, pair, wait_restarted, while_report_is_late

from containerlab.base import PATIENCE, ROOT, built, wait_equal
from containerlab.configs import Bfd
from containerlab.daemons import Swerve, listening
from containerlab.network import Triangle, set_bfd, wait_bfd
from containerlab.node import run
from containerlab.traffic import Stream, send_burst, transfer

# Ids that stand for the package's user and for somebody else, so that the machine's users are left alone.
SWERVE, STRANGER = 64901, 64902
PROGRAMS = ["sbin/swerved", "bin/swervesh", "bin/swerve-plan"]
UNIT = "lib/systemd/system/swerved.service"


def slow(*command, **options):
    result = subprocess.run(command, cwd=ROOT, capture_output=True, text=True, timeout=10 * PATIENCE, **options)
    assert result.returncode == 0, result.stdout + result.stderr
    return result.stdout + result.stderr


def settings(unit):
    return dict(re.findall(r"^(\w+)=(.*)$", unit.read_text(), re.MULTILINE))


def as_user(user, *groups):
    return ["setpriv", f"--reuid={user}", f"--regid={user}",
            f"--groups={','.join(map(str, groups))}" if groups else "--clear-groups"]


@pytest.fixture
def root():
    """A folder that every user can enter."""
    with tempfile.TemporaryDirectory(prefix="swerve-package-", dir="/tmp") as name:
        os.chmod(name, 0o755)
        yield Path(name)


class Service(Swerve):
    """Started by the ExecStart of the unit under `root`, with its user, capabilities and notifications."""

    def install(self, root):
        self.root, self.unit = root, settings(root / UNIT)
        config = self.config_path.read_text()
        self.config_path = root / "etc/swerve/swerved.conf"
        self.config_path.write_text(config)
        runtime = root / "run" / self.unit["RuntimeDirectory"]
        runtime.mkdir(parents=True)
        assert self.unit["RuntimeDirectoryPreserve"] == "yes"
        for path in (runtime, self.config_path.parent, self.config_path):
            os.chown(path, SWERVE, SWERVE)

    def open_manager(self):
        path = self.root / "run/notify"
        path.unlink(missing_ok=True)
        self.manager = socket.socket(socket.AF_UNIX, socket.SOCK_DGRAM)
        self.manager.settimeout(PATIENCE)
        self.manager.bind(str(path))
        path.chmod(0o777)

    @property
    def socket_path(self):
        return self.root / "run/swerve/swerved.sock"

    def words(self, key):
        return [f"{self.root}{word}" if word.startswith("/") else word for word in shlex.split(self.unit[key])]

    def capabilities(self, key):
        return ",".join(["-all", *(f"+{name[4:].lower()}" for name in self.unit[key].split())])

    def start(self):
        assert (self.unit["Type"], self.unit["User"], self.unit["NoNewPrivileges"]) == ("notify", "swerve", "yes")
        self.open_manager()
        ambient = self.capabilities("AmbientCapabilities")
        wrapper = [*self.wrapper, "env", "--ignore-environment", "--chdir=/", "PATH=/usr/bin",
                   f"NOTIFY_SOCKET={self.manager.getsockname()}", "WATCHDOG_USEC=1500000",
                   *as_user(SWERVE), "--no-new-privs", f"--inh-caps={ambient}", f"--ambient-caps={ambient}",
                   f"--bounding-set={self.capabilities('CapabilityBoundingSet')}"]
        self.processes.append(self.node.spawn(*self.words("ExecStart"), log=self.log_path, wrapper=wrapper))
        assert self.manager.recv(100) == b"READY=1"
        assert listening(self.socket_path)
        assert self.manager.recv(100) == b"WATCHDOG=1"
        # The queue of a datagram socket is short, and the daemon would wait for room in it.
        self.last_word = ThreadPoolExecutor(1).submit(self.listen)

    def listen(self):
        with self.manager:
            while (message := self.manager.recv(100)) == b"WATCHDOG=1":
                pass
        return message

    def exec_reload(self):
        return run(*as_user(SWERVE), *self.words("ExecReload"), check=False)

    def finish(self):
        assert self.stop() == 0
        assert self.last_word.result() == b"STOPPING=1"
        assert not self.socket_path.exists()


def service(router, root):
    router.daemon = router.lab.daemon(Service, router, router.config())
    router.daemon.install(root)
    return router.daemon


def run_script(daemon, name, *arguments):
    """Runs a maintainer script with `root`'s /run, and does what it asks of the service manager. Returns that."""
    root = daemon.root
    stand_ins = {"adduser": "true", "systemctl": "true", "deb-systemd-invoke": 'echo "invoke $1" >&2; read -r done',
                 "swerved": f'exec {root}/usr/sbin/swerved -f {daemon.config_path} "$@"'}
    for folder in ("stand-ins", "run/systemd/system"):
        (root / folder).mkdir(parents=True, exist_ok=True)
    for program, body in stand_ins.items():
        (root / "stand-ins" / program).write_text(f"#!/bin/sh\n{body}\n")
        (root / "stand-ins" / program).chmod(0o755)
    command = ["unshare", "--mount", "sh", "-c", f'mount --bind {root}/run /run && exec sh "$@"', "sh",
               ROOT / "debian" / name, *arguments]
    invoked = []
    with subprocess.Popen(command, stdin=subprocess.PIPE, stderr=subprocess.PIPE, text=True,
                          env={"PATH": f"{root}/stand-ins:{root}/usr/bin:/usr/bin:/bin"}) as script:
        for action in (line.split()[1] for line in script.stderr if line.startswith("invoke ")):
            invoked.append(action)
            daemon.finish()
            if action == "try-restart":
                daemon.start()
            print(file=script.stdin, flush=True)
    assert script.returncode == 0
    return invoked


def make(target, root):
    slow("make", "--assume-old=all", target, f"BUILD={built('swerved').parent}", f"DESTDIR={root}", "PREFIX=/opt/x",
         env={"PATH": os.environ["PATH"]})


def system_calls(names):
    """With systemd's groups spelled out."""
    listed = run("systemd-analyze", "syscall-filter").stdout
    groups = {name: re.findall(r"^ +([@\w-]+)$", body, re.MULTILINE)
              for name, body in re.findall(r"^(@\S+)\n((?: .*\n)*)", listed, re.MULTILINE)}
    pending, calls = list(names), set()
    while pending:
        name = pending.pop()
        pending += groups.get(name, [])
        calls.add(name)
    return calls


def test_the_package_is_clean_and_repairs_a_cut_link_unprivileged(lab, root):
    slow("scripts/build-deb", lab.folder, env={**os.environ, "PREBUILT": str(built("swerved").parent)})
    [package] = lab.folder.glob("swerve_*.deb")
    slow("lintian", "--fail-on=error,warning", package)
    run("dpkg-deb", "--extract", package, root)
    version = run("dpkg-deb", "--field", package, "Version").stdout.strip()
    for program in (root / "usr" / name for name in PROGRAMS):
        assert run(program, "--version").stdout == f"{program.name} {version}\n"
        [page] = root.glob(f"usr/share/man/man?/{program.name}.?.gz")
        manual = gzip.decompress(page.read_bytes()).decode().replace("\\-", "-")
        options = re.findall(r"--[a-z-]+", run(program, "--help").stdout)
        assert options and [option for option in options if option not in manual] == []
    for config in ("etc/swerve/swerved.conf", "usr/share/doc/swerve/examples/swerved.conf"):
        assert run(root / "usr/sbin/swerved", "--check", "-f", root / config).stderr == ""
    assert list(root.glob("usr/share/swerve/prometheus/*.yml"))
    assert not re.search(r"invoke.* (re)?start", run("dpkg-deb", "--info", package, "postinst").stdout)

    moved = root / "swerved.service"
    moved.write_text((root / UNIT).read_text().replace("=/usr/", f"={root}/usr/"))
    assert slow("systemd-analyze", "verify", moved, env={**os.environ, "MANPATH": f"{root}/usr/share/man"}) == ""

    net = Triangle(lab, "tc", slow=True)
    r1, h1, h2 = net.r1, net.h1, net.h2
    daemon = service(r1, root)
    daemon.start()
    net.start([net.r2, net.r3])
    net.converge()
    assert_mode(r1, "tc")
    assert r1.sysctl("net.ipv4.conf.to-r2.accept_local") == "1"
    assert "lacks" not in daemon.log()
    transfer(h1, h2, h2.address, 1 << 16)
    assert_all_arrived(while_report_is_late(r1, net.primary, lambda: send_burst(h1, h2, h2.address, BURST, **FULL),
                                            net.converge))
    assert daemon.counters("to-r2")["repaired"] >= BURST

    def admits(user):
        return run(*user, root / "usr/bin/swervesh", "--socket", daemon.socket_path, "-c", "show version",
                   check=False).returncode == 0

    assert admits(as_user(STRANGER, SWERVE)) and not admits(as_user(STRANGER))
    assert daemon.exec_reload().returncode == 0
    daemon.config_path.write_text("frobnicate\n")
    assert daemon.exec_reload().returncode == 1
    assert run_script(daemon, "postinst", "configure", version) == []

    daemon.config_path.write_text(r1.config())
    net.primary.heal()
    net.converge()
    net.wait_topologies(3)
    stream = Stream(h1, h2, h2.address)
    assert run_script(daemon, "postinst", "configure", version) == ["try-restart"]
    assert wait_restarted(r1)["lastStart"] == "planned"
    stream.flow()
    assert_all_arrived(stream.stop())

    daemon.shell("graceful-restart prepare")
    assert run_script(daemon, "prerm", "remove") == ["stop"]
    assert not r1.routes() and r1.sysctl("net.ipv4.conf.to-r2.accept_local") == "0"
    assert run_script(daemon, "postrm", "remove") == [] and not daemon.socket_path.parent.exists()


def test_the_unit_allows_all_that_the_daemon_does(network, root):
    for name in PROGRAMS:
        (root / "usr" / name).parent.mkdir(parents=True, exist_ok=True)
        shutil.copy(built(Path(name).name), root / "usr" / name)
    for folder in ("etc/swerve", Path(UNIT).parent):
        (root / folder).mkdir(parents=True)
    shutil.copy(ROOT / "systemd/swerved.service", root / UNIT)
    r1, r2 = pair(network)
    set_bfd(r1, r2, Bfd(300, 300, 10), Bfd(300, 300, 10))
    r1.settings.lines.append("metrics listen 127.0.0.1:9100")
    daemon, trace = service(r1, root), r1.folder / "trace"
    daemon.wrapper = ["strace", "--daemonize", "--follow-forks", f"--output={trace}"]
    daemon.start()
    network.start([r2])
    network.converge()
    wait_bfd(r1, r2)
    status = daemon.show("bfd")
    assert status["realtime"] and status["memoryLocked"]
    with r1.socket(socket.SOCK_STREAM) as scraper:
        scraper.connect(("127.0.0.1", 9100))
        scraper.sendall(b"GET /metrics HTTP/1.0\r\n\r\n")
        assert b" 200 " in scraper.recv(100)
    daemon.shell("configure terminal", "dataplane xdp", "end", "write memory")
    wait_equal(lambda: daemon.show("dataplane")["mode"], "xdp", "the dataplane")
    assert "dataplane xdp" in daemon.config_path.read_text()
    daemon.finish()

    traced = trace.read_text().rpartition(" execve(")[2]
    used = set(re.findall(r"^\d+ +(\w+)\(", traced, re.MULTILINE))
    assert "bpf" in used and used - system_calls(daemon.unit["SystemCallFilter"].split()) == set()
    assert set(re.findall(r" socket\((\w+)", traced)) <= set(daemon.unit["RestrictAddressFamilies"].split())
    written = re.findall(r' openat\(AT_FDCWD, "([^"]+)", O_(?:WRONLY|RDWR)', traced)
    writable = ("/proc/sys/net/", "/proc/self/", f"{daemon.socket_path.parent}/", *daemon.words("ReadWritePaths"))
    assert written and [path for path in written if not path.startswith(writable)] == []


def test_install_and_uninstall(root):
    make("install", root)
    assert [str(path.relative_to(root)) for path in root.glob("*/*")] == ["opt/x"]
    assert all(os.access(root / "opt/x" / name, os.X_OK) for name in PROGRAMS)
    unit = settings(root / "opt/x" / UNIT)
    assert unit["ExecStart"].startswith("/opt/x/sbin/swerved ") and unit["ExecReload"].startswith("/opt/x/bin/")
    make("uninstall", root)
    assert [path for path in root.rglob("*") if not path.is_dir()] == []
