"""SQLite as a key-value store. A snapshot is a read transaction on a second connection.

    cascade verify --exec 'python3 sqlite_keys.py [JOURNAL_MODE [SYNCHRONOUS]]'

The default is `wal full`. SQLite promises durability with that, `truncate full` and
`delete extra`. This declares it whatever the settings, so `wal off` fails a crash run.
"""

import json
import sqlite3
import sys
from itertools import islice
from typing import Any

JOURNAL, SYNCHRONOUS = [*sys.argv[1:], *["wal", "full"][len(sys.argv) - 1 :]]
FEATURES = "keys delete delete_range batch range reverse bounds transaction reopen"
FEATURES += " path durable ordered" + (" snapshot cursor" if JOURNAL == "wal" else "")
BOUNDS = {"key": "=", "from": ">=", "after": ">", "to": "<", "through": "<="}
Json = dict[str, Any]


def connect() -> sqlite3.Connection:
    db = sqlite3.connect(f"{opened['path']}/db", isolation_level=None)
    seed = opened["seed"]
    db.executescript(f"""
        PRAGMA page_size = {512 << seed % 4}; PRAGMA auto_vacuum = {seed % 3};
        PRAGMA cache_size = {5 << seed % 7}; PRAGMA wal_autocheckpoint = {8 << seed % 5};
        PRAGMA synchronous = {SYNCHRONOUS}; PRAGMA journal_mode = {JOURNAL};
        CREATE TABLE IF NOT EXISTS t (k BLOB PRIMARY KEY, v BLOB)
        {"WITHOUT ROWID" if seed % 11 < 6 else ""}""")
    return db


def snapshot() -> sqlite3.Connection:
    reader = sqlite3.connect(f"{opened['path']}/db")
    return reader.executescript("BEGIN; SELECT 1 FROM t LIMIT 1").connection


def run(db: sqlite3.Connection, sql: str, request: Json) -> sqlite3.Cursor:
    bounds = {name: bytes.fromhex(request[name]) for name in BOUNDS if name in request}
    where = "".join(f" AND k {BOUNDS[name]} :{name}" for name in bounds)
    order = "DESC" if request.get("reverse") else "ASC"
    return db.execute(sql.format(where=f"WHERE 1{where}", order=order), bounds)


def write(writes: list[list[Any]]) -> None:
    db.execute("SAVEPOINT batch")
    for key, value in writes:
        if value is None:
            db.execute("DELETE FROM t WHERE k = ?", [bytes.fromhex(key)])
        else:
            db.execute("REPLACE INTO t VALUES (?, ?)", [*map(bytes.fromhex, (key, value))])
    db.execute("RELEASE batch")


def hexed(rows: sqlite3.Cursor, count: int | None) -> list[list[str]]:
    return [[key.hex(), value.hex()] for key, value in islice(rows, count)]


SELECT = "SELECT k, v FROM t {where} ORDER BY k {order}"
tokens: dict[int, sqlite3.Connection] = {}
cursors: dict[int, sqlite3.Cursor] = {}
db = sqlite3.connect(":memory:")
for request in map(json.loads, sys.stdin):
    reply: Json = {}
    token = request.get("token")
    try:
        match op := request["op"]:
            case "open" | "reopen":
                cursors, tokens = {}, {}
                db.close()
                if op == "open":
                    opened: Json = request
                    reply = {"features": FEATURES.split(), "limits": {"key": [0, 4096]}}
                db = connect()
            case "put" | "delete" | "batch":
                write(request.get("writes", [[request.get("key"), request.get("value")]]))
            case "delete_range":
                run(db, "DELETE FROM t {where}", request)
            case "get" | "list":
                rows = hexed(run(tokens.get(token, db), SELECT, request), request.get("limit"))
                reply = {"rows": rows} if op == "list" else {"value": rows[0][1] if rows else None}
            case "iterate":
                cursors[request["cursor"]] = run(tokens.get(token) or snapshot(), SELECT, request)
            case "next":
                reply = {"rows": hexed(cursors[request["cursor"]], request["count"])}
            case "close":
                del cursors[request["cursor"]]
            case "snapshot":
                tokens[token] = snapshot()
            case "release":
                del tokens[token]
            case "begin" | "commit" | "rollback":
                db.execute(op)
            case "fold":
                steps = ["PRAGMA wal_checkpoint", "PRAGMA incremental_vacuum", "VACUUM"]
                db.executescript(steps[request.get("level", 0)])
    except sqlite3.Error as error:
        db.rollback()
        reply = {"error": str(error)}
    print(json.dumps(reply), flush=True)
