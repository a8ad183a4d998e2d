// LevelDB, through `npm install classic-level`, with its sizes far below the defaults.
//
//     cascade verify --exec 'node leveldb_keys.mjs'

import { createInterface } from "node:readline";
import { ClassicLevel } from "classic-level";

const features =
  "keys delete batch range reverse bounds snapshot cursor reopen path durable ordered";
const bounds = Object.entries({ from: "gte", after: "gt", to: "lt", through: "lte" });
const sync = { sync: true };

/** @type {ClassicLevel} */
let db;
/** @type {Map<number, ReturnType<ClassicLevel["snapshot"]>>} */
const tokens = new Map();
/** @type {Map<number, any>} */
const cursors = new Map();

/**
 * Closes a snapshot once no token or cursor is left that reads it.
 * @param {ReturnType<ClassicLevel["snapshot"]> | undefined} snapshot
 */
async function letGo(snapshot) {
  const used = [...tokens.values(), ...[...cursors.values()].map((cursor) => cursor.snapshot)];
  if (!used.includes(snapshot)) await snapshot?.close();
}

/** @param {Record<string, any>} request */
function iterator({ token, reverse, limit, ...request }) {
  const range = bounds.filter(([name]) => name in request).map(([name, as]) => [as, request[name]]);
  return db.iterator({ ...Object.fromEntries(range), reverse, limit, snapshot: tokens.get(token) });
}

/** @type {Record<string, (request: Record<string, any>) => Promise<object | void>>} */
const answers = {
  async open({ path, seed }) {
    await db?.close();
    db = new ClassicLevel(path, {
      ...{ keyEncoding: "hex", valueEncoding: "hex", compression: seed % 2 === 0 },
      ...{ writeBufferSize: 65536 << (seed % 3), blockSize: 1024 << (seed % 5) },
      ...{ blockRestartInterval: 1 + (seed % 17), cacheSize: 1024 << (seed % 11) },
    });
    await db.open();
    return { features: features.split(" "), limits: { key: [0, 4096] } };
  },
  reopen: () => db.close().then(() => db.open()),
  put: ({ key, value }) => db.put(key, value, sync),
  delete: ({ key }) => db.del(key, sync),
  async batch({ writes }) {
    const batch = db.batch();
    for (const [key, value] of writes) value === null ? batch.del(key) : batch.put(key, value);
    await batch.write(sync);
  },
  get: async ({ key, token }) => ({
    value: (await db.get(key, { snapshot: tokens.get(token) })) ?? null,
  }),
  list: async (request) => ({ rows: await iterator(request).all() }),
  async iterate(request) {
    cursors.set(request.cursor, { rows: iterator(request), snapshot: tokens.get(request.token) });
  },
  async next({ cursor, count }) {
    const rows = [];
    while (rows.length < count) {
      const row = await cursors.get(cursor).rows.next();
      if (!row) break;
      rows.push(row);
    }
    return { rows };
  },
  async close({ cursor }) {
    const { rows, snapshot } = cursors.get(cursor);
    cursors.delete(cursor);
    await rows.close().then(() => letGo(snapshot));
  },
  snapshot: async ({ token }) => void tokens.set(token, db.snapshot()),
  async release({ token }) {
    const snapshot = tokens.get(token);
    tokens.delete(token);
    await letGo(snapshot);
  },
  // Every compaction begins with a flush, so one of no keys is a flush alone.
  fold: ({ level }) => db.compactRange("", ["", "80", "ff".repeat(4097)][level ?? 0] ?? ""),
};

for await (const line of createInterface({ input: process.stdin })) {
  const request = JSON.parse(line);
  if (request.op.endsWith("open")) for (const held of [tokens, cursors]) held.clear();
  const reply = await answers[request.op](request).catch((error) => ({
    error: String(error.cause ?? error),
  }));
  console.log(JSON.stringify(reply ?? {}));
}
