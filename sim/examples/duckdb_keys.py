"""DuckDB, through `pip install duckdb`.

cascade crash --exec 'python3 duckdb_keys.py'
"""

import json
import sys
from contextlib import suppress
from typing import Any

import duckdb

FEATURES = "keys delete delete_range batch range reverse bounds transaction reopen"
FEATURES += " path durable ordered"
BOUNDS = {"key": "=", "from": ">=", "after": ">", "to": "<", "through": "<="}
Json = dict[str, Any]


def connect() -> duckdb.DuckDBPyConnection:
    threshold = f"{4 << 2 * (opened['seed'] % 5)}KB"
    db = duckdb.connect(f"{opened['path']}/db", config={"threads": "1"})
    db.execute(f"SET checkpoint_threshold = '{threshold}'")
    # With a primary key, older versions refuse a key that the same transaction has deleted.
    return db.execute("CREATE TABLE IF NOT EXISTS t (k BLOB, v BLOB)")


def run(sql: str, request: Json) -> list[Any]:
    names = [name for name in BOUNDS if name in request]
    where = "WHERE true" + "".join(f" AND k {BOUNDS[name]} ?" for name in names)
    sql = sql.format(where=where, order="DESC" if request.get("reverse") else "ASC")
    return db.execute(sql, [bytes.fromhex(request[name]) for name in names]).fetchall()


def write(writes: list[list[Any]]) -> None:
    if not in_transaction:
        db.execute("BEGIN")
    for key, value in writes:
        db.execute("DELETE FROM t WHERE k = ?", [bytes.fromhex(key)])
        if value is not None:
            db.execute("INSERT INTO t VALUES (?, ?)", [*map(bytes.fromhex, (key, value))])
    if not in_transaction:
        db.execute("COMMIT")


db, in_transaction = duckdb.connect(config={"threads": "1"}), False
for request in map(json.loads, sys.stdin):
    reply: Json = {}
    try:
        match op := request["op"]:
            case "open" | "reopen":
                db.close()
                if op == "open":
                    opened: Json = request
                    reply = {"features": FEATURES.split(), "limits": {"key": [0, 4096]}}
                db, in_transaction = connect(), False
            case "put" | "delete" | "batch":
                write(request.get("writes", [[request.get("key"), request.get("value")]]))
            case "delete_range":
                run("DELETE FROM t {where}", request)
            case "get" | "list":
                found = run("SELECT k, v FROM t {where} ORDER BY k {order}", request)
                rows = [[key.hex(), value.hex()] for key, value in found[: request.get("limit")]]
                reply = {"rows": rows} if op == "list" else {"value": rows[0][1] if rows else None}
            case "begin" | "commit" | "rollback":
                db.execute(op)
                in_transaction = op == "begin"
            case "fold":
                db.execute("CHECKPOINT")
    except duckdb.Error as error:
        with suppress(duckdb.Error):
            db.execute("ROLLBACK")
        reply, in_transaction = {"error": str(error)}, False
    print(json.dumps(reply), flush=True)
