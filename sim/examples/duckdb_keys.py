"""DuckDB, through `pip install duckdb`. Each client has a connection of its own.

cascade crash --exec 'python3 duckdb_keys.py [keyed]'
"""

import json
import sys
from contextlib import suppress
from typing import Any

import duckdb

# Only a primary key keeps two clients from each adding the same key. With one, versions before 1.2
# refuse a key that the same transaction has deleted, so they get one only when given `keyed`.
IS_RECENT = [*map(int, duckdb.__version__.split(".")[:2])] >= [1, 2]
KEYED = IS_RECENT or sys.argv[1:] == ["keyed"]
FEATURES = "keys delete delete_range batch range reverse bounds transaction reopen"
FEATURES += " path durable ordered" + (" clients" if IS_RECENT else "")
BOUNDS = {"key": "=", "from": ">=", "after": ">", "to": "<", "through": "<="}
CONFLICTS = ("Conflict on", "conflict", "uplicate key", "Cannot CHECKPOINT")
ERROR: type[Exception] = getattr(duckdb, "Error", RuntimeError)
Json = dict[str, Any]

opened: Json = {}
clients: dict[int, Any] = {}
in_transaction: set[int] = set()


def connect() -> Any:
    return duckdb.connect(f"{opened['path']}/db", config={"threads": "1"})


def blob(digits: str) -> str:
    """A literal. Early versions use no index for a parameter."""
    escaped = (" " + bytes.fromhex(digits).hex(" ")).rstrip().replace(" ", r"\x")
    return f"'{escaped}'::BLOB"


def run(db: Any, sql: str, request: Json) -> Any:
    bounds = [f" AND k {BOUNDS[name]} {blob(request[name])}" for name in BOUNDS if name in request]
    order = "DESC" if request.get("reverse") else "ASC"
    return db.execute(sql.format(where="WHERE true" + "".join(bounds), order=order)).fetchall()


def write(db: Any, key: str, value: str | None) -> None:
    if value is None:
        db.execute(f"DELETE FROM t WHERE k = {blob(key)}")
    elif not db.execute(f"UPDATE t SET v = {blob(value)} WHERE k = {blob(key)}").fetchone()[0]:
        db.execute(f"INSERT INTO t VALUES ({blob(key)}, {blob(value)})")


def write_in_bulk(db: Any, writes: dict[str, str | None]) -> None:
    """A statement takes a millisecond, so a long batch is made in three."""
    if deleted := [f"({blob(key)})" for key, value in writes.items() if value is None]:
        db.execute(f"DELETE FROM t WHERE k IN (VALUES {','.join(deleted)})")
    if put := [f"({blob(k)}, {blob(v)})" for k, v in writes.items() if v is not None]:
        rows = f"(VALUES {','.join(put)}) AS w (k, v)"
        db.execute(f"UPDATE t SET v = w.v FROM {rows} WHERE t.k = w.k")
        db.execute(f"INSERT INTO t SELECT * FROM {rows} WHERE k NOT IN (SELECT k FROM t)")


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
            writes = request.get("writes", [[request.get("key"), request.get("value")]])
            if len(writes) > 32:
                write_in_bulk(db, dict(writes))
            else:
                for key, value in writes:
                    write(db, key, value)
            if alone:
                db.execute("COMMIT")
        case "delete_range":
            run(db, "DELETE FROM t {where}", request)
        case "get" | "list":
            limit = f" LIMIT {request['limit']}" if "limit" in request else ""
            found = run(db, "SELECT k, v FROM t {where} ORDER BY k {order}" + limit, request)
            rows = [[key.hex(), value.hex()] for key, value in found]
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
    except ERROR as error:
        in_transaction.discard(client)
        with suppress(ERROR, KeyError):
            clients[client].execute("ROLLBACK")
        is_conflict = any(words in str(error) for words in CONFLICTS)
        return {"conflict" if is_conflict else "error": str(error)}


if __name__ == "__main__":
    for line in sys.stdin:
        print(json.dumps(answer(json.loads(line))), flush=True)
