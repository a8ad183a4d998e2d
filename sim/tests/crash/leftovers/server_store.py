"""Runs a store as a daemon, beside helpers that leave its process group in every way.

    server_store.py RECORD MODE COMMAND...

It appends to RECORD a line for each process and each piece of shared memory, as `KIND NAME`.

    plain    does no more
    alone    first records, as `left`, whatever an earlier life has left
    hang     records `ready` and never answers
    borrow   records `ready`, waits for a file in /dev/shm, and also uses files that are not its own
"""

import ctypes
import mmap
import os
import resource
import signal
import sys
import time
from collections.abc import Callable
from pathlib import Path

RECORD, MODE, *COMMAND = sys.argv[1:]
SHM = f"/dev/shm/{Path(RECORD).parent.name}"
RLIMIT_LOCKS, IPC_PRIVATE, NOBODY = 10, 0, 65534
libc, record_file = (
    ctypes.CDLL(None),
    os.open(RECORD, os.O_WRONLY | os.O_APPEND | os.O_CREAT),
)


def record(kind: str, name: object = "-") -> None:
    os.write(record_file, f"{kind} {name}\n".encode())


def identity(pid: object) -> str:
    """A process's id and the time of its start, since ids are used again."""
    try:
        return f"{pid}:{Path(f'/proc/{pid}/stat').read_text().rsplit(')', 1)[1].split()[19]}"
    except OSError:
        return "gone"


def exists(kind: str, name: str) -> bool:
    if kind == "segment":
        return name in (line.split()[1] for line in Path("/proc/sysvipc/shm").open())
    if kind == "pid":
        return identity(name.split(":")[0]) == name
    return kind == "file" and Path(name).exists()


def map_file(path: str) -> None:
    """Python's own `mmap` would keep the file open."""
    file = os.open(path, os.O_RDWR | os.O_CREAT)
    os.ftruncate(file, 1)
    libc.mmap(
        None,
        ctypes.c_size_t(1),
        mmap.PROT_READ,
        mmap.MAP_SHARED,
        file,
        ctypes.c_long(0),
    )
    os.close(file)


def make_segment() -> int:
    segment: int = libc.shmget(IPC_PRIVATE, ctypes.c_size_t(1), 0o600)
    record("segment", segment)
    return segment


def daemonise() -> None:
    os.setsid()
    if os.fork():
        os._exit(0)


def in_a_session() -> None:
    os.setsid()
    map_file(path := f"{SHM}-{os.getpid()}")
    record("file", path)


def with_its_parent_s_segment() -> None:
    libc.shmat(make_segment(), None, 0)
    daemonise()


def as_another_user() -> None:
    daemonise()
    if os.geteuid() == 0:
        os.setuid(NOBODY)
    make_segment()


def with_its_limits_changed() -> None:
    os.setsid()
    resource.setrlimit(RLIMIT_LOCKS, (1000, 1000))


def start(prepare: Callable[[], None]) -> None:
    prepared, preparing = os.pipe()
    if not (child := os.fork()):
        os.closerange(0, 3)
        prepare()
        record("pid", identity(os.getpid()))
        os.close(preparing)
        signal.alarm(300)
        signal.pause()
    os.close(preparing)
    os.read(prepared, 1)
    if prepare in (with_its_parent_s_segment, as_another_user):
        os.waitpid(child, 0)


if MODE == "alone":
    for line in Path(RECORD).read_text().splitlines():
        if exists(*line.split()):
            record("left", line.replace(" ", ":"))
for helper in (
    in_a_session,
    with_its_parent_s_segment,
    as_another_user,
    with_its_limits_changed,
):
    start(helper)
if MODE in ("hang", "borrow"):
    record("ready")
    while MODE == "hang" or not Path(f"{SHM}-lent").exists():
        time.sleep(0.01)

    def borrow() -> None:
        map_file(f"{SHM}-earlier")
        map_file(f"{SHM}-lent")
        os.open(f"{SHM}-log", os.O_WRONLY | os.O_CREAT)

    start(borrow)

# The command must not end before the store does.
ended, running = os.pipe()
if not os.fork():
    daemonise()
    record("pid", identity(os.getpid()))
    os.set_inheritable(running, True)
    os.execve(COMMAND[0], COMMAND, {})
os.close(running)
os.read(ended, 1)
