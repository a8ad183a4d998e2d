"""Reads past an iterator's bounds in `rocksdict`, with its default options."""

from tempfile import TemporaryDirectory

from rocksdict import Rdict, ReadOptions

bounds = ReadOptions()
bounds.set_iterate_lower_bound("b")
bounds.set_iterate_upper_bound("d")
with TemporaryDirectory() as folder:
    db = Rdict(folder)
    for key in "abcd":
        db[key] = "value"
    read = list(db.keys(read_opt=bounds))
    db.close()
assert read == ["b", "c"], read
