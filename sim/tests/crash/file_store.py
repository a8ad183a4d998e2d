"""A tiny store that makes its state durable by one mechanism: file_store.py HOW [lazy].

It keeps the whole state in two slots and overwrites the older. With `lazy` it leaves out the step
that makes a write durable, and must then be caught, whatever the kernel has in its cache.
"""

import ctypes
import fcntl
import json
import mmap
import os
import struct
import sys
import zlib
from concurrent.futures import ThreadPoolExecutor
from typing import Any

HOW, LAZY = sys.argv[1], sys.argv[2:] == ["lazy"]
SLOT, HEAD = 1 << 16, struct.Struct("<II")
FLAGS = {"direct": os.O_DIRECT, "dsync": 0 if LAZY else os.O_DSYNC}


def sync(descriptor: int) -> None:
    if not LAZY:
        os.fsync(descriptor)


class Store:
    def __init__(self, path: str) -> None:
        os.chdir(path)
        self.file = os.open("slots", os.O_RDWR | os.O_CREAT | FLAGS.get(HOW, 0))
        # A lock that outlived a crash would fail the next life here.
        fcntl.flock(self.file, fcntl.LOCK_EX | fcntl.LOCK_NB)
        fcntl.lockf(self.file, fcntl.LOCK_EX | fcntl.LOCK_NB)
        os.posix_fallocate(self.file, 0, 2 * SLOT)
        os.fsync(self.file)
        self.folder = os.open(".", os.O_RDONLY)
        os.fsync(self.folder)
        self.map = mmap.mmap(self.file, 2 * SLOT) if HOW == "mmap" else None
        self.thread = ThreadPoolExecutor(1)
        self.number, self.rows = max(self.states(), key=lambda state: state[0])

    def states(self) -> list[tuple[int, dict[str, str]]]:
        with open("link" if os.path.islink("link") else "slots", "rb") as file:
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
        image, start = HEAD.pack(len(text), zlib.crc32(text)) + text, self.number % 2 * SLOT
        if self.map:
            self.map[start : start + len(image)] = image
            if not LAZY:
                self.map.flush()
        elif HOW == "links":
            self.relink(image)
        elif HOW == "thread":
            self.thread.submit(self.overwrite, image, start).result()
        else:
            self.overwrite(image, start)

    def overwrite(self, image: bytes, start: int) -> None:
        with mmap.mmap(-1, -len(image) // 4096 * -4096) as aligned:
            aligned.write(image)
            if os.pwrite(self.file, aligned, start) < len(aligned):
                raise OSError("a short write")
        if HOW == "syncfs":
            ctypes.CDLL(None).syncfs(self.file)
        elif HOW == "xattr":
            os.setxattr(self.file, "user.number", b"1")
        elif HOW != "dsync":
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


for request in map(json.loads, sys.stdin):
    reply: dict[str, Any] = {}
    if request["op"] == "open":
        store = Store(request["path"])
        limits = {"key": [1, 2], "value": [0, 12]}
        reply = {"features": ["keys", "path", "durable", "ordered"], "limits": limits}
    elif request["op"] == "put":
        store.put(request["key"], request["value"])
    elif request["op"] == "get":
        reply = {"value": store.rows.get(request["key"])}
    print(json.dumps(reply), flush=True)
