"""UnQLite, through `pip install unqlite`. It is a hash table, so a list reads every row.

cascade verify --exec 'python3 unqlite_keys.py'
"""

import json
import sys
from typing import Any

import unqlite  # type: ignore[import-not-found, import-untyped, unused-ignore]

FEATURES = "keys delete batch range transaction reopen path"
Json = dict[str, Any]

opened: Json = {}


def as_text(stored: bytes | str) -> str:
    return stored.decode("latin-1") if isinstance(stored, bytes) else stored


def write(db: Any, writes: list[list[Any]]) -> None:
    """Keys and values stay in hex, as some versions decode whatever looks like text."""
    for key, value in writes:
        if value is not None:
            db.store(key, value)
        elif db.exists(key):
            db.delete(key)


def perform(request: Json) -> Json:
    if (op := request["op"]) in ("open", "reopen"):
        if "db" in opened:
            opened.pop("db").close()
        opened.update(request, in_transaction=False)
        opened["db"] = unqlite.UnQLite(f"{opened['path']}/db")
        limits = {"value": [1, 100_000]}
        return {"features": FEATURES.split(), "limits": limits} if op == "open" else {}
    db = opened["db"]
    match op:
        case "put" | "delete" | "batch":
            write(db, request.get("writes", [[request.get("key"), request.get("value")]]))
            if not opened["in_transaction"]:
                db.commit()
        case "get":
            return {
                "value": as_text(db.fetch(request["key"])) if db.exists(request["key"]) else None
            }
        case "list":
            first, end = request.get("from", ""), request.get("to", "g")
            rows = sorted([as_text(key), as_text(value)] for key, value in db.items())
            return {"rows": [row for row in rows if first <= row[0] < end][: request.get("limit")]}
        case "begin" | "commit" | "rollback":
            getattr(db, op)()
            opened["in_transaction"] = op == "begin"
    return {}


if __name__ == "__main__":
    for line in sys.stdin:
        print(json.dumps(perform(json.loads(line))), flush=True)
