// Tests the recipe for a pool in docs/resources.md, which is copied to database.mjs.
// Usage: pool.mjs <the URL of a Postgres database that it may overwrite> [native]
import assert from "node:assert/strict";
import process from "node:process";
import { setTimeout } from "node:timers/promises";
import pg from "pg";
import { manage } from "./database.mjs";
import { fillHeap } from "./heap.mjs";

const TRANSFERS = 1000;
/**
 * The last ones have no fault, since a pool with no waiter leaves a forgotten lock to the engine.
 */
const LAST_FAULT = 900;
const CLIENTS = 16;
const ACCOUNTS = 20;
const BALANCE = 1000;

const [connectionString, isNative] = process.argv.slice(2);
const { Pool } = isNative ? pg.native : pg;
/** A connection outside of the pool, which sees only what was committed. */
const observer = new pg.Client({ connectionString });
const observe = async (sql, values) => (await observer.query(sql, values)).rows;
const query = (lease, sql, values) => lease.use((client) => client.query(sql, values));
const pidOf = async (lease) => (await query(lease, "select pg_backend_pid() as pid")).rows[0].pid;

function start(max) {
  return manage(new Pool({ connectionString, max, application_name: "pool" }));
}

async function assertNoConnectionIsLeft() {
  const sql = "select pid from pg_stat_activity where application_name = 'pool'";
  // The server takes a moment to notice that a client has gone.
  for (let tries = 0; (await observe(sql)).length > 0; tries++) {
    assert(tries < 500, "a connection is left");
    await setTimeout(10);
  }
}

const FAULTS = ["forget", "throw", "kill"];
class PlannedError extends Error {}

/** Moves money, and tells whether the commit was acknowledged. `fault` strikes halfway. */
async function transfer(database, id, fault) {
  // Accounts are locked in rising order, so no two transfers deadlock.
  const source = id * 7 % (ACCOUNTS - 1);
  const lease = await database.lease();
  try {
    await query(lease, "begin");
    // A forgotten transaction keeps its locks until it is found, and those who wait for them hold
    // their own connections meanwhile.
    await query(lease, "update accounts set balance = balance - 1 where id = $1", [source]);
    if (fault === "forget") return false;
    if (fault === "throw") throw new PlannedError();
    if (fault === "kill") {
      await observe("select pg_terminate_backend($1, 5000)", [await pidOf(lease)]);
      // Even without a pool, pg-native may never settle a query on a connection that was just lost.
      if (isNative) throw new PlannedError();
    }
    await query(lease, "update accounts set balance = balance + 1 where id = $1", [source + 1]);
    await query(lease, "insert into writes values ($1)", [id]);
    assert.equal((await query(lease, "commit")).command, "COMMIT");
    return true;
  } catch (error) {
    if (fault !== "kill" && !(error instanceof PlannedError)) throw error;
    return false;
  } finally {
    if (fault !== "forget") lease.release();
  }
}

/** Writes outside of a transaction. On a connection that is still in one, the write is lost. */
async function write(database, id) {
  const lease = await database.lease();
  await query(lease, "insert into writes values ($1)", [id]);
  lease.release();
  assert.deepEqual(await observe("select id from writes where id = $1", [id]), [{ id }]);
}

async function assertBooksBalance(acknowledged) {
  const [{ sum }] = await observe("select sum(balance)::int as sum from accounts");
  assert.equal(sum, ACCOUNTS * BALANCE);
  const written = await observe("delete from writes returning id");
  assert.deepEqual(new Set(written.map(({ id }) => id)), new Set(acknowledged));
  await assertNoConnectionIsLeft();
}

async function checkPoolOfOne() {
  const database = start(1);
  const acknowledged = [];
  for (const fault of FAULTS) {
    assert(!await transfer(database, 0, fault));
    await write(database, acknowledged.length);
    acknowledged.push(acknowledged.length);
  }
  const hasty = await database.lease();
  hasty.value.query("begin").catch(() => {});
  hasty.release(); // The server has yet to say that a transaction is open.
  await write(database, -1);
  const queuing = await database.lease();
  const first = queuing.value.query("select 1");
  queuing.value.query("begin").catch(() => {});
  await first;
  queuing.release(); // No query is under way, but one is queued.
  await write(database, -2);
  await database.end();
  await assertBooksBalance([...acknowledged, -1, -2]);
}

async function checkReuse() {
  const database = start("2"); // As from an environment variable.
  const pids = new Set();
  for (let i = 0; i < 5; i++) {
    const lease = await database.lease();
    pids.add(await pidOf(lease));
    lease.release();
  }
  assert.equal(pids.size, 1);
  const leases = [await database.lease(), await database.lease()];
  await assert.rejects(database.lease(AbortSignal.timeout(50)), { name: "TimeoutError" });
  for (const lease of leases) lease.release();
  await database.end();
  await assertBooksBalance([]);
}

async function checkConnectionFromBefore() {
  const pool = new Pool({ connectionString, max: 1, application_name: "pool" });
  await pool.query("select 1");
  const database = manage(pool);
  assert(!await transfer(database, 0, "kill"));
  await database.end();
  await assertBooksBalance([]);
}

async function checkEnd() {
  const database = start(2);
  await transfer(database, 0, "forget");
  const lease = await database.lease();
  await query(lease, "begin");
  await query(lease, "insert into writes values (1)");
  const ending = database.end();
  await assert.rejects(database.lease(), /the pool is ending/);
  await query(lease, "commit");
  lease.release();
  await Promise.all([ending, database.end()]);
  await assertBooksBalance([1]);
}

async function checkConcurrentClients() {
  const database = start(10);
  const acknowledged = [];
  let started = 0;
  let faults = 0;
  await Promise.all(Array.from({ length: CLIENTS }, async () => {
    while (started < TRANSFERS) {
      const id = ++started;
      const fault = id <= LAST_FAULT ? FAULTS[id % 20] : undefined;
      if (fault) faults++;
      assert.equal(await transfer(database, id, fault), !fault);
      await write(database, -id);
      acknowledged.push(-id, ...fault ? [] : [id]);
    }
  }));
  await database.end();
  await assertBooksBalance(acknowledged);
  return `${TRANSFERS} transfers, of which ${faults} were forgotten, threw or were killed`;
}

await observer.connect();
await observer.query(`
  drop table if exists accounts, writes;
  create table accounts (id int primary key, balance int);
  create table writes (id int primary key);
  insert into accounts select id, ${BALANCE} from generate_series(0, ${ACCOUNTS - 1}) as id`);
fillHeap();
assert.throws(() => manage(new Pool({ connectionString, pipeline: true })), /with pipeline/);
await checkReuse();
await checkPoolOfOne();
await checkConnectionFromBefore();
await checkEnd();
// The clients differ only in how they tell their state, which the checks above cover.
if (!isNative) console.log(await checkConcurrentClients());
await observer.end();
