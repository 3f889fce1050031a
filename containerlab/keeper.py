"""Labs that stay up. Each has a keeper: a process in the background that owns it, and does what it is asked.

A lab's record, a file of its name, holds the keeper's id and the lab's folder. The keeper holds a lock on it, so a
record without a lock is that of a crash, and the id in a record with one cannot have gone to another process.
"""

import fcntl
import json
import os
import select
import shutil
import signal
import sys
import traceback
from collections.abc import Callable
from contextlib import suppress
from multiprocessing import Pipe
from multiprocessing.connection import Client, Connection, Listener
from pathlib import Path
from typing import Any, TextIO

from .base import PATIENCE, Interrupted, LabError, undisturbed
from .failures import LiveLab, unknown
from .lab import Lab
from .node import run
from .topology import NODE_NAME, Topology

RECORDS = Path(os.environ.get("SWERVE_LABS", "/run/swerve-labs")).absolute()
# In the environment of all that a keeper starts, and so of their children. Its value is the lab's folder.
OWNER = "SWERVE_LAB_OWNER"
# In the lab's folder, where no node's name starts so.
SOCKET, NODES = "_keeper.sock", "_nodes.json"


def names() -> list[str]:
    return sorted(path.name for path in RECORDS.glob("*"))


def try_lock(file: TextIO, kind: int) -> bool:
    try:
        fcntl.flock(file, kind | fcntl.LOCK_NB)
    except BlockingIOError:
        return False
    return True


def end_if(pid: int, number: int, is_ours: Callable[[], bool]) -> None:
    """Ends a process and waits for it. The question is asked with the process held, so its id cannot change hands."""
    with suppress(ProcessLookupError, FileNotFoundError), open(os.pidfd_open(pid)) as process:
        if is_ours():
            signal.pidfd_send_signal(process.fileno(), number)
            if not select.select([process], [], [], PATIENCE)[0]:
                raise LabError(f"process {pid} has not ended")


def end_strays(folder: Path) -> None:
    """Ends what a keeper started and did not take with it. A shell that a user has opened in a node stays."""
    marker = f"{OWNER}={folder}".encode()
    for path in Path("/run/netns").glob(f"{folder.name}-*"):
        for pid in run("ip", "netns", "pids", path.name, check=False).stdout.split():
            end_if(int(pid), signal.SIGKILL, lambda: marker in Path(f"/proc/{pid}/environ").read_bytes().split(b"\0"))


def remove_remains(folder: Path) -> None:
    end_strays(folder)
    for path in Path("/run/netns").glob(f"{folder.name}-*"):
        run("ip", "netns", "delete", path.name)
    shutil.rmtree(folder, ignore_errors=True)


class Record:
    def __init__(self, name: str) -> None:
        if name not in names():
            up = ", ".join(names())
            raise LabError(f"the lab {name!r} is not up" + (f"; these are: {up}" if up else ""))
        self.name, self.path = name, RECORDS / name
        pid, _, folder = self.path.read_text().strip().partition(" ")
        self.pid, self.folder = (int(pid), Path(folder)) if folder else (0, None)

    def is_kept(self) -> bool:
        with self.path.open() as file:
            return not try_lock(file, fcntl.LOCK_SH)

    def state(self) -> str:
        if not self.is_kept():
            return "crashed"
        return "up" if self.folder and (self.folder / SOCKET).exists() else "starting"

    def file(self, name: str) -> Path:
        if (state := self.state()) != "up" or not self.folder:
            raise LabError(f"the lab {self.name} " + ("is still starting" if state == "starting" else
                                                      f"has crashed: `lab down {self.name}` removes what is left"))
        return self.folder / name

    def node(self, name: str) -> Any:
        """Its `folder`, the words that `enter` it, and those of its daemon's `shell`."""
        nodes = json.loads(self.file(NODES).read_text())
        if name not in nodes:
            raise unknown("node", name, nodes)
        return nodes[name]

    def ask(self, method: str, *arguments: object) -> list[str]:
        """Calls a method of the keeper's `LiveLab`."""
        try:
            with Client(str(self.file(SOCKET))) as connection:
                connection.send((method, arguments))
                return answer(connection)
        except (OSError, EOFError):
            raise LabError(f"the lab {self.name} went down meanwhile") from None

    def down(self) -> None:
        if self.pid:
            end_if(self.pid, signal.SIGTERM, self.is_kept)
        elif self.is_kept():
            raise LabError(f"the lab {self.name} is still starting")
        if self.folder:
            remove_remains(self.folder)
        self.path.unlink(missing_ok=True)


def answer(connection: Connection) -> list[str]:
    if isinstance(reply := connection.recv(), LabError):
        raise reply
    return list(reply)


def serve(live: LiveLab, listener: Listener) -> None:
    while True:
        # Neither a client that has gone nor a request that fails takes the lab with it.
        with suppress(ConnectionError, EOFError), listener.accept() as connection:
            method, arguments = connection.recv()
            try:
                reply = getattr(live, method)(*arguments)
            except Exception as error:
                reply = error if isinstance(error, LabError) else LabError(traceback.format_exc())
            connection.send(reply)


def keep(topology: Topology, record: TextIO, starter: Connection) -> None:
    """The keeper's life, until a signal ends it."""
    with Lab() as lab:
        print(os.getpid(), lab.folder, file=record, flush=True)
        os.environ[OWNER] = str(lab.folder)
        try:
            live = LiveLab(lab, topology)
            (lab.folder / NODES).write_text(json.dumps(
                {name: {"folder": node.folder, "enter": node.command(),
                        "shell": live.daemons[name].shell_command() if name in live.daemons else None}
                 for name, node in live.nodes.items()}, default=str))
            with Listener(str(lab.folder / SOCKET), backlog=16) as listener:
                # Whoever reads the output of `up` must see its end.
                with open(os.devnull, "r+") as null:
                    for descriptor in range(3):
                        os.dup2(null.fileno(), descriptor)
                starter.send([])
                serve(live, listener)
        finally:
            with undisturbed():
                end_strays(lab.folder)


def claim(name: str) -> TextIO:
    """A new record, locked."""
    if not NODE_NAME.fullmatch(name):
        raise LabError(f"{name!r} is not a lab's name: at most 40 letters, digits and ._-")
    if name in names() and not Record(name).is_kept():
        Record(name).down()
    RECORDS.mkdir(mode=0o700, parents=True, exist_ok=True)
    record = (RECORDS / name).open("a")
    if not try_lock(record, fcntl.LOCK_EX):
        raise LabError(f"the lab {name} is up already: `lab down {name}` removes it")
    return record


def start(topology: Topology) -> Record:
    """Returns once the nodes run. If they cannot, nothing is left."""
    ours, theirs = Pipe()
    sys.stdout.flush()
    with claim(topology.name) as record:
        if not (pid := os.fork()):
            try:
                ours.close()
                os.setsid()
                os.chdir("/")
                keep(topology, record, theirs)
            except LabError as error:
                theirs.send(error)
            except Interrupted:
                pass
            except BaseException:
                traceback.print_exc()
            finally:
                (RECORDS / topology.name).unlink(missing_ok=True)
                os._exit(0)
    theirs.close()
    try:
        answer(ours)
    except BaseException as error:
        if isinstance(error, Interrupted):
            os.kill(pid, signal.SIGTERM)
        os.waitpid(pid, 0)
        raise LabError(f"the lab {topology.name} ended while it started") if isinstance(error, EOFError) else error
    return Record(topology.name)
