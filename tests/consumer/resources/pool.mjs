// Tests the recipe for a pool in docs/resources.md, which is copied to database.mjs. The pool is
// pg's own. Its clients are fakes, unless the argument is the URL of a Postgres server.
import assert from "node:assert/strict";
import { EventEmitter } from "node:events";
import process from "node:process";
import { setTimeout } from "node:timers/promises";
import pg from "pg";
import { manage } from "./database.mjs";
import { fillHeap } from "./heap.mjs";

const REQUESTS = 3000;
const CLIENTS = 16;

class FakeClient extends EventEmitter {
  _queryable = true;
  connect = (done) => queueMicrotask(done);
  query = (_, [id]) => setTimeout(1, { rows: [{ id }] });
  end = (done) => done();
}

const connectionString = process.argv[2];
const pool = new pg.Pool({
  max: 10,
  ...connectionString ? { connectionString } : { Client: FakeClient },
});
const database = manage(pool);
const querying = new Set();
let returnedInQuery = 0;
pool.on("release", (_, client) => returnedInQuery += querying.has(client));

async function request(id, isForgotten) {
  const lease = await database.lease();
  const { rows } = await lease.use(async (client) => {
    querying.add(client);
    const result = await client.query("select $1::int as id", [id]);
    querying.delete(client);
    return result;
  });
  assert.deepEqual(rows, [{ id }]);
  if (!isForgotten) lease.release();
}

fillHeap();
let started = 0;
await Promise.all(Array.from({ length: CLIENTS }, async () => {
  while (started < REQUESTS) await request(++started, started % 20 === 0);
}));

await request(0, true);
assert(pool.idleCount < pool.totalCount, "no connection is out when the pool ends");
await database.end();
assert.deepEqual([returnedInQuery, pool.totalCount, pool.ended], [0, 0, true]);
console.log("done");
