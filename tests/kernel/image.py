"""Debian 12's kernel, and an initramfs for it. The packages are unpacked into a folder, and never installed."""

import re
import shutil
import subprocess
from dataclasses import dataclass
from pathlib import Path

from containerlab.base import LabError

KERNEL_PACKAGE = re.compile(r"linux-image-6\.1\.0-(\d+)-amd64")
# The rest is drivers for hardware, nine tenths of the package.
WANTED = ["./boot/*", "*/modules.*", *(f"*/kernel/{path}" for path in (
    "net/*", "lib/*", "crypto/*", "drivers/virtio/*", "drivers/net/veth.ko", "drivers/net/tun.ko",
    "drivers/net/vxlan/*", "fs/9p/*", "fs/netfs/*", "fs/fscache/*", "fs/overlayfs/*"))]
ROOT_MODULES = ["virtio_pci", "9pnet_virtio", "9p", "overlay"]


def output_of(*command: str | Path, cwd: Path | None = None, stdin: str = "") -> str:
    result = subprocess.run(command, cwd=cwd, input=stdin, capture_output=True, text=True)
    if result.returncode:
        raise LabError(f"{command[0]} failed: {result.stderr.strip()}")
    return result.stdout


def newest_kernel() -> str:
    names = output_of("apt-cache", "pkgnames", "linux-image-6.1.0-").split()
    by_abi = {int(match[1]): name for name in names if (match := KERNEL_PACKAGE.fullmatch(name))}
    if not by_abi:
        raise LabError("apt knows no linux-image-6.1.0-*-amd64: this needs Debian 12 on amd64")
    return by_abi[max(by_abi)]


def unpack(package: str, patterns: list[str], folder: Path) -> None:
    print(f"Downloading {package}", flush=True)
    output_of("apt-get", "download", package, cwd=folder)
    [archive] = folder.glob("*.deb")
    output_of("sh", "-c", 'dpkg-deb --fsys-tarfile "$0" | tar --extract --wildcards "$@"', archive, *patterns,
              cwd=folder)
    archive.unlink()


def download(folder: Path) -> None:
    shutil.rmtree(folder, ignore_errors=True)
    folder.mkdir(parents=True)
    package = newest_kernel()
    unpack(package, WANTED, folder)
    unpack("busybox-static", ["./bin/busybox"], folder)
    output_of("depmod", "--basedir", folder, package.removeprefix("linux-image-"))


@dataclass(frozen=True)
class Image:
    folder: Path
    release: str

    @classmethod
    def fetch(cls, folder: Path) -> "Image":
        """Downloads it, unless an earlier run has."""
        if not folder.exists():
            partial = folder.with_suffix(".partial")
            try:
                download(partial)
            except LabError:
                # The lists may be absent, or name a package that the archive has since replaced.
                subprocess.run(["apt-get", "--quiet", "update"])
                download(partial)
            partial.rename(folder)
        [modules] = (folder / "lib/modules").iterdir()
        return cls(folder, modules.name)

    @property
    def kernel(self) -> Path:
        return self.folder / f"boot/vmlinuz-{self.release}"

    @property
    def modules(self) -> Path:
        return self.folder / "lib/modules" / self.release

    def root_modules(self) -> list[Path]:
        """What it takes to mount the root, in the order of loading."""
        steps = output_of("modprobe", "--config", "/dev/null", "--dirname", self.folder, "--set-version", self.release,
                          "--show-depends", "--all", *ROOT_MODULES).splitlines()
        return [Path(step.removeprefix("insmod ").strip()) for step in dict.fromkeys(steps)
                if step.startswith("insmod ")]

    def write_initramfs(self, path: Path, job: str) -> None:
        """`job` is a script, which `init` runs among the host's files."""
        tree, busybox = path.with_suffix(".tree"), self.folder / "bin/busybox"
        (tree / "modules").mkdir(parents=True)
        for order, module in enumerate(self.root_modules()):
            shutil.copy(module, tree / f"modules/{order:02}-{module.name}")
        for file in (busybox, Path(__file__).with_name("init")):
            shutil.copy(file, tree)
        (tree / "job").write_text(job)
        names = "".join(f"{file.relative_to(tree)}\n" for file in sorted(tree.rglob("*")))
        output_of(busybox, "cpio", "-o", "-H", "newc", "-F", path, cwd=tree, stdin=names)
