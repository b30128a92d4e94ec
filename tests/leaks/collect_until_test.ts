import { describe, it } from "node:test";
import { assert, assertEquals, assertMatch, assertRejects } from "@std/assert";
import { assertCollected, capabilities, collectUntil, WeakSet } from "@weak/ref";
import { canEnterGap, dropped, gap } from "../support/gc.ts";
import { needsProcesses, runProgram } from "../support/programs.ts";
import {
  fixture,
  global,
  inBrowser,
  onlyIf,
  onServer,
  runtime,
  wrong,
} from "../support/runtime.ts";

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

  it("needs no flag and no permission, and leaves no gc behind", needsProcesses, () => {
    const { lines } = runProgram(fixture("leaks"), ["bare"], { exposeGc: false, allow: false });
    assertEquals(lines, ["collected", "undefined undefined", "Session is still alive:"]);
  });

  const hidden = runtime === "bun" ? onlyIf(false, "Bun always has a collector") : needsProcesses;
  it("names the flag in a process that can have no collector", hidden, () => {
    const { lines } = runProgram(fixture("leaks"), ["noModules"], { exposeGc: false });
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

  const hasMock = runtime === "node" ? needsProcesses : onlyIf(false, "mock timers are Node's");
  it("works under the mock timers of node:test", hasMock, () => {
    const { lines } = runProgram(fixture("leaks"), ["mockTimers"], { exposeGc: false });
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
