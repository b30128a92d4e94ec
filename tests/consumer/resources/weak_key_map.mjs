// Tests the recipe for WeakKeyMap in docs/resources.md, which is copied to plans.mjs.
import assert from "node:assert/strict";
import initSqlJs from "sql.js";
import { collectUntil, monitor } from "@weak/ref";
import { statementCache, statements } from "./plans.mjs";

const database = new (await initSqlJs()).Database();
const statementFor = statementCache(database);
const run = (query) => statementFor(query).use((it) => it.getAsObject([]).answer);
const keys = [{ sql: "select 42 as answer" }, { sql: "select 42 as answer" }];
assert.deepEqual([keys.map(run), statements.used], [[42, 42], 1]);

// Here `monitor(key)` would close the statement, which the equal key still needs.
const first = monitor(keys.shift());
await collectUntil(() => !first.active);
assert.deepEqual([statements.used, run(keys[0]), statements.used], [1, 42, 1]);

keys.length = 0;
await collectUntil(() => statements.used === 0);
console.log("done");
