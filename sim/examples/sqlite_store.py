"""A store over sqlite3 that speaks the protocol, as a pattern for your own.

    cascade verify --exec 'python3 sqlite_store.py' --duration 20s

Each version of a record is a row, alive from the write that made it until the write
that replaced it. Tokens and cursors are instants on that clock, and a fold deletes
the dead rows that none of them can see.
"""

import json
import sqlite3
import sys
from contextlib import closing
from dataclasses import dataclass
from pathlib import Path
from tempfile import TemporaryDirectory
from typing import Any

Json = dict[str, Any]

SCHEMA = """
DROP TABLE IF EXISTS versions;
CREATE TABLE versions (
    handle INTEGER, born INTEGER, died INTEGER, version INTEGER, payload TEXT,
    PRIMARY KEY (handle, born)
);
CREATE INDEX dead ON versions (died) WHERE died IS NOT NULL;
"""

VISIBLE = """
SELECT handle, version, payload FROM versions
WHERE handle BETWEEN ? AND ? AND born <= ? AND (died IS NULL OR died > ?)
ORDER BY handle LIMIT ?
"""


@dataclass
class Cursor:
    """The handles still to be read, and the instant to read them at."""

    first: int
    last: int
    instant: int


class Store:
    """One log in one database file."""

    def __init__(self, path: Path) -> None:
        self.path = path
        self.tokens: dict[int, int] = {}
        self.cursors: dict[int, Cursor] = {}
        self.connect()
        self.erase()

    def connect(self) -> None:
        self.db = sqlite3.connect(self.path)
        self.db.execute("PRAGMA synchronous = OFF")

    def close(self) -> None:
        self.db.commit()
        self.db.close()

    def erase(self) -> None:
        self.db.executescript(SCHEMA)
        self.reopen()

    def reopen(self) -> None:
        """Forget all that is in memory, and carry on from what the file holds."""
        self.close()
        self.tokens.clear()
        self.cursors.clear()
        self.connect()
        latest = self.db.execute("SELECT max(handle), max(born) FROM versions")
        self.handles, self.now = (int(number or 0) for number in latest.fetchone())

    def is_seen(self, born: int, died: int) -> bool:
        """Whether a token or cursor reads an instant at which this row was alive."""
        readers = [*self.tokens.values(), *(c.instant for c in self.cursors.values())]
        return any(born <= instant < died for instant in readers)

    def write(self, handle: int, version: int, payload: str) -> None:
        self.now += 1
        row = (handle, self.now, version, payload)
        self.db.execute("INSERT INTO versions VALUES (?, ?, NULL, ?, ?)", row)

    def append(self, payload: str, refs: list[int]) -> int:
        if not all(1 <= ref <= self.handles for ref in refs):
            raise ValueError("a reference names an earlier handle")
        self.handles += 1
        self.write(self.handles, 0, payload)
        return self.handles

    def supersede(self, handle: int, payload: str) -> int:
        if not 1 <= handle <= self.handles:
            raise ValueError(f"there is no handle {handle}")
        current = "handle = ? AND died IS NULL"
        query = f"SELECT rowid, born, version + 1 FROM versions WHERE {current}"
        row, born, version = self.db.execute(query, (handle,)).fetchone()
        self.write(handle, version, payload)
        self.db.execute("UPDATE versions SET died = ? WHERE rowid = ?", (self.now, row))
        self.discard([(row, born, self.now)])
        return int(version)

    def discard(self, dead: list[tuple[int, int, int]]) -> None:
        unseen = [(row,) for row, born, died in dead if not self.is_seen(born, died)]
        self.db.executemany("DELETE FROM versions WHERE rowid = ?", unseen)

    def fold(self) -> None:
        dead = "SELECT rowid, born, died FROM versions WHERE died IS NOT NULL"
        self.discard(self.db.execute(dead).fetchall())

    def scan(self, first: int, last: int, token: int | None) -> Cursor:
        instant = self.now if token is None else self.tokens[token]
        return Cursor(min(first, self.handles + 1), min(last, self.handles), instant)

    def read(self, cursor: Cursor, count: int = -1) -> list[Json]:
        """The cursor's next `count` records, or all of them."""
        at = cursor.instant
        rows = self.db.execute(VISIBLE, (cursor.first, cursor.last, at, at, count))
        records = [{"handle": h, "version": v, "payload": p} for h, v, p in rows]
        if records:
            cursor.first = records[-1]["handle"] + 1
        return records


def answer(store: Store, request: Json) -> Json:
    """The reply to one request."""
    token = request.get("token")
    match request:
        case {"op": "open"}:
            store.erase()
            return {"features": ["snapshot", "range", "cursor", "reopen"]}
        case {"op": "append" | "supersede", "cost": 0}:
            raise ValueError("a cost is at least 1")
        case {"op": "append", "payload": payload}:
            return {"handle": store.append(payload, request.get("refs", []))}
        case {"op": "supersede", "handle": handle, "payload": payload}:
            return {"version": store.supersede(handle, payload)}
        case {"op": "resolve", "handle": handle}:
            found = store.read(store.scan(handle, handle, token))
            return {"record": found[0] if found else None}
        case {"op": "range", "from": first, "to": last}:
            return {"records": store.read(store.scan(first, last, token))}
        case {"op": "next", "cursor": cursor, "count": count}:
            return {"records": store.read(store.cursors[cursor], count)}
        case {"op": "scan", "cursor": cursor, "from": first, "to": last}:
            store.cursors[cursor] = store.scan(first, last, token)
        case {"op": "close", "cursor": cursor}:
            del store.cursors[cursor]
        case {"op": "snapshot", "token": number}:
            store.tokens[number] = store.now
        case {"op": "release", "token": number}:
            del store.tokens[number]
        case {"op": "fold"}:
            store.fold()
        case {"op": "reopen"}:
            store.reopen()
        case _:
            raise ValueError("not a request that this store knows")
    return {}


def main() -> None:
    with (
        TemporaryDirectory(prefix="cascade-store-") as folder,
        closing(Store(Path(folder) / "store.db")) as store,
    ):
        # Read as bytes, since requests are UTF-8 whatever the locale.
        for line in filter(bytes.strip, sys.stdin.buffer):
            try:
                reply = answer(store, dict(json.loads(line)))
            except KeyError as number:
                reply = {"error": f"token or cursor {number} is not held"}
            except (TypeError, ValueError) as why:
                reply = {"error": str(why)}
            print(json.dumps(reply), flush=True)


if __name__ == "__main__":
    main()
