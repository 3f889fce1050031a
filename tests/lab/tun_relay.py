"""Joins two tun devices, as a VPN would: `tun_relay.py NAMESPACE DEVICE NAMESPACE DEVICE`."""

import contextlib
import ctypes
import fcntl
import os
import select
import struct
import sys

TUNSETIFF = 0x400454CA
IFF_TUN, IFF_NO_PI = 0x0001, 0x1000


def attach(namespace, device):
    if ctypes.CDLL(None).setns(os.open(namespace, os.O_RDONLY), 0):
        sys.exit(f"cannot enter {namespace}")
    descriptor = os.open("/dev/net/tun", os.O_RDWR)
    fcntl.ioctl(descriptor, TUNSETIFF, struct.pack("16sH22x", device.encode(), IFF_TUN | IFF_NO_PI))
    return descriptor


def main():
    a, b = attach(*sys.argv[1:3]), attach(*sys.argv[3:5])
    while True:
        for source in select.select([a, b], [], [])[0]:
            packet = os.read(source, 65536)
            # A device that is down refuses it.
            with contextlib.suppress(OSError):
                os.write(b if source == a else a, packet)


if __name__ == "__main__":
    main()
