"""A store with a log of checksummed lines, and any of some habits: log_store.py [HABIT...].

With none it is sound. Each habit is explained where it is used.
"""

import ctypes
import json
import mmap
import os
import struct
import subprocess
import sys
import tempfile
import time
import zlib

HABITS, HOME = sys.argv[1:], os.getcwd()
# A whole program for 32-bit x86, which calls `sync` and exits.
CODE = bytes.fromhex("b824000000 cd80 31db b801000000 cd80")
ELF = struct.pack(
    "<4s5B7xHH5I6H8I",
    *(b"\x7fELF", 1, 1, 1, 0, 0, 2, 3, 1, 0x10054, 52, 0, 0, 52, 32, 1, 0, 0, 0),
    *(1, 0, 0x10000, 0x10000, 84 + len(CODE), 84 + len(CODE), 5, 4096),
)


def sync(name):
    file = os.open(name, os.O_RDONLY)
    os.fsync(file)
    os.close(file)


def write(file, data):
    while data:
        data = data[os.write(file, data) :]


def line(key, value):
    text = f"{key} {value}".encode()
    return b"%08x %s\n" % (zlib.crc32(text), text)


def place_of_log():
    if "linked" in HABITS and not os.path.lexists("log"):
        os.symlink(tempfile.mkstemp(dir=HOME)[1], "log")
    if "pointer" not in HABITS:
        return "log"
    # Its folder has only the name of a log that is elsewhere.
    if not os.path.exists("where") or not os.path.getsize("where"):
        with open("where", "w") as where:
            where.write(tempfile.mkstemp(dir=HOME)[1])
        sync("where")
    with open("where") as where:
        return where.read()


def check_marker():
    """Takes a marker that a crash left empty for damage, which only a new store can have."""
    if not os.path.exists("marker"):
        with open("marker", "w") as marker:
            marker.write("1")
        if "unsynced-marker" not in HABITS:
            sync("marker")
    if not os.path.getsize("marker"):
        print("checking the marker", file=sys.stderr, flush=True)
        raise OSError(f"{os.getcwd()}/marker has 0 of {os.getpid()} bytes")


class Store:
    def __init__(self):
        if "marker" in HABITS or "unsynced-marker" in HABITS:
            check_marker()
        self.log = os.open(place_of_log(), os.O_RDWR | os.O_CREAT | os.O_APPEND)
        size = os.fstat(self.log).st_size
        os.pread(self.log, 1, 0)  # The kernel now has the first pages.
        data = os.pread(self.log, size, 0)
        while len(data) < size and "reads-once" not in HABITS:
            data += os.pread(self.log, size, len(data))
        self.rows, end = {}, 0
        for text in data.splitlines(keepends=True):
            fields = text.decode("latin-1").split()[1:]
            if len(fields) != 2 or text != line(*fields):
                # It thinks that a file grows only with its data.
                if "no-zeros" in HABITS and b"\0" in text:
                    raise OSError("the log is damaged")
                break
            self.rows[fields[0]], end = fields[1], end + len(text)
        os.ftruncate(self.log, end)
        os.fsync(self.log)
        sync(".")

    def put(self, key, value):
        if "slow" in HABITS:
            time.sleep(0.5)
        if "hoards" in HABITS:
            with open("hoard", "wb") as hoard:
                hoard.writelines([b"x" * 2**20] * 800)
        if "holes" in HABITS:
            with open("holes", "wb") as holes:
                holes.truncate(2**40)
                punch = ctypes.CDLL(None).fallocate
                assert punch(holes.fileno(), 3, *map(ctypes.c_long, [0, 2**39])) == 0
        write(self.log, line(key, value))
        if "sync-child" in HABITS:
            subprocess.run(["sync", "-f", "."], check=True)
        elif "sync-32" in HABITS:
            subprocess.run([f"{HOME}/sync-32"], check=True)
        elif "sync-all" in HABITS:
            os.sync()
        elif "lazy" not in HABITS:
            try:
                os.fsync(self.log)
            except OSError:
                if "retries" not in HABITS:
                    raise
                os.fsync(self.log)
        self.rows[key] = value


class Renames(Store):
    """Renames a new log into place, and trusts the sync of another file's overwrite to cover that."""

    def __init__(self):
        super().__init__()
        self.clock = os.open("clock", os.O_RDWR | os.O_CREAT)
        write(self.clock, b"0")
        os.fsync(self.clock)

    def put(self, key, value):
        self.rows[key] = value
        with open("next", "wb") as log:
            log.writelines(line(*row) for row in self.rows.items())
        sync("next")
        os.rename("next", "log")
        os.pwrite(self.clock, b"1", 0)
        os.fdatasync(self.clock)


class Maps(Store):
    """Keeps its last row in a mapping, which it clears before it fills it."""

    def __init__(self):
        super().__init__()
        file = os.open("last", os.O_RDWR | os.O_CREAT)
        os.ftruncate(file, 64)
        os.fsync(file)
        self.map = mmap.mmap(file, 64)
        self.last = self.map[:].rstrip(b"\0").decode().split()
        self.rows.update([self.last] if self.last else [])

    def put(self, key, value):
        if self.last and self.last[0] != key:
            super().put(*self.last)
        self.map[:] = bytes(64)
        time.sleep(0.01)
        self.last, self.rows[key] = [key, value], value
        self.map[:] = f"{key} {value}".encode().ljust(64, b"\0")
        self.map.flush()


if "noisy" in HABITS:
    print("not a tty: operation not supported", file=sys.stderr, flush=True)
if "sync-32" in HABITS and not os.path.exists("sync-32"):
    with open(os.open("sync-32", os.O_WRONLY | os.O_CREAT, 0o755), "wb") as program:
        program.write(ELF + CODE)
if "drops-root" in HABITS and os.geteuid() == 0:
    os.setuid(65534)

store = None
for request in map(json.loads, sys.stdin):
    reply = {}
    try:
        if request["op"] == "open":
            os.chdir(request["path"])
            kind = (
                Renames if "renames" in HABITS else Maps if "maps" in HABITS else Store
            )
            store = kind()
            longest = 20_000 if "long" in HABITS else 8
            keys = [300, 301] if "long-keys" in HABITS else [1, 2]
            limits = {"key": keys, "value": [1, longest]}
            reply = {"features": ["keys", "path", "durable"], "limits": limits}
        elif request["op"] == "put":
            store.put(request["key"], request["value"])
        elif request["op"] == "get":
            reply = {"value": store.rows.get(request["key"])}
    except OSError as error:
        if request["op"] != "open":
            raise
        reply = {"error": str(error)}
    print(json.dumps(reply), flush=True)
