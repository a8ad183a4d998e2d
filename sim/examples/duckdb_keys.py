"""DuckDB, through `pip install duckdb`. Each client has a connection of its own.

cascade crash --exec 'python3 duckdb_keys.py'
"""

import json
import sys
from contextlib import suppress
from typing import Any

import duckdb

# Only a primary key keeps two clients from each adding the same key. With one, versions before 1.2
# refuse a key that the same transaction has deleted.
KEYED = [*map(int, duckdb.__version__.split(".")[:2])] >= [1, 2]
FEATURES = "keys delete delete_range batch range reverse bounds transaction reopen"
FEATURES += " path durable ordered" + (" clients" if KEYED else "")
BOUNDS = {"key": "=", "from": ">=", "after": ">", "to": "<", "through": "<="}
CONFLICTS = ("Conflict on", "conflict", "uplicate key", "Cannot CHECKPOINT")
Json = dict[str, Any]

opened: Json = {}
clients: dict[int, Any] = {}
in_transaction: set[int] = set()


def connect() -> Any:
    return duckdb.connect(f"{opened['path']}/db", config={"threads": "1"})


def run(db: Any, sql: str, request: Json) -> Any:
    names = [name for name in BOUNDS if name in request]
    where = "WHERE true" + "".join(f" AND k {BOUNDS[name]} ?" for name in names)
    sql = sql.format(where=where, order="DESC" if request.get("reverse") else "ASC")
    return db.execute(sql, [bytes.fromhex(request[name]) for name in names]).fetchall()


def write(db: Any, key: str, value: str | None) -> None:
    if value is None:
        db.execute("DELETE FROM t WHERE k = ?", [bytes.fromhex(key)])
        return
    row = [bytes.fromhex(value), bytes.fromhex(key)]
    if not db.execute("UPDATE t SET v = ? WHERE k = ?", row).fetchone()[0]:
        db.execute("INSERT INTO t (v, k) VALUES (?, ?)", row)


def perform(request: Json, client: int) -> Json:
    if (op := request["op"]) in ("open", "reopen"):
        in_transaction.clear()
        while clients:
            clients.popitem()[1].close()
        opened.update(request)
        db = clients[0] = connect()
        db.execute(f"SET checkpoint_threshold = '{4 << 2 * (opened['seed'] % 5)}KB'")
        db.execute(f"CREATE TABLE IF NOT EXISTS t (k BLOB {'PRIMARY KEY' * KEYED}, v BLOB)")
        declared = {"features": FEATURES.split(), "limits": {"key": [0, 4096]}}
        return declared | {"isolation": "snapshot"} if op == "open" else {}
    db = clients[client] = clients.get(client) or connect()
    match op:
        case "put" | "delete" | "batch":
            if alone := client not in in_transaction:
                db.execute("BEGIN")
            for key, value in request.get("writes", [[request.get("key"), request.get("value")]]):
                write(db, key, value)
            if alone:
                db.execute("COMMIT")
        case "delete_range":
            run(db, "DELETE FROM t {where}", request)
        case "get" | "list":
            found = run(db, "SELECT k, v FROM t {where} ORDER BY k {order}", request)
            rows = [[key.hex(), value.hex()] for key, value in found[: request.get("limit")]]
            return {"rows": rows} if op == "list" else {"value": rows[0][1] if rows else None}
        case "begin" | "commit" | "rollback":
            db.execute(op)
            (in_transaction.add if op == "begin" else in_transaction.discard)(client)
        case "fold":
            db.execute("CHECKPOINT")
    return {}


def answer(request: Json) -> Json:
    try:
        return perform(request, client := request.get("client", 0))
    except duckdb.Error as error:
        in_transaction.discard(client)
        with suppress(duckdb.Error, KeyError):
            clients[client].execute("ROLLBACK")
        is_conflict = any(words in str(error) for words in CONFLICTS)
        return {"conflict" if is_conflict else "error": str(error)}


if __name__ == "__main__":
    for line in sys.stdin:
        print(json.dumps(answer(json.loads(line))), flush=True)
