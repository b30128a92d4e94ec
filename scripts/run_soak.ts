// Shows that the heap stays flat under endless use. See docs/performance.md.
// Usage: deno task soak [--short] [--only=<part of a name>]
import assert from "node:assert/strict";
import { parseArgs } from "node:util";
import { collect, liveBytes, liveBytesNow, nextJob } from "./lib/heap.ts";
import { Tally } from "./lib/tally.ts";
import { CACHE_SCENARIOS } from "./soak/caches.ts";
import { MEMO_SHAPES } from "./soak/memo_shapes.ts";
import { RESOURCE_SCENARIOS } from "./soak/resources.ts";
import { LEAK, type Scenario, SCENARIOS } from "./soak/scenarios.ts";

const READINGS = 10;
const STEPS_IN_A_JOB = 1000;
const SHORT_STEPS = 500_000;
const FLAT_KIB = 256;

const { values: { short, only } } = parseArgs({
  args: Deno.args,
  options: { short: { type: "boolean" }, only: { type: "string", default: "" } },
});

/** Runs a scenario, and returns by how many KiB the live heap rose above its lowest reading. */
async function rise(scenario: Scenario, steps: number): Promise<number> {
  const { warmUp = 0, readings = READINGS, neverYields } = scenario;
  const { step, verify } = scenario.start(warmUp + steps);
  let lowest = Infinity, most = 0;
  for (let i = 0; i < warmUp + steps;) {
    if (neverYields) await awaitSteps(step, i, i + STEPS_IN_A_JOB);
    else runSteps(step, i, i + STEPS_IN_A_JOB);
    i += STEPS_IN_A_JOB;
    if (!neverYields) await nextJob();
    if (scenario.collectEvery && i % scenario.collectEvery === 0) await collect();
    if (i < warmUp || (i - warmUp) % (steps / readings) > 0) continue;
    const bytes = await steadyBytes(neverYields ? liveBytesNow : liveBytes);
    lowest = Math.min(lowest, bytes);
    most = Math.max(most, bytes - lowest);
  }
  verify(warmUp + steps);
  return Math.ceil(most / 1024);
}

/** The lowest of three readings: V8 now and then reports a few hundred KiB too much in one. */
async function steadyBytes(read: () => number | Promise<number>): Promise<number> {
  return Math.min(await read(), await read(), await read());
}

// Apart from `rise`, whose suspended frame could hold the last object that a step made.
function runSteps(step: (i: number) => unknown, from: number, to: number): void {
  for (let i = from; i < to; i++) step(i);
}

async function awaitSteps(step: (i: number) => unknown, from: number, to: number): Promise<void> {
  for (let i = from; i < to; i++) {
    const result = step(i);
    if (result instanceof Promise) await result;
  }
}

const all = [...SCENARIOS, ...RESOURCE_SCENARIOS, ...CACHE_SCENARIOS, ...MEMO_SHAPES];
const chosen = all.filter(({ name }) => name.includes(only));
if (chosen.length === 0) {
  console.error(`Cannot soak: no scenario has "${only}" in its name`);
  Deno.exit(2);
}

const tally = new Tally();
for (const scenario of [...chosen, LEAK]) {
  await tally.check(scenario.name, async () => {
    const steps = short ? scenario.shortSteps ?? SHORT_STEPS : scenario.steps;
    const kib = await rise(scenario, steps);
    const found = `the heap rose by ${kib} KiB in ${steps.toLocaleString("en-US")} steps`;
    assert(kib > FLAT_KIB === (scenario === LEAK), found);
    return found;
  });
}
tally.exit();
