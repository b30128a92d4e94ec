import { describe, it } from "@std/testing/bdd";
import { assert, assertEquals, assertMatch, assertRejects } from "@std/assert";
import { assertCollected, capabilities, collectUntil, WeakSet } from "@weak/ref";
import { canEnterGap, dropped, gap } from "../support/gc.ts";
import { needsProcesses, runProgram } from "../support/programs.ts";
import {
  denoBefore,
  fixture,
  global,
  inBrowser,
  onlyIf,
  onServer,
  runtime,
  wrong,
} from "../support/runtime.ts";

const needsFlags = denoBefore("2.8.2")
  ? onlyIf(false, "a program cannot set V8's flags")
  : needsProcesses;
const runWithoutGc = (scenario: string, options = {}) =>
  runProgram(fixture("leaks"), [scenario], { exposeGc: false, ...options });

describe("collectUntil", () => {
  it("collects an object that the condition dereferences", async () => {
    const probe = dropped(() => {});
    await collectUntil(() => !probe.deref());
    assertEquals(probe.deref(), undefined);
  });

  it("rejects after the timeout, or with what the condition throws", async () => {
    await assertRejects(() => collectUntil(() => false, { timeout: 20 }), Error, "after 20 ms");
    await assertRejects(() => collectUntil(() => JSON.parse("{")), SyntaxError);
  });

  it("refuses bad arguments, and a condition that is async", async () => {
    await assertRejects(() => collectUntil(wrong(true)), TypeError, "Cannot collect: true is not");
    await assertRejects(() => collectUntil(wrong(() => Promise.resolve())), TypeError, "a promise");
    await assertRejects(() => collectUntil(() => true, wrong(9)), TypeError, "options must be");
    for (const timeout of [-1, NaN, "5"]) {
      await assertRejects(() => collectUntil(() => true, wrong({ timeout })), TypeError, "timeout");
    }
  });

  it("needs no flag and no permission, and leaves no gc behind", needsFlags, () => {
    const { lines } = runWithoutGc("bare", { allow: false });
    assertEquals(lines, ["collected", "undefined undefined", "Session is still alive:"]);
  });

  it("finds a collector in each of many workers that ask at once", needsFlags, () => {
    assertEquals(runWithoutGc("manyWorkers").lines, Array(8).fill("collected"));
  });

  const onV8 = runtime === "bun" ? onlyIf(false, "Bun has no such flag") : needsFlags;
  it("tries again when another thread turns the gc flag off", onV8, () => {
    assertEquals(runWithoutGc("flagTurnedOff").lines, ["collected undefined"]);
  });

  const onNode = runtime === "node" ? needsProcesses : onlyIf(false, "the flag is Node's");
  it("asks for --expose-gc, and does not abort, when V8's flags are frozen", onNode, () => {
    const flags = ["--freeze-flags-after-init"];
    const refusal = "Cannot collect: no collector is exposed; run Node with --expose-gc";
    assertEquals(runWithoutGc("hereAndInWorker", { flags }).lines, [refusal, refusal]);
    const { lines } = runProgram(fixture("leaks"), ["hereAndInWorker"], { flags });
    assertEquals(lines, ["collected", "collected"]);
  });

  const onOldDeno = denoBefore("2.8.2") ? needsProcesses : onlyIf(false, "no flag is needed");
  it("names the flag on a Deno that needs it", onOldDeno, () => {
    assertMatch(runWithoutGc("hereAndInWorker").lines[0], /Deno with --v8-flags=--expose-gc$/);
  });

  const hidden = runtime === "bun" ? onlyIf(false, "Bun always has a collector") : needsProcesses;
  it("names the flag in a process that can have no collector", hidden, () => {
    const { lines } = runWithoutGc("noModules");
    assertMatch(
      lines[0],
      runtime === "deno" ? /Deno with --v8-flags=--expose-gc$/ : / --expose-gc$/,
    );
  });

  const hasChannels = onlyIf(onServer || inBrowser, "only timers end a job");
  it("collects and times out while the timers and clocks stand still", hasChannels, async () => {
    const { setTimeout, setImmediate, Date: { now } } = global;
    global.setTimeout = global.setImmediate = () => {};
    Date.now = () => 0;
    try {
      await assertCollected(dropped(() => {}), { timeout: 20_000 });
      await assertRejects(() => collectUntil(() => false, { timeout: 20 }), Error, "after 20 ms");
    } finally {
      Object.assign(global, { setTimeout, setImmediate });
      Date.now = now;
    }
  });

  const hasMock = runtime === "node" || (runtime === "deno" && !denoBefore("2.9.6"))
    ? needsProcesses
    : onlyIf(false, "node:test has no mock timers here");
  it("works under the mock timers of node:test", hasMock, () => {
    const { lines } = runWithoutGc("mockTimers");
    assertEquals(lines, ["collected", "timed out"]);
  });

  const inPage = onlyIf(global.document, "needs a page");
  it("names the flag in a browser that has no collector", inPage, async () => {
    const { gc, TestUtils } = global;
    global.gc = global.TestUtils = undefined;
    const rejected = collectUntil(() => true);
    Object.assign(global, { gc, TestUtils });
    const flag = { firefox: "dom.testing.testutils", webkit: "JSC_" }[runtime as string] ??
      "--js-flags=--expose-gc";
    await assertRejects(() => rejected, Error, flag);
  });
});

describe("capabilities", () => {
  it("finds every feature on a supported runtime, and what Hermes lacks", () => {
    const full = runtime !== "hermes";
    assertEquals(capabilities(), { weakRef: true, finalization: full, symbolKeys: full });
  });
});

describe("The gap of the test helpers", () => {
  it("lies before the finalizers", onlyIf(canEnterGap, "no synchronous collector"), async () => {
    const set = new WeakSet();
    await gap(dropped((item) => set.add(item)));
    assert(set.size === 1 && set.toArray().length === 0);
  });
});
