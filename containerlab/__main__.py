"""Starts a containerlab topology file in network namespaces, and removes it on Ctrl-C."""

import argparse
import time
from pathlib import Path

from .base import built, run_program
from .daemons import Swerve
from .lab import Lab
from .runner import deploy
from .topology import read_topology


def main() -> int:
    parser = argparse.ArgumentParser(prog="python3 -m containerlab", description=__doc__)
    parser.add_argument("file", type=Path)
    topology = read_topology(parser.parse_args().file)
    with Lab() as lab:
        daemons = deploy(lab, topology).daemons
        for name, node in lab.nodes.items():
            print(f"{name}\n  ip netns exec {node.namespace} bash")
            if daemon := daemons.get(name):
                print(f"  tail -f {daemon.log_path}")
            if isinstance(daemon, Swerve):
                print(f"  {built('swervesh')} --socket {daemon.socket_path}")
        print("The lab is up. Ctrl-C removes it.", flush=True)
        while True:
            time.sleep(1)
            for running in lab.daemons:
                running.check()


run_program("containerlab", main)
