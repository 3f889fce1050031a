"""Boots Debian 12's kernel under QEMU, and runs tests in it. Arguments that are not listed here go to pytest.

The guest has no network device and no disk, and sees the host's files read-only. Its three serial ports carry the
tests' output, the kernel's console and the verdict.
"""

import argparse
import os
import shlex
import subprocess
import sys
import tempfile
import time
from pathlib import Path

from containerlab.base import ROOT, LabError, built, run_program

from .image import Image

CONSOLE_LINES = 30
MEMORY = "2G"
# With the same addresses in every process, the emulator translates a program only once.
KERNEL_OPTIONS = "console=ttyS1 panic=-1 oops=panic norandmaps mitigations=off cryptomgr.notests nowatchdog"
TAINT_OF_WARNING = 1 << 9


def job(image: Image, build: Path, tests: list[str]) -> str:
    """The modules go where the kernel looks for them, so that it loads them on demand as a user's does."""
    pytest = shlex.join([sys.executable, "-B", "-m", "pytest", "--verbose", "--color=no",
                         "-o", "testpaths=tests/kernel", "-o", "pythonpath=. tests/lab", *tests])
    return f"""
        export PATH=/usr/sbin:/usr/bin:/sbin:/bin HOME=/root LANG=C.UTF-8 SWERVE_BUILD={shlex.quote(str(build))}
        export PYTEST_DISABLE_PLUGIN_AUTOLOAD=1
        mkdir -p /lib/modules/{image.release}
        mount --bind {shlex.quote(str(image.modules))} /lib/modules/{image.release}
        cd {shlex.quote(str(ROOT))} && {pytest} </dev/null >/dev/ttyS0 2>&1
        echo $? $(cat /proc/sys/kernel/tainted) >/dev/ttyS2
        exec {shlex.quote(str(image.folder))}/bin/busybox poweroff -f
    """


def has_kvm() -> bool:
    """Some virtual machines have the device without the processor's support, and a guest then hangs."""
    flags = set(Path("/proc/cpuinfo").read_text().split())
    return os.access("/dev/kvm", os.R_OK | os.W_OK) and bool(flags & {"vmx", "svm"})


def qemu(image: Image, initramfs: Path, console: Path, verdict: Path) -> list[str | Path]:
    # An emulated guest counts instructions for its time, so neither a slow host nor a busy one upsets its timers.
    processor = ["-accel", "kvm", "-smp", "2"] if has_kvm() else ["-accel", "tcg", "-icount", "shift=2"]
    return ["qemu-system-x86_64", "-nodefaults", "-no-user-config", "-display", "none", "-nic", "none", "-no-reboot",
            *processor, "-m", MEMORY, "-kernel", image.kernel, "-initrd", initramfs,
            "-append", KERNEL_OPTIONS,
            "-virtfs", "local,path=/,mount_tag=host,security_model=none,readonly=on,multidevs=remap",
            "-serial", "stdio", "-serial", f"file:{console}", "-serial", f"file:{verdict}"]


def fault_in(verdict: str) -> str | None:
    try:
        status, taint = map(int, verdict.split())
    except ValueError:
        return "the guest ended without a verdict"
    if taint & TAINT_OF_WARNING:
        return "the kernel logged a warning"
    return f"pytest ended with status {status}" if status else None


def run_guest(image: Image, build: Path, tests: list[str], console: Path, minutes: float) -> str | None:
    """Returns what went wrong."""
    with tempfile.TemporaryDirectory(prefix="swerve-kernel-") as folder:
        initramfs, verdict = Path(folder, "initramfs"), Path(folder, "verdict")
        image.write_initramfs(initramfs, job(image, build, tests))
        console.write_text("")
        verdict.touch()
        try:
            subprocess.run(["setpriv", "--pdeathsig", "KILL", *qemu(image, initramfs, console, verdict)],
                           stdin=subprocess.DEVNULL, timeout=60 * minutes, start_new_session=True)
        except subprocess.TimeoutExpired:
            return f"no verdict within {minutes:g} minutes"
        return fault_in(verdict.read_text())


def main() -> int:
    parser = argparse.ArgumentParser(prog="test-kernel", description=__doc__, allow_abbrev=False)
    parser.add_argument("--minutes", type=float, default=30, help="the time limit (default: %(default)s)")
    options, tests = parser.parse_known_args()
    build = built("swerved").parent
    image, console = Image.fetch(build / "kernel/image"), build / "kernel/console.log"
    print(f"Booting Linux {image.release}; its console goes to {console}", flush=True)
    start = time.monotonic()
    if fault := run_guest(image, build, tests, console, options.minutes):
        print(*console.read_text(errors="replace").splitlines()[-CONSOLE_LINES:], sep="\n", flush=True)
        raise LabError(f"FAILED on Linux {image.release}: {fault}")
    print(f"test-kernel: PASSED on Linux {image.release}, in {time.monotonic() - start:.0f} s")
    return 0


if __name__ == "__main__":
    run_program("test-kernel", main)
