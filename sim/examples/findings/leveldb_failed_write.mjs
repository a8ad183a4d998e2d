// Loses a synced write in LevelDB, after an earlier one was cut short by a limit on file sizes.
// It needs Linux's `prlimit`.

import assert from "node:assert/strict";
import { execFileSync } from "node:child_process";
import { mkdtempSync, rmSync } from "node:fs";
import { tmpdir } from "node:os";
import { ClassicLevel } from "classic-level";

/** @param {string} bytes */
const limit = (bytes) => execFileSync("prlimit", [`--pid=${process.pid}`, `--fsize=${bytes}:`]);
const folder = mkdtempSync(`${tmpdir()}/leveldb-`);
const db = new ClassicLevel(folder);
await db.open();

limit("10");
await assert.rejects(db.put("a", "refused", { sync: true }));
limit("unlimited");
await db.put("b", "acknowledged", { sync: true });

await db.close();
await db.open();
const value = await db.get("b");
await db.close();
rmSync(folder, { recursive: true });
assert.equal(value, "acknowledged");
