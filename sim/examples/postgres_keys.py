"""PostgreSQL 14 or later on Linux, through `pip install psycopg2-binary`.

    cascade crash --exec 'python3 postgres_keys.py [SETTING=VALUE...]'

Each `open` starts a server on an abstract Unix socket. Under root it runs as `nobody`. This
declares `durable` whatever the settings, so `fsync=off` fails a crash run. A new cluster is a copy
of a template, which the first run leaves in ~/.cache/cascade. The isolation level that it declares
is the server's `default_transaction_isolation`.
"""

import atexit
import json
import os
import pwd
import shutil
import signal
import subprocess
import sys
import time
import zlib
from glob import glob
from pathlib import Path
from typing import Any

import psycopg2

FEATURES = "keys delete delete_range batch range reverse bounds transaction clients reopen"
FEATURES += " path durable ordered"
BOUNDS = {"key": "=", "from": ">=", "after": ">", "to": "<", "through": "<="}
LEVELS = {"read committed": "read-committed", "repeatable read": "snapshot"}
# A serialization failure, a deadlock, and a lock that was not given in time.
CONFLICTS = ("40001", "40P01", "55P03")
WAIT = 0.001
Json = dict[str, Any]

# Debian keeps the server's programs off the PATH.
PROGRAMS = ":".join([os.environ["PATH"], *glob("/usr/lib/postgresql/*/bin")])
POSTGRES = shutil.which("postgres", path=PROGRAMS) or sys.exit("PostgreSQL is not installed")
ROLE, NOBODY = pwd.getpwuid(os.geteuid()).pw_name, pwd.getpwnam("nobody")
OWNER: Json = {"user": NOBODY.pw_uid, "group": NOBODY.pw_gid, "extra_groups": []}
PROCESS: Json = {"env": {"PATH": PROGRAMS, "LC_ALL": "C"}} | (OWNER if os.geteuid() == 0 else {})

# Each history copies the template and each recovery syncs it, so it holds as little as it can.
MAKE_TEMPLATE = f"""
    initdb --no-sync --wal-segsize=1 --auth-local=peer --auth-host=reject -U {ROLE} new >/dev/null
    postgres --single -F --exit_on_error=on --log_checkpoints=off -D new template1 >/dev/null <<END
        ALTER DATABASE template0 IS_TEMPLATE false
        DROP DATABASE template0
        DROP DATABASE postgres
        DROP SCHEMA information_schema CASCADE
        DELETE FROM pg_description
        DELETE FROM pg_collation WHERE oid >= 10000
        VACUUM FULL
        CREATE TABLE t (k bytea PRIMARY KEY, v bytea)\nEND
    pg_resetwal new >/dev/null
    tar -cC new ."""
# A crash leaves either a whole cluster or none.
COPY_TEMPLATE = "tar -xmC new; find new -exec sync {} +; mv new data"


def shell(script: str, **streams: Any) -> None:
    command = ["sh", "-ec", f"rm -rf new; mkdir -m 700 new\n{script}"]
    subprocess.run(command, cwd=opened["path"], check=True, **streams, **PROCESS)


def create() -> None:
    cache = Path(os.environ.get("XDG_CACHE_HOME") or Path.home() / ".cache", "cascade")
    version = zlib.crc32(f"{os.stat(POSTGRES).st_mtime}{MAKE_TEMPLATE}".encode())
    if not (template := cache / f"postgres-{version:x}.tar").exists():
        cache.mkdir(parents=True, exist_ok=True)
        with open(partial := cache / f"{os.getpid()}.partial", "wb") as archive:
            shell(MAKE_TEMPLATE, stdout=archive)
            os.fsync(archive)
        partial.rename(template)
    with template.open("rb") as archive:
        shell(COPY_TEMPLATE, stdin=archive)


def connect() -> Any:
    connection = psycopg2.connect(host=socket, port=5432, user=ROLE, dbname="template1")
    connection.autocommit = True
    return connection.cursor()


def start() -> Any:
    global server, socket
    data, seed, socket = Path(opened["path"], "data"), opened["seed"], f"@{os.urandom(8).hex()}"
    if "data" not in os.listdir(data.parent):
        create()
    subprocess.run(["sync", data.parent], check=True)
    # No server is running. PostgreSQL would refuse a lock file that a crash left empty.
    (data / "postmaster.pid").unlink(missing_ok=True)
    settings = f"""listen_addresses= unix_socket_directories={socket} max_connections=12
        lock_timeout={WAIT * 1000:.0f} deadlock_timeout=20
        shared_buffers={32 << seed % 4} min_wal_size=2 max_wal_size={2 << seed % 3}
        wal_compression={seed % 5 == 0} autovacuum=off jit=off max_wal_senders=0
        max_logical_replication_workers=0 restart_after_crash=off log_checkpoints=off log_line_prefix=
        log_min_error_statement=panic min_dynamic_shared_memory=4 dynamic_shared_memory_type=sysv"""
    options = [f"--{setting}" for setting in [*settings.split(), *sys.argv[1:]]]
    streams: Json = {"stdin": subprocess.DEVNULL, "stdout": sys.stderr}
    server = subprocess.Popen([POSTGRES, "-D", data, *options], cwd="/", **streams, **PROCESS)
    while server.poll() is None:
        try:
            return connect()
        except psycopg2.OperationalError as error:
            if not any(why in str(error) for why in ("refused", "the database system is")):
                raise
            time.sleep(0.01)
    raise OSError(f"the server ended with status {server.returncode}")


def stop(how: signal.Signals) -> None:
    if server:
        server.send_signal(how)
        server.wait()


def run(db: Any, sql: str, request: Json) -> None:
    names = [name for name in BOUNDS if name in request]
    where = "WHERE true" + "".join(f" AND k {BOUNDS[name]} %s" for name in names)
    order = "DESC" if request.get("reverse") else "ASC"
    sql = sql.format(where=where, order=order, limit=request.get("limit", "ALL"))
    db.execute(sql, [bytes.fromhex(request[name]) for name in names])


def statement(key: str, value: str | None) -> str:
    if value is None:
        return rf"DELETE FROM t WHERE k = '\x{key}'"
    insert = rf"INSERT INTO t VALUES ('\x{key}', '\x{value}')"
    # An upsert alone does not conflict with a delete that its snapshot has missed, and the
    # transaction then sees two rows with one key.
    if opened["level"] == "snapshot":
        insert = rf"SELECT FROM t WHERE k = '\x{key}' FOR UPDATE; {insert}"
    return f"{insert} ON CONFLICT (k) DO UPDATE SET v = excluded.v"


def perform(request: Json, client: int) -> Json:
    if (op := request["op"]) in ("open", "reopen"):
        while clients:
            clients.popitem()[1].connection.close()
        stop(signal.SIGQUIT if op == "open" else signal.SIGINT)
        opened.update(request)
        db = clients[0] = start()
        db.execute("SHOW default_transaction_isolation")
        level = opened["level"] = LEVELS.get(db.fetchone()[0], "serializable")
        declared = {"features": FEATURES.split(), "limits": {"key": [0, 2000]}}
        return declared | {"isolation": level} if op == "open" else {}
    db = clients[client] = clients.get(client) or connect()
    match op:
        case "put" | "delete" | "batch":
            # The statements of one query are one transaction.
            writes = request.get("writes", [[request.get("key"), request.get("value")]])
            db.execute(";".join(statement(*write) for write in writes) or "SELECT")
        case "delete_range":
            run(db, "DELETE FROM t {where}", request)
        case "get" | "list":
            run(db, "SELECT k, v FROM t {where} ORDER BY k {order} LIMIT {limit}", request)
            rows = [[key.hex(), value.hex()] for key, value in db]
            return {"rows": rows} if op == "list" else {"value": rows[0][1] if rows else None}
        case "begin" | "commit" | "rollback":
            db.execute(op)
            if db.statusmessage != op.upper():
                return {"error": "an earlier error has rolled the transaction back"}
        case "fold":
            db.execute(["CHECKPOINT", "VACUUM t", "VACUUM FULL t"][request.get("level", 0)])
    return {}


def answer(request: Json) -> Json:
    try:
        return perform(request, client := request.get("client", 0))
    except (psycopg2.Error, OSError, subprocess.SubprocessError) as error:
        if getattr(error, "pgcode", None) not in CONFLICTS:
            return {"error": str(error).strip()}
        if clients[client].connection.get_transaction_status():
            clients[client].execute("ROLLBACK")
        elif request["op"] in ("get", "list"):
            # At `serializable` even a lone read can fail, and PostgreSQL asks for it to be retried.
            return answer(request)
        return {"conflict": str(error).strip()}


server: Any = None
socket = ""
opened: Json = {}
clients: dict[int, Any] = {}
atexit.register(stop, signal.SIGQUIT)
if __name__ == "__main__":
    for line in sys.stdin:
        print(json.dumps(answer(json.loads(line))), flush=True)
