"""Gives each client of an adapter a thread of its own.

    cascade verify --exec 'python3 threads.py sqlite_keys.py'

The adapter has a function `answer`, and a number `WAIT` of seconds that it waits for a lock.
"""

import json
import os
import sys
import traceback
from collections import defaultdict
from concurrent.futures import ThreadPoolExecutor
from importlib import import_module
from pathlib import Path
from threading import Lock
from typing import Any

del sys.argv[0]
sys.path.insert(0, str(Path(sys.argv[0]).parent))
adapter: Any = import_module(Path(sys.argv[0]).stem)
adapter.FEATURES += " clients threads atomic"
adapter.WAIT = 5.0
output = Lock()


def serve(client: int, request: dict[str, Any]) -> None:
    try:
        reply = json.dumps(adapter.answer(request) | {"client": client})
    except BaseException:  # noqa: BLE001 (a pool would keep it, and the request would seem to hang)
        traceback.print_exc()
        os._exit(1)
    with output:
        print(reply, flush=True)


threads: dict[int, ThreadPoolExecutor] = defaultdict(lambda: ThreadPoolExecutor(1))
for request in map(json.loads, sys.stdin):
    client = request.get("client", 0)
    threads[client].submit(serve, client, request)
