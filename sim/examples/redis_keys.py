"""Redis 7 or later, or Valkey, with an append-only file that is synced before each reply.

    cascade crash --exec 'python3 redis_keys.py [SETTING=VALUE...]'

Each `open` starts a server on a Unix socket under `path`. This declares `durable` whatever the
settings, so `appendfsync=no` fails a crash run.
"""

import json
import shutil
import socket
import subprocess
import sys
import time
from contextlib import suppress
from typing import Any

FEATURES = "keys delete batch reopen path durable ordered"
PROGRAM = shutil.which("valkey-server") or shutil.which("redis-server") or sys.exit("no Redis")
Json = dict[str, Any]


class RedisError(Exception):
    pass


class Server:
    def __init__(self, path: str, seed: int) -> None:
        settings = f"""port=0 unixsocket=socket unixsocketperm=700 save= loglevel=warning
            appendonly=yes appendfsync=always aof-use-rdb-preamble={["yes", "no"][seed % 2]}
            auto-aof-rewrite-min-size={1024 << 2 * (seed % 5)} hz=100"""
        options = ["--dir", path]
        for name, _, value in (each.partition("=") for each in [*settings.split(), *sys.argv[1:]]):
            options += [f"--{name}", value]
        self.address, self.socket = f"{path}/socket", socket.socket(socket.AF_UNIX)
        self.replies = self.socket.makefile("rb")
        self.process = subprocess.Popen(
            [PROGRAM, *options], stdin=subprocess.DEVNULL, stdout=sys.stderr
        )

    def connect(self) -> None:
        while self.socket.connect_ex(self.address):
            if self.process.poll() is not None:
                raise RedisError(f"the server ended with status {self.process.returncode}")
            time.sleep(0.002)
        self.wait_for(b"loading:0")

    def wait_for(self, *states: bytes) -> set[bytes]:
        while not (info := set(self.call(b"INFO", b"persistence").split())).issuperset(states):
            time.sleep(0.002)
        return info

    def call(self, *words: bytes) -> Any:
        strings = b"".join(b"$%d\r\n%b\r\n" % (len(word), word) for word in words)
        self.socket.sendall(b"*%d\r\n%b" % (len(words), strings))
        return self.read()

    def read(self) -> Any:
        line = self.replies.readline()
        match line[:1], line[1:-2]:
            case b"" | b"-", why:
                raise RedisError(why.decode() or "the server closed the connection")
            case b"$", length:
                return None if length == b"-1" else self.replies.read(int(length) + 2)[:-2]
            case b"*", length:
                return [self.read() for _ in range(int(length))]
        return line

    def write(self, key: str, value: str | None) -> None:
        if value is None:
            self.call(b"DEL", bytes.fromhex(key))
        else:
            self.call(b"SET", bytes.fromhex(key), bytes.fromhex(value))

    def rewrite(self) -> None:
        idle = b"aof_rewrite_in_progress:0", b"aof_rewrite_scheduled:0"
        try:
            self.call(b"BGREWRITEAOF")
        except RedisError as error:
            if "already in progress" not in str(error):
                raise
        if b"aof_last_bgrewrite_status:ok" not in self.wait_for(*idle):
            raise RedisError("the rewrite failed")

    def stop(self) -> None:
        with suppress(OSError, RedisError):  # A server that shuts down does not reply.
            self.call(b"SHUTDOWN", b"FORCE")
        self.process.kill()
        self.process.wait()


server: Any = None
for request in map(json.loads, sys.stdin):
    reply: Json = {}
    try:
        match op := request["op"]:
            case "open" | "reopen":
                if server:
                    server.stop()
                if op == "open":
                    opened: Json = request
                    reply = {"features": FEATURES.split(), "limits": {"key": [0, 4096]}}
                server = Server(opened["path"], opened["seed"])
                server.connect()
            case "put" | "delete":
                server.write(request["key"], request.get("value"))
            case "batch":
                server.call(b"MULTI")
                try:
                    for key, value in request["writes"]:
                        server.write(key, value)
                except RedisError:
                    server.call(b"DISCARD")
                    raise
                server.call(b"EXEC")
            case "get":
                value = server.call(b"GET", bytes.fromhex(request["key"]))
                reply = {"value": None if value is None else value.hex()}
            case "fold":
                server.rewrite()
    except (OSError, RedisError) as error:
        reply = {"error": str(error)}
    print(json.dumps(reply), flush=True)
if server:
    server.stop()
