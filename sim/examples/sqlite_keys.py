"""SQLite as a key-value store. Each client and each snapshot has a connection of its own.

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
FEATURES = "keys delete delete_range batch range reverse bounds transaction reopen check"
FEATURES += " path durable ordered" + (" snapshot cursor clients" if JOURNAL == "wal" else "")
BOUNDS = {"key": "=", "from": ">=", "after": ">", "to": "<", "through": "<="}
SELECT = "SELECT k, v FROM t {where} ORDER BY k {order}"
WAIT = 0.0
Json = dict[str, Any]

opened: Json = {}
clients: dict[int, sqlite3.Connection] = {}
tokens: dict[int, sqlite3.Connection] = {}
cursors: dict[int, sqlite3.Cursor] = {}


def options() -> Json:
    seed = opened["seed"]
    sizes = {"page_size": 512 << seed % 4, "cache_size": 5 << seed % 7}
    upkeep = {"auto_vacuum": seed % 3, "wal_autocheckpoint": 8 << seed % 5}
    return sizes | upkeep | {"table": "WITHOUT ROWID" if seed % 11 < 6 else ""}


def connect(creating: bool = False) -> sqlite3.Connection:
    db = sqlite3.connect(
        f"{opened['path']}/db", WAIT, isolation_level=None, check_same_thread=False
    )
    script = f"""
        PRAGMA cache_size = {{cache_size}}; PRAGMA wal_autocheckpoint = {{wal_autocheckpoint}};
        PRAGMA synchronous = {SYNCHRONOUS}; PRAGMA journal_mode = {JOURNAL};
        CREATE TABLE IF NOT EXISTS t (k BLOB PRIMARY KEY, v BLOB) {{table}}"""
    if creating:
        script = "PRAGMA page_size = {page_size}; PRAGMA auto_vacuum = {auto_vacuum};" + script
    return db.executescript(script.format(**options())).connection


def snapshot() -> sqlite3.Connection:
    reader = sqlite3.connect(f"{opened['path']}/db")
    return reader.executescript("BEGIN; SELECT 1 FROM t LIMIT 1").connection


def run(db: sqlite3.Connection, sql: str, request: Json) -> sqlite3.Cursor:
    bounds = {name: bytes.fromhex(request[name]) for name in BOUNDS if name in request}
    where = "".join(f" AND k {BOUNDS[name]} :{name}" for name in bounds)
    order = "DESC" if request.get("reverse") else "ASC"
    return db.execute(sql.format(where=f"WHERE 1{where}", order=order), bounds)


def write(db: sqlite3.Connection, writes: list[list[Any]]) -> None:
    db.execute("SAVEPOINT batch")
    for key, value in writes:
        if value is None:
            db.execute("DELETE FROM t WHERE k = ?", [bytes.fromhex(key)])
        else:
            db.execute("REPLACE INTO t VALUES (?, ?)", [*map(bytes.fromhex, (key, value))])
    db.execute("RELEASE batch")


def hexed(rows: sqlite3.Cursor, count: int | None) -> list[list[str]]:
    return [[key.hex(), value.hex()] for key, value in islice(rows, count)]


def perform(request: Json, client: int) -> Json:
    if (op := request["op"]) in ("open", "reopen"):
        cursors.clear()
        tokens.clear()
        while clients:
            clients.popitem()[1].close()
        opened.update(request)
        clients[0] = connect(creating=True)
        declared = {
            "features": FEATURES.split(),
            "limits": {"key": [0, 4096]},
            "options": options(),
        }
        return declared | {"isolation": "serializable"} if op == "open" else {}
    db = clients[client] = clients.get(client) or connect()
    token: Any = request.get("token")
    match op:
        case "put" | "delete" | "batch":
            write(db, request.get("writes", [[request.get("key"), request.get("value")]]))
        case "delete_range":
            run(db, "DELETE FROM t {where}", request)
        case "get" | "list":
            rows = hexed(run(tokens.get(token, db), SELECT, request), request.get("limit"))
            return {"rows": rows} if op == "list" else {"value": rows[0][1] if rows else None}
        case "iterate":
            cursors[request["cursor"]] = run(tokens.get(token) or snapshot(), SELECT, request)
        case "next":
            return {"rows": hexed(cursors[request["cursor"]], request["count"])}
        case "close":
            del cursors[request["cursor"]]
        case "snapshot":
            tokens[token] = snapshot()
        case "release":
            del tokens[token]
        case "begin" | "commit" | "rollback":
            db.execute(op)
        case "check":
            (report,) = db.execute("PRAGMA integrity_check(1)").fetchone()
            return {} if report == "ok" else {"error": report}
        case "fold":
            steps = ["PRAGMA wal_checkpoint", "PRAGMA incremental_vacuum", "VACUUM"]
            db.executescript(steps[request.get("level", 0)])
    return {}


def answer(request: Json) -> Json:
    try:
        return perform(request, client := request.get("client", 0))
    except sqlite3.Error as error:
        if client in clients:
            clients[client].rollback()
        return {"conflict" if str(error) == "database is locked" else "error": str(error)}


if __name__ == "__main__":
    for line in sys.stdin:
        print(json.dumps(answer(json.loads(line))), flush=True)
