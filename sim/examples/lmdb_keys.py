"""LMDB, through `pip install lmdb`. A snapshot is a read transaction.

cascade verify --exec 'python3 lmdb_keys.py'
"""

import json
import sys
from collections.abc import Iterator
from contextlib import nullcontext
from itertools import islice
from typing import Any

import lmdb

FEATURES = "keys delete batch range reverse snapshot cursor transaction reopen"
FEATURES += " path durable ordered"
Json = dict[str, Any]


def scan(at: "lmdb.Transaction[bytes]", request: Json) -> Iterator[list[str]]:
    """LMDB's cursors have no bounds, so this seeks to one and stops at the other."""
    low, high = (bytes.fromhex(request.get(bound, "")) for bound in ("from", "to"))
    cursor, reverse = at.cursor(), request.get("reverse")
    if reverse:
        found = cursor.prev() if high and cursor.set_range(high) else cursor.last()
    else:
        found = cursor.set_range(low)
    while found and low <= cursor.key() and (not high or cursor.key() < high):
        yield [cursor.key().hex(), cursor.value().hex()]
        found = cursor.prev() if reverse else cursor.next()


tokens: "dict[int, lmdb.Transaction[bytes]]" = {}
cursors: dict[int, Iterator[list[str]]] = {}
db: Any = None
writer: Any = None
for request in map(json.loads, sys.stdin):
    reply: Json = {}
    held = tokens.get(token := request.get("token"))
    try:
        match op := request["op"]:
            case "open" | "reopen":
                cursors, tokens, writer = {}, {}, None
                if db:
                    db.close()
                if op == "open":
                    path, spare = request["path"], request["seed"] % 4
                    reply = {"features": FEATURES.split(), "limits": {"key": [1, 511]}}
                db = lmdb.open(path, map_size=1 << 34, max_readers=4096, max_spare_txns=spare)
            case "put" | "delete" | "batch":
                one = [[request.get("key"), request.get("value")]]
                with nullcontext(writer) if writer else db.begin(write=True) as transaction:
                    for key, value in request.get("writes", one):
                        if value is None:
                            transaction.delete(bytes.fromhex(key))
                        else:
                            transaction.put(bytes.fromhex(key), bytes.fromhex(value))
            case "get":
                value = (held or writer or db.begin()).get(bytes.fromhex(request["key"]))
                reply = {"value": None if value is None else value.hex()}
            case "list":
                rows = scan(held or writer or db.begin(), request)
                reply = {"rows": [*islice(rows, request.get("limit"))]}
                del rows
            case "iterate":
                cursors[request["cursor"]] = scan(held or db.begin(), request)
            case "next":
                reply = {"rows": [*islice(cursors[request["cursor"]], request["count"])]}
            case "close":
                del cursors[request["cursor"]]
            case "snapshot":
                tokens[token] = db.begin()
            case "release":
                del tokens[token]
            case "begin":
                writer = db.begin(write=True)
            case "commit" | "rollback":
                end, writer = writer.commit if op == "commit" else writer.abort, None
                end()
    except lmdb.Error as error:
        reply = {"error": str(error)}
    print(json.dumps(reply), flush=True)
