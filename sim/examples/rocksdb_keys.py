"""RocksDB, through `pip install rocksdict`, with its sizes far below the defaults.

    cascade verify --exec 'python3 rocksdb_keys.py'

Version 0.3.29 fails, as the iterators of its snapshots read the present. With `--checksums`
it refuses a damaged log, where by default it recovers what comes before the damage.
"""

import json
import sys
from random import Random
from typing import Any

import rocksdict as rocks

FEATURES = "keys delete delete_range batch range reverse snapshot cursor seek reopen"
FEATURES += " path sync ordered"
Json = dict[str, Any]


def options(draw: Random) -> rocks.Options:
    table, made = rocks.BlockBasedOptions(), rocks.Options(raw_mode=True)
    table.set_block_size(draw.choice([64, 512, 4096]))
    table.set_block_restart_interval(draw.choice([1, 2, 16]))
    table.set_bloom_filter(draw.choice([0, 1, 10]), False)
    made.set_block_based_table_factory(table)
    made.set_compression_type(getattr(rocks.DBCompressionType, draw.choice(["none", "lz4"]))())
    made.set_write_buffer_size(draw.choice([1 << 16, 1 << 20]))
    made.set_target_file_size_base(draw.choice([1 << 12, 1 << 16]))
    made.set_max_bytes_for_level_base(draw.choice([1 << 14, 1 << 18]))
    made.set_level_zero_file_num_compaction_trigger(draw.choice([2, 4]))
    if "--checksums" in sys.argv:
        made.set_wal_recovery_mode(rocks.DBRecoveryMode.absolute_consistency())
    return made


class Cursor:
    """The bounds of `ReadOptions` do not work, so this seeks to one and stops at the other."""

    def __init__(self, at: rocks.Rdict | rocks.Snapshot, request: Json) -> None:
        self.low, self.high = (bytes.fromhex(request.get(bound, "")) for bound in ("from", "to"))
        self.rows = at.iter()
        self.move, self.onward = ("last", "prev") if request.get("reverse") else ("first", "next")

    def step(self, move: str, key: str = "") -> list[str] | None:
        rows = self.rows
        if move in ("first", "seek"):
            rows.seek(max(self.low, bytes.fromhex(key)))
        elif move == "last" and self.high:
            rows.seek_for_prev(self.high)
            if rows.valid() and rows.key() == self.high:
                rows.prev()
        else:
            {"last": rows.seek_to_last, "next": rows.next, "prev": rows.prev}[move]()
        rows.status()
        if rows.valid() and self.low <= rows.key() and (not self.high or rows.key() < self.high):
            return [rows.key().hex(), rows.value().hex()]
        return None

    def take(self, count: int) -> list[list[str]]:
        rows: list[list[str]] = []
        while len(rows) < count and self.move:
            row = self.step(self.move)
            self.move = self.onward if row else ""
            rows += [row] if row else []
        return rows


tokens: dict[int, rocks.Snapshot] = {}
cursors: dict[int, Cursor] = {}
db: Any = None
for request in map(json.loads, sys.stdin):
    reply: Json = {}
    token = request.get("token")
    try:
        match op := request["op"]:
            case "open" | "reopen":
                cursors, tokens = {}, {}
                old, db = db, None
                if old is not None:
                    old.close()
                if op == "open":
                    path, seed = request["path"], request["seed"]
                    reply = {"features": FEATURES.split()}
                db = rocks.Rdict(path, options(Random(seed)))
            case "put" | "delete" | "batch":
                batch = rocks.WriteBatch(raw_mode=True)
                one = [[request.get("key"), request.get("value")]]
                for key, value in request.get("writes", one):
                    if value is None:
                        batch.delete(bytes.fromhex(key))
                    else:
                        batch.put(bytes.fromhex(key), bytes.fromhex(value))
                db.write(batch)
            case "delete_range":
                db.delete_range(bytes.fromhex(request["from"]), bytes.fromhex(request["to"]))
            case "get":
                reply = {"value": tokens.get(token, db)[bytes.fromhex(request["key"])].hex()}
            case "list":
                limit = request.get("limit", sys.maxsize)
                reply = {"rows": Cursor(tokens.get(token, db), request).take(limit)}
            case "iterate":
                cursors[request["cursor"]] = Cursor(tokens.get(token, db), request)
            case "next":
                reply = {"rows": cursors[request["cursor"]].take(request["count"])}
            case "step":
                move = request["move"], request.get("key", "")
                reply = {"row": cursors[request["cursor"]].step(*move)}
            case "close":
                del cursors[request["cursor"]]
            case "snapshot":
                tokens[token] = db.snapshot()
            case "release":
                del tokens[token]
            case "fold":
                db.compact_range(None, None) if request.get("level") == 2 else db.flush()
            case "sync":
                db.flush_wal(sync=True)
    except Exception as error:  # noqa: BLE001, as the store raises nothing narrower
        missing = op == "get" and (isinstance(error, KeyError) or str(error) == "key not found")
        reply = {"value": None} if missing else {"error": str(error)}
    print(json.dumps(reply), flush=True)
