"""Shows a later write in a snapshot of `rocksdict`, with its default options."""

from tempfile import TemporaryDirectory

from rocksdict import Rdict

with TemporaryDirectory() as folder:
    db = Rdict(folder)
    db["key"] = "old"
    snapshot = db.snapshot()
    db["key"] = "new"
    read = snapshot["key"], list(snapshot.values())
    del snapshot
    db.close()
assert read == ("old", ["old"]), read
