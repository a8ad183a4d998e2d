"""Has one transaction update a row in DuckDB while another deletes it. Both commit."""

import duckdb

first = duckdb.connect()
second = first.cursor()
first.execute("CREATE TABLE t (k INTEGER PRIMARY KEY, v INTEGER); INSERT INTO t VALUES (1, 1)")
try:
    first.execute("BEGIN; UPDATE t SET v = 2 WHERE k = 1")
    second.execute("BEGIN; DELETE FROM t WHERE k = 1 AND v = 1")
    first.execute("COMMIT")
    second.execute("COMMIT")
except duckdb.TransactionException as conflict:
    print(conflict)
else:
    raise AssertionError(f"no conflict, and the rows are {first.execute('FROM t').fetchall()}")
