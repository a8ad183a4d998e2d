"""Turso, through `pip install pyturso`.

    cascade crash --exec 'python3 turso_keys.py [full|normal]'

The argument is `synchronous`. With `full`, the default, every commit is durable. With `normal`,
as in SQLite, commits are durable once they have been checkpointed, so `sync` checkpoints.
"""

import json
import sys
from contextlib import suppress
from typing import Any

import turso

SYNCHRONOUS = sys.argv[1].lower() if sys.argv[1:] else "full"
if SYNCHRONOUS not in ("full", "normal"):
    sys.exit("the argument must be `full` or `normal`")
FEATURES = "keys delete delete_range batch range reverse bounds transaction reopen path ordered"
FEATURES += " durable" if SYNCHRONOUS == "full" else " sync"
BOUNDS = {"key": "=", "from": ">=", "after": ">", "to": "<", "through": "<="}
Json = dict[str, Any]


def connect() -> turso.Connection:
    db = turso.connect(f"{opened['path']}/db", isolation_level=None)
    seed = opened["seed"]
    db.executescript(f"""
        PRAGMA page_size = {512 << seed % 4}; PRAGMA cache_size = {200 << seed % 3};
        PRAGMA synchronous = {SYNCHRONOUS};
        CREATE TABLE IF NOT EXISTS t (k BLOB PRIMARY KEY, v BLOB)""")
    return db


def run(sql: str, request: Json) -> list[Any]:
    names = [name for name in BOUNDS if name in request]
    where = "WHERE 1" + "".join(f" AND k {BOUNDS[name]} ?" for name in names)
    order = "DESC" if request.get("reverse") else "ASC"
    sql = sql.format(where=where, order=order, limit=request.get("limit", -1))
    return list(db.execute(sql, [bytes.fromhex(request[name]) for name in names]))


def write(writes: list[list[Any]]) -> None:
    if alone := not db.in_transaction:
        db.execute("BEGIN")
    for key, value in writes:
        if value is None:
            db.execute("DELETE FROM t WHERE k = ?", [bytes.fromhex(key)])
        else:
            db.execute("REPLACE INTO t VALUES (?, ?)", [*map(bytes.fromhex, (key, value))])
    if alone:
        db.execute("COMMIT")


def checkpoint(mode: str) -> None:
    [(busy, logged, copied)] = db.execute(f"PRAGMA wal_checkpoint({mode})").fetchall()
    if busy or logged != copied:
        raise turso.OperationalError("the checkpoint did not finish")


db: Any = None
for request in map(json.loads, sys.stdin):
    reply: Json = {}
    try:
        match op := request["op"]:
            case "open":
                with suppress(Exception):  # The last store is of no more interest.
                    db.close()
                db, opened = None, request
                db = connect()
                reply = {"features": FEATURES.split(), "limits": {"key": [0, 4096]}}
            case "reopen":
                db.close()
                db = None
                db = connect()
            case "put" | "delete" | "batch":
                write(request.get("writes", [[request.get("key"), request.get("value")]]))
            case "delete_range":
                run("DELETE FROM t {where}", request)
            case "get" | "list":
                found = run("SELECT k, v FROM t {where} ORDER BY k {order} LIMIT {limit}", request)
                rows = [[key.hex(), value.hex()] for key, value in found]
                reply = {"rows": rows} if op == "list" else {"value": rows[0][1] if rows else None}
            case "begin" | "commit" | "rollback":
                db.execute(op)
            case "sync":
                checkpoint("FULL")
            case "fold":
                checkpoint(["PASSIVE", "RESTART", "TRUNCATE"][request.get("level", 0)])
    except Exception as error:  # noqa: BLE001 (a failed file call is no `turso.Error`)
        with suppress(Exception):
            db.rollback()
        reply = {"error": str(error)}
    print(json.dumps(reply), flush=True)
