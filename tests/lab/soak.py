"""Throws seeded faults at real daemons, singly and in bursts, and checks the network each time that it settles."""

import argparse
import itertools
import os
import time
from pathlib import Path
from random import Random

from soak_faults import FAULTS
from soak_network import Outage, SoakNetwork

from containerlab.base import LabError, run_program, wait_equal
from containerlab.lab import Lab

MOST_FAULTS = 8
REPORT_INTERVAL = 60


class Soak:
    def __init__(self, lab, seed, tell):
        self.seed, self.tell = seed, tell
        self.random = Random(seed)
        self.net = SoakNetwork(lab, self.random)
        self.rounds = self.faults = 0
        self.history = []
        self.deck = []
        self.net.start()
        self.settle()

    def settle(self, outage=None):
        try:
            wait_equal(lambda: self.net.problems(outage)[:8], [], "the network's problems")
        except (LabError, AssertionError) as error:
            raise self.failure(error) from error

    def failure(self, error):
        return LabError("\n".join([f"seed {self.seed}, round {self.rounds}: {error}", *self.history[-3:]]))

    def choose(self, count):
        """From a shuffled deck, so that a short run meets most kinds. Half of a burst falls on one router."""
        focus, claimed, chosen = self.random.choice(self.net.routers), set(), []
        ends = [*self.net.pairs, *(pair[::-1] for pair in self.net.pairs)]
        for _ in range(count):
            self.deck = self.deck or self.random.sample(FAULTS, len(FAULTS))
            function, claims = self.deck.pop()
            near = self.random.random() < 0.5
            router, other = self.random.choice([pair for pair in ends if pair[0] is focus or not near])
            wanted = {frozenset((router, other)) if claim == "link" else (claim, router) for claim in claims}
            if not wanted & claimed:
                claimed |= wanted
                chosen.append((function, router, other))
        return chosen

    def round(self, count=None):
        chosen = self.choose(count or self.random.choice([1, self.random.randint(2, MOST_FAULTS)]))
        linger = self.random.random() < 0.4
        self.rounds += 1
        self.faults += len(chosen)
        self.history.append(f"round {self.rounds}: " + ", ".join(
            f"{function.__name__} at {router} towards {other}" for function, router, other in chosen))
        self.tell(self.history[-1])
        # Each has a generator of its own, so that what it finds in the kernel cannot sway later choices.
        running = [function(self.net, Random(self.random.random()), router, other)
                   for function, router, other in chosen]
        outages = [self.advance(fault) for fault in running]
        if linger and all(outages):
            self.settle(Outage(set().union(*(outage.links for outage in outages)),
                               set().union(*(outage.routers for outage in outages))))
        for fault in self.random.sample(running, len(running)):
            self.advance(fault)
        self.settle()

    def advance(self, fault):
        try:
            return next(fault, None)
        except (LabError, AssertionError) as error:
            raise self.failure(error) from error

    def usage(self):
        """Of each daemon: its heap and stacks in KiB, and its descriptors."""
        for router in self.net.routers:
            folder = Path("/proc", str(router.daemon.processes[0].pid))
            status = dict(line.split(":", 1) for line in (folder / "status").read_text().splitlines())
            yield router, int(status["RssAnon"].split()[0]), len(os.listdir(folder / "fd"))

    def total(self, read):
        return sum(read(router.swerve.show("dataplane")) for router in self.net.routers)


def report(soak, seconds):
    print(f"{seconds:5.0f} s, {soak.rounds} rounds, {soak.faults} faults; the running daemons have healed "
          f"{soak.total(lambda shown: sum(shown['healed'].values()))} and count "
          f"{soak.total(lambda shown: shown['errors'])} refusals. KiB/descriptors:")
    print("  " + "  ".join(f"{router} {memory}/{files}" for router, memory, files in soak.usage()), flush=True)


def main():
    parser = argparse.ArgumentParser(prog="soak", description=__doc__)
    parser.add_argument("--minutes", type=float, default=5)
    parser.add_argument("--seed", type=int, default=Random().randrange(1 << 32))
    parser.add_argument("--spare", action="store_true", help="end no daemon, so that a leak adds up")
    parser.add_argument("--verbose", action="store_true", help="print each round's faults")
    options = parser.parse_args()
    if options.spare:
        FAULTS[:] = [entry for entry in FAULTS if entry[0].__name__ not in ("killed", "terminated")]
    print(f"seed {options.seed}", flush=True)
    with Lab() as lab:
        try:
            soak = Soak(lab, options.seed, lambda text: options.verbose and print(text, flush=True))
            began = time.monotonic()
            for due in itertools.count(0, REPORT_INTERVAL):
                while time.monotonic() - began < min(due, 60 * options.minutes):
                    soak.round()
                report(soak, time.monotonic() - began)
                if due >= 60 * options.minutes:
                    return 0
        except LabError:
            for daemon in lab.daemons:
                print(f"--- {daemon.node}", *daemon.log().splitlines()[-25:], sep="\n")
            raise


if __name__ == "__main__":
    run_program("soak", main)
