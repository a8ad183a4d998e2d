"""LMDB, through `pip install lmdb`. A snapshot is a read transaction.

    cascade verify --exec 'python3 lmdb_keys.py'

A writer always waits for the one before it, so several clients need `threads.py`.
"""

import json
import sys
from collections.abc import Iterator
from contextlib import nullcontext
from itertools import islice
from typing import Any

import lmdb

FEATURES = "keys delete batch range reverse snapshot cursor transaction transaction_cursor reopen"
FEATURES += " path durable ordered"
Json = dict[str, Any]

opened: Json = {}
writers: "dict[int, lmdb.Transaction[bytes]]" = {}
tokens: "dict[int, lmdb.Transaction[bytes]]" = {}
# Each is filed under the client whose transaction it is in, if it is in one.
cursors: dict[int | None, dict[int, Iterator[list[str]]]] = {}
db: Any = None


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


def perform(request: Json, client: int) -> Json:
    global db
    token: Any = request.get("token")
    held, writer = tokens.get(token), writers.get(client)
    own = cursors.setdefault(client if writer else None, {})
    match op := request["op"]:
        case "open" | "reopen":
            del own, writer
            for table in (cursors, tokens, writers):
                table.clear()
            if db:
                db.close()
            opened.update(request)
            spare = opened["seed"] % 4
            db = lmdb.open(opened["path"], map_size=1 << 34, max_readers=4096, max_spare_txns=spare)
            declared = {"features": FEATURES.split(), "limits": {"key": [1, 511]}}
            return declared | {"isolation": "serializable"} if op == "open" else {}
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
            return {"value": None if value is None else value.hex()}
        case "list":
            rows = scan(held or writer or db.begin(), request)
            return {"rows": [*islice(rows, request.get("limit"))]}
        case "iterate":
            own[request["cursor"]] = scan(held or writer or db.begin(), request)
        case "next":
            return {"rows": [*islice(own[request["cursor"]], request["count"])]}
        case "close":
            del own[request["cursor"]]
        case "snapshot":
            tokens[token] = db.begin()
        case "release":
            del tokens[token]
        case "begin":
            writers[client] = db.begin(write=True)
        case "commit" | "rollback":
            own.clear()
            ended = writers.pop(client)
            (ended.commit if op == "commit" else ended.abort)()
    return {}


def answer(request: Json) -> Json:
    try:
        return perform(request, request.get("client", 0))
    except lmdb.Error as error:
        return {"error": str(error)}


if __name__ == "__main__":
    for line in sys.stdin:
        print(json.dumps(answer(json.loads(line))), flush=True)
