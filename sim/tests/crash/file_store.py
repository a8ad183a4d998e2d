"""A tiny store that makes its state durable by one mechanism: file_store.py HOW [lazy].

It keeps the whole state in two slots and overwrites the older. With `lazy` it leaves out the step
that makes a write durable, and must then be caught, whatever the kernel has in its cache.
With `fitful` it is lazy in half of its processes, as counted in a file in the current folder.
With `once` it is lazy in the second alone, which is the first after Cascade has tried it.
"""

import ctypes
import fcntl
import json
import mmap
import os
import struct
import sys
import zlib
from contextlib import suppress
from threading import Thread

HOW, LAZY = sys.argv[1], sys.argv[2:] == ["lazy"]
if sys.argv[2:] == ["fitful"]:
    with open("starts", "ab") as starts:
        LAZY = (starts.write(b".") + os.path.getsize("starts")) % 4 < 2
if sys.argv[2:] == ["once"]:
    with open("starts", "ab") as starts:
        LAZY = starts.write(b".") + os.path.getsize("starts") == 2
SLOT, HEAD = 1 << 16, struct.Struct("<II")
FLAGS = {"direct": os.O_DIRECT, "dsync": 0 if LAZY else os.O_DSYNC}
FLAGS["direct-dsync"] = FLAGS["direct"] | FLAGS["dsync"]
LIBC = ctypes.CDLL(None, use_errno=True)
PUNCH_HOLE, RENAME_EXCHANGE, FS_IOC_GETFLAGS = 3, 2, 0x80086601


def sync(descriptor: int) -> None:
    if not LAZY:
        os.fsync(descriptor)


def must(outcome: int) -> None:
    if outcome != 0:
        raise OSError(ctypes.get_errno(), os.strerror(ctypes.get_errno()))


class Store:
    def __init__(self, path: str) -> None:
        os.chdir(path)
        self.file = os.open("slots", os.O_RDWR | os.O_CREAT | FLAGS.get(HOW, 0))
        # A lock that outlived a crash would fail the next life here.
        fcntl.flock(self.file, fcntl.LOCK_EX | fcntl.LOCK_NB)
        fcntl.lockf(self.file, fcntl.LOCK_EX | fcntl.LOCK_NB)
        with open("slots", "rb") as rival, suppress(BlockingIOError):
            fcntl.flock(rival, fcntl.LOCK_EX | fcntl.LOCK_NB)
            sys.exit("a lock was granted twice")
        if HOW == "pipe" and not os.path.exists("pipe"):
            os.mkfifo("pipe")
        os.posix_fallocate(self.file, 0, 3 * SLOT)
        os.fsync(self.file)
        self.folder = os.open(".", os.O_RDONLY)
        os.fsync(self.folder)
        self.map = mmap.mmap(self.file, 2 * SLOT) if HOW == "mmap" else None
        self.number, self.rows = max(self.states(), key=lambda state: state[0])

    def states(self) -> list[tuple[int, dict[str, str]]]:
        with open("link" if os.path.lexists("link") else "slots", "rb") as file:
            both = file.read().ljust(2 * SLOT, b"\0")
        found: list[tuple[int, dict[str, str]]] = [(0, {})]
        for start in (0, SLOT):
            length, checksum = HEAD.unpack_from(both, start)
            text = both[start + HEAD.size :][:length]
            if text and zlib.crc32(text) == checksum:
                found.append(json.loads(text))
        return found

    def put(self, key: str, value: str) -> None:
        self.number += 1
        self.rows[key] = value
        text = json.dumps([self.number, self.rows]).encode()
        image, start = (
            HEAD.pack(len(text), zlib.crc32(text)) + text,
            self.number % 2 * SLOT,
        )
        if self.map:
            self.map[start : start + len(image)] = image
            if not LAZY:
                self.map.flush()
        elif HOW == "links":
            self.relink(image)
        elif HOW == "unnamed":
            self.exchange(image)
        elif HOW == "thread":
            done: list[None] = []
            thread = Thread(
                target=lambda: done.extend(map(self.overwrite, [image], [start]))
            )
            thread.start()
            thread.join()
            assert done, "the write failed"
        else:
            self.overwrite(image, start)

    def overwrite(self, image: bytes, start: int) -> None:
        if HOW == "hole":
            must(
                LIBC.fallocate(
                    self.file, PUNCH_HOLE, ctypes.c_long(start), ctypes.c_long(4096)
                )
            )
            assert os.pread(self.file, 4096, start) == bytes(4096)
        with mmap.mmap(-1, -len(image) // 4096 * -4096) as aligned:
            aligned.write(image)
            if os.pwrite(self.file, aligned, start) < len(aligned):
                raise OSError("a short write")
        if HOW == "syncfs" and not LAZY:
            LIBC.syncfs(self.file)
        elif HOW == "xattr":
            os.setxattr(self.file, "user.number", b"1")
        elif HOW == "ioctl":
            fcntl.ioctl(self.file, FS_IOC_GETFLAGS, bytes(8))
        elif HOW == "dsync-elsewhere":
            sync(self.file)
            os.pwritev(self.file, [b"done"], 2 * SLOT, os.RWF_DSYNC)
        elif not HOW.endswith("dsync"):
            sync(self.file)

    def relink(self, image: bytes) -> None:
        name = f"state-{self.number % 2}"
        for leftover in {"draft", "next", name} & set(os.listdir()):
            os.unlink(leftover)
        with open("draft", "wb") as draft:
            draft.write(image)
            draft.flush()
            sync(draft.fileno())
        os.link("draft", name)
        os.symlink(name, "next")
        os.fsync(self.folder)
        os.rename("next", "link")
        os.fsync(self.folder)

    def exchange(self, image: bytes) -> None:
        with open(os.open(".", os.O_TMPFILE | os.O_WRONLY), "wb") as draft:
            draft.write(image)
            draft.flush()
            sync(draft.fileno())
            with suppress(FileNotFoundError):
                os.unlink("next")
            os.link(f"/proc/self/fd/{draft.fileno()}", "next", dst_dir_fd=self.folder)
        how = RENAME_EXCHANGE if os.path.exists("link") else 0
        must(LIBC.renameat2(self.folder, b"next", self.folder, b"link", how))
        os.fsync(self.folder)


for request in map(json.loads, sys.stdin):
    reply: dict[str, object] = {}
    if request["op"] == "open":
        store = Store(request["path"])
        limits = {"key": [1, 2], "value": [0, 12]}
        reply = {"features": ["keys", "path", "durable", "ordered"], "limits": limits}
    elif request["op"] == "put":
        store.put(request["key"], request["value"])
    elif request["op"] == "get":
        reply = {"value": store.rows.get(request["key"])}
    print(json.dumps(reply), flush=True)
