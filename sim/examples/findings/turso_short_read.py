"""Loses synced commits in Turso to one short read of its log, which `strace` injects.

Linux gives a short read when it can read only the first pages of what was asked for.
"""

import os
import subprocess
import sys
import tempfile
from pathlib import Path

import turso

if sys.argv[1:]:
    db = turso.connect(sys.argv[1], isolation_level=None)
    db.execute("PRAGMA synchronous = FULL")
    db.execute("CREATE TABLE IF NOT EXISTS t (x)")
    for value in sys.argv[2:]:
        db.execute("INSERT INTO t VALUES (?)", [value])
    os._exit(0)  # As a kill would, with no checkpoint.

with tempfile.TemporaryDirectory() as folder:
    path = f"{os.path.realpath(folder)}/db"
    insert = [sys.executable, __file__, path]
    subprocess.run([*insert, "a", "b"], check=True)

    # The first read is of the log's 32-byte header. The second, of all its frames, gets only their
    # first 1,024 bytes, which are the right ones.
    start = Path(f"{path}-wal").read_bytes()[32:][:1024]
    inject = f"--inject=pread64:when=2:retval={len(start)}:poke_exit=@arg2={start.hex()}"
    strace = ["strace", "-fqq", "--trace=pread64", inject, "-P", f"{path}-wal"]
    subprocess.run([*strace, *insert, "c"], check=True)

    rows = turso.connect(path).execute("SELECT x FROM t").fetchall()
    assert rows == [("a",), ("b",), ("c",)], rows
