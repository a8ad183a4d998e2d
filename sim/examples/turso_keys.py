"""Turso, through `pip install pyturso`. Each client has a connection of its own.

    cascade crash --exec 'python3 turso_keys.py [full|normal|mvcc]'

`full`, the default, and `normal` are `synchronous`. With `normal`, as in SQLite, commits are
durable once they have been checkpointed, so `sync` checkpoints. `mvcc` is `full` in the journal
mode that has several writers.
"""

import json
import sys
from contextlib import suppress
from typing import Any

import turso

MODE = sys.argv[1].lower() if sys.argv[1:] else "full"
if MODE not in ("full", "normal", "mvcc"):
    sys.exit("the argument must be `full`, `normal` or `mvcc`")
FEATURES = "keys delete delete_range batch range reverse bounds transaction clients reopen"
FEATURES += " path ordered " + ("sync" if MODE == "normal" else "durable")
BEGIN, LEVEL = ("BEGIN CONCURRENT", "snapshot") if MODE == "mvcc" else ("BEGIN", "serializable")
BOUNDS = {"key": "=", "from": ">=", "after": ">", "to": "<", "through": "<="}
CONFLICTS = ("conflict", "locked", "busy", "snapshot is stale")
UPSERT = "INSERT INTO t VALUES (?, ?) ON CONFLICT (k) DO UPDATE SET v = excluded.v"
WAIT = 0.0
Json = dict[str, Any]

opened: Json = {}
clients: dict[int, turso.Connection] = {}


def connect(creating: bool = False) -> turso.Connection:
    db, seed = turso.connect(f"{opened['path']}/db", isolation_level=None), opened["seed"]
    if creating:
        db.executescript(f"PRAGMA page_size = {512 << seed % 4}")
    db.executescript(f"""
        PRAGMA cache_size = {200 << seed % 3}; PRAGMA busy_timeout = {WAIT * 1000:.0f};
        PRAGMA synchronous = {"normal" if MODE == "normal" else "full"}""")
    if creating and MODE == "mvcc":
        db.execute("PRAGMA journal_mode = mvcc").fetchall()
    if creating:
        db.executescript("CREATE TABLE IF NOT EXISTS t (k BLOB PRIMARY KEY, v BLOB)")
    return db


def run(db: turso.Connection, sql: str, request: Json) -> list[Any]:
    names = [name for name in BOUNDS if name in request]
    where = "WHERE 1" + "".join(f" AND k {BOUNDS[name]} ?" for name in names)
    order = "DESC" if request.get("reverse") else "ASC"
    sql = sql.format(where=where, order=order, limit=request.get("limit", -1))
    return list(db.execute(sql, [bytes.fromhex(request[name]) for name in names]))


def write(db: turso.Connection, request: Json) -> None:
    if request["op"] == "delete_range":
        run(db, "DELETE FROM t {where}", request)
        return
    for key, value in request.get("writes", [[request.get("key"), request.get("value")]]):
        if value is None:
            db.execute("DELETE FROM t WHERE k = ?", [bytes.fromhex(key)])
        else:
            sql = UPSERT if opened["seed"] % 11 < 6 else "REPLACE INTO t VALUES (?, ?)"
            db.execute(sql, [*map(bytes.fromhex, (key, value))])


def checkpoint(db: turso.Connection, mode: str) -> Json:
    [(busy, logged, copied)] = db.execute(f"PRAGMA wal_checkpoint({mode})").fetchall()
    if busy or logged != copied:
        return {"conflict" if len(clients) > 1 else "error": "the checkpoint did not finish"}
    return {}


def perform(request: Json, client: int) -> Json:
    if (op := request["op"]) in ("open", "reopen"):
        while clients:
            # At an `open`, the last store is of no more interest.
            with suppress(Exception if op == "open" else ()):  # type: ignore[arg-type]
                clients.popitem()[1].close()
        opened.update(request)
        clients[0] = connect(creating=True)
        declared = {"features": FEATURES.split(), "limits": {"key": [0, 4096]}}
        return declared | {"isolation": LEVEL} if op == "open" else {}
    db = clients[client] = clients.get(client) or connect()
    match op:
        case "put" | "delete" | "batch" | "delete_range":
            if alone := not db.in_transaction:
                db.execute(BEGIN)
            write(db, request)
            if alone:
                db.execute("COMMIT")
        case "get" | "list":
            found = run(db, "SELECT k, v FROM t {where} ORDER BY k {order} LIMIT {limit}", request)
            rows = [[key.hex(), value.hex()] for key, value in found]
            return {"rows": rows} if op == "list" else {"value": rows[0][1] if rows else None}
        case "begin" | "commit" | "rollback":
            db.execute(BEGIN if op == "begin" else op)
        case "sync":
            return checkpoint(db, "FULL")
        case "fold":
            level = 2 if MODE == "mvcc" else request.get("level", 0)
            return checkpoint(db, ["PASSIVE", "RESTART", "TRUNCATE"][level])
    return {}


def answer(request: Json) -> Json:
    try:
        return perform(request, client := request.get("client", 0))
    except Exception as error:  # noqa: BLE001 (a failed file call is no `turso.Error`)
        with suppress(Exception):
            clients[client].rollback()
        is_conflict = any(words in str(error).lower() for words in CONFLICTS)
        return {"conflict" if is_conflict else "error": str(error)}


if __name__ == "__main__":
    for line in sys.stdin:
        print(json.dumps(answer(json.loads(line))), flush=True)
