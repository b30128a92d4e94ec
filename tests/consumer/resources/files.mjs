// Serves 200,000 requests with 1,024 descriptors, and forgets one file in 20.
// Usage: files.mjs <open|own>, under `ulimit -n 1024`.
import assert from "node:assert/strict";
import { closeSync, fstatSync, openSync } from "node:fs";
import process from "node:process";
import { setImmediate } from "node:timers/promises";
import { Cleaner } from "@weak/ref";
import { fillHeap } from "./heap.mjs";

const REQUESTS = 200_000;
const CLIENTS = 16;
const LIMIT = 900;

const openFile = () => openSync("package.json", "r");
const files = new Cleaner({ close: closeSync, limit: LIMIT });
const acquire = { open: () => files.open(openFile), own: () => files.own(openFile()) };

function assertFewDescriptors() {
  const opened = [];
  assert.throws(() => {
    while (opened.length < 1024) opened.push(openFile());
  }, /EMFILE|Too many open files/);
  for (const descriptor of opened) closeSync(descriptor);
}

let started = 0;
let peak = 0;

// On Deno, the frequent minor garbage collections find a resource that is forgotten while it is
// young. So each unreleased file is kept here for a while, until only a full collection finds it.
const lingering = [];
const LINGERING_FILES = 400;

async function serve(id) {
  const file = await acquire[process.argv[2]]();
  peak = Math.max(peak, files.used);
  await file.use(async (descriptor) => {
    await setImmediate();
    assert(fstatSync(descriptor).isFile());
  });
  if (id % 20 > 0) file.release();
  else lingering[id / 20 % LINGERING_FILES] = file;
}

async function client() {
  while (started < REQUESTS) await serve(started++);
}

assertFewDescriptors();
fillHeap();
await Promise.all(Array.from({ length: CLIENTS }, client));
assert(peak >= LIMIT, `the limit was never tested: at most ${peak} files were open`);
console.log(`at most ${peak} open`);
