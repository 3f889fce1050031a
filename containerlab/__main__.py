"""Runs containerlab topology files in network namespaces, without Docker."""

import argparse
import os
import signal
from pathlib import Path
from typing import NoReturn

from . import keeper
from .base import ROOT, LabError, need_root, run_program
from .failures import unknown
from .keeper import Record
from .runner import check_programs, replace_frr
from .topology import read_topology

SHIPPED = {path.parent.name: path for path in sorted(ROOT.glob("containerlab/*/*.clab.yml"))}
RATES = range(1000, 100_001)
SUBJECT = "link A B | router NAME"


def say(lines: list[str]) -> None:
    print("\n".join(lines), flush=True)


def topology_file(word: str) -> Path:
    if word in SHIPPED:
        return SHIPPED[word]
    if "/" in word or Path(word).suffix in (".yml", ".yaml") or Path(word).is_file():
        return Path(word)
    raise unknown("lab", word, [*SHIPPED, "or give a topology file"])


def record_of(word: str) -> Record:
    """By the lab's name, or by the file that it was started from."""
    return Record(read_topology(Path(word)).name if word not in keeper.names() and Path(word).is_file() else word)


def up(options: argparse.Namespace) -> None:
    topology = read_topology(topology_file(options.lab))
    if options.swerve:
        replace_frr(topology)
    check_programs(topology)
    record = keeper.start(topology)
    say([*record.ask("status"), "Waiting for the routers to settle."])
    say([*record.ask("settle"), f"The lab {record.name} is up."])


def down(options: argparse.Namespace) -> None:
    record = record_of(options.lab)
    record.down()
    say([f"The lab {record.name} is down."])


def list_labs(options: argparse.Namespace) -> None:
    states = dict.fromkeys(SHIPPED, "down") | {name: Record(name).state() for name in keeper.names()}
    say([f"{name:{max(map(len, states))}}  {state}" for name, state in states.items()])


def status(options: argparse.Namespace) -> None:
    say(record_of(options.lab).ask("status"))


def become(words: list[str]) -> NoReturn:
    signal.signal(signal.SIGPIPE, signal.SIG_DFL)  # Python ignores it, and a program would inherit that
    os.execvp(words[0], words)


def shell(options: argparse.Namespace) -> None:
    node = record_of(options.lab).node(options.node)
    if not node["shell"]:
        raise LabError(f"{options.node} runs no routing daemon: `lab exec` runs a command there")
    become([*node["enter"], *node["shell"], *options.words])


def execute(options: argparse.Namespace) -> None:
    node = record_of(options.lab).node(options.node)
    os.chdir(node["folder"])
    become([*node["enter"], "--", *(options.words or ["bash"])])


def fail(options: argparse.Namespace) -> None:
    say(record_of(options.lab).ask("fail", options.subject, options.silently, options.between, options.rate))


def heal(options: argparse.Namespace) -> None:
    say(record_of(options.lab).ask("heal", options.subject, options.between, options.rate))


def rate(word: str) -> int:
    if int(word) not in RATES:
        raise argparse.ArgumentTypeError(f"must be from {RATES[0]} to {RATES[-1]}")
    return int(word)


def parse() -> argparse.Namespace:
    parser = argparse.ArgumentParser(prog="lab", description=__doc__, epilog=f"Labs: {', '.join(SHIPPED)}.")
    commands = parser.add_subparsers(required=True, metavar="COMMAND", dest="command")
    for name, action, text in (
            ("up", up, "start a lab, and leave it running"),
            ("down", down, "remove a lab"),
            ("list", list_labs, "list the labs, and whether they are up"),
            ("status", status, "show a lab's nodes and failures"),
            ("shell", shell, "run a router's swervesh, vtysh or birdc"),
            ("exec", execute, "run a command, or bash, in a node's network and folder"),
            ("fail", fail, "fail a link or a router, and measure the loss"),
            ("heal", heal, "undo one failure or all, and measure the loss")):
        command = commands.add_parser(name, help=text, description=text)
        command.set_defaults(action=action, refuse=command.error)
        if action is not list_labs:
            command.add_argument("lab", metavar="LAB", help="a lab's name, or a topology file")
        if action is up:
            command.add_argument("--swerve", action="store_true", help="run Swerve on FRR's routers, with their files")
        if action in (shell, execute):
            command.add_argument("node", metavar="NODE")
            command.add_argument("words", nargs=argparse.REMAINDER, metavar="...",
                                 help="its options, such as -c COMMAND" if action is shell else "the command")
        if action in (fail, heal):
            command.usage = f"%(prog)s LAB {f'({SUBJECT})' if action is fail else f'[{SUBJECT}]'} [OPTION]..."
            command.add_argument("subject", nargs="+" if action is fail else "*", metavar=SUBJECT,
                                 help="A and B are NODE or NODE:INTERFACE")
            command.add_argument("--between", nargs=2, metavar=("FROM", "TO"), help="the nodes of the stream")
            command.add_argument("--rate", type=rate, default=10_000, help="packets a second (%(default)s)")
        if action is fail:
            command.add_argument("--silently", action="store_true", help="drop everything, with the carrier up")
    options = parser.parse_args()
    subject = getattr(options, "subject", None)
    if subject and (subject[0], len(subject)) not in (("link", 3), ("router", 2)):
        options.refuse(f"expected {SUBJECT}")
    return options


def main() -> int:
    options = parse()
    need_root()
    os.environ["PATH"] = f"{os.environ.get('PATH', os.defpath)}:/usr/sbin:/sbin"
    try:
        options.action(options)
    except OSError as error:
        raise LabError(str(error)) from None
    return 0


run_program("lab", main)
