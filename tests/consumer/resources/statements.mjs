// Prepares 500 MiB of sql.js statements under a limit of 32 MiB, and forgets every one.
// Usage: statements.mjs <open|own>
import assert from "node:assert/strict";
import { readFileSync } from "node:fs";
import process from "node:process";
import { setImmediate } from "node:timers/promises";
import initSqlJs from "sql.js";
import { Cleaner } from "@weak/ref";
import { fillHeap } from "./heap.mjs";

const MIB = 2 ** 20;
const STATEMENTS = 2000;
const LIMIT = 32 * MIB;
const blob = new Uint8Array(MIB / 4);

let memory;
const SQL = await initSqlJs({
  // The only way to see the module's memory, which never shrinks and so records the peak.
  instantiateWasm(imports, done) {
    const bytes = readFileSync("node_modules/sql.js/dist/sql-wasm.wasm");
    void WebAssembly.instantiate(bytes, imports).then(({ instance }) => {
      memory = Object.values(instance.exports).find((part) => part instanceof WebAssembly.Memory);
      done(instance);
    });
    return {};
  },
});

let freed = 0;
let freedBeforeDatabase;
const statements = new Cleaner({
  limit: LIMIT,
  close(statement) {
    assert(statement.free());
    freed++;
  },
});
const databases = new Cleaner({
  close(database) {
    freedBeforeDatabase = freed;
    database.close();
  },
});

const database = databases.own(new SQL.Database());
const prepare = () => database.value.prepare("select length(?)", [blob]);
const options = { cost: blob.length, parent: database };
const acquire = {
  open: () => statements.open(prepare, options),
  own: () => statements.own(prepare(), options),
};

async function query() {
  const statement = await acquire[process.argv[2]]();
  assert.deepEqual(statement.use((it) => it.step() && it.get()), [blob.length]);
}

fillHeap();
const before = memory.buffer.byteLength;
for (let i = 0; i < STATEMENTS; i++) {
  await query();
  await setImmediate();
}
const growth = memory.buffer.byteLength - before;
assert(growth < 1.5 * LIMIT, `the memory grew by ${growth / MIB} MiB`);

await query(); // So that at least one is open.
assert(freed <= STATEMENTS);
database.release();
assert.deepEqual([freedBeforeDatabase, statements.used], [STATEMENTS + 1, 0]);
console.log(`the memory grew by ${Math.round(growth / MIB)} MiB, with a limit of 32`);
