// Each check takes several heap snapshots, so one action here stands for several cases.
// tests/consumer/leaks/shapes.mjs tries more shapes of growth, one at a time.
import { describe, it } from "@std/testing/bdd";
import { assert, assertEquals, assertMatch, assertRejects } from "@std/assert";
import { assertNoLeak, type AssertNoLeakOptions } from "@weak/ref";
import {
  builtin,
  canSnapshot,
  global,
  granted,
  onlyIf,
  runtime,
  wrong,
} from "../support/runtime.ts";
import { hasSnapshots, onV8, withoutLocations } from "./support.ts";

class Visit {}
class Ticket {}

const hasProfiler = canSnapshot && runtime !== "bun" && granted("sys");

/** The checks here allow for a smaller cache than the default, which makes them shorter. */
async function reportOn(action: () => unknown, options?: AssertNoLeakOptions): Promise<string> {
  const check = () => assertNoLeak(action, { repeats: 10, ...options });
  return (await assertRejects(check, Error)).message;
}

/** Runs `test` while some properties of an object are replaced. */
async function replacing<T>(
  object: Record<string, unknown>,
  fakes: Record<string, unknown>,
  test: () => Promise<T>,
): Promise<T> {
  const real = Object.fromEntries(Object.keys(fakes).map((name) => [name, object[name]]));
  Object.assign(object, fakes);
  try {
    return await test();
  } finally {
    Object.assign(object, real);
  }
}

/** Timers that never fire, and a clock that stands still. */
function underFakeTimers<T>(test: () => Promise<T>): Promise<T> {
  const never = () => 0;
  const timers = { setTimeout: never, setInterval: never, setImmediate: never };
  return replacing(global, timers, () => replacing(global.Date, { now: never }, test));
}

/** Adds to a `Map`, and evicts its oldest entry beyond `size`. */
function boundedCache(size: number): () => void {
  const cache = new Map<string, Visit>();
  let id = 0;
  return () => {
    cache.set(`key ${id++}`, new Visit());
    if (cache.size > size) cache.delete(cache.keys().next().value!);
  };
}

describe("assertNoLeak", () => {
  describe("on an action that leaks objects and strings", () => {
    let report: Promise<string> | undefined;
    function leak(): Promise<string> {
      const app = { visits: [] as object[], lines: [] as string[], byId: new Map() };
      const bus = new (builtin("events").EventEmitter)().setMaxListeners(0);
      return report ??= reportOn(async () => {
        await null;
        app.visits.push({ first: new Visit(), second: new Visit() });
        app.lines.push(["secret", app.lines.length].join(" "));
        bus.on("tick", function onTick() {});
      });
    }

    it("lists each kind with its count and bytes for each run", hasSnapshots, async () => {
      const text = withoutLocations(await leak());
      assertMatch(text, /^The action leaks\. Each run leaves behind:\n/);
      assertMatch(text, /^ {2}2 objects, \d+ bytes +Visit$/m);
      assertMatch(text, /^ {2}1 object, \d+ bytes +string$/m);
      assertMatch(text, /^ {2}1 object, \d+ bytes +function onTick$/m);
    });

    it("leads to each container that grew, the largest first", hasSnapshots, async () => {
      const text = withoutLocations(await leak());
      assertMatch(text, /It piles up here:\n.*\n +captures `app` +Object\n +\.visits +Array\n/);
      assertMatch(text, /\.visits +Array\n +an element +Object\n +\.(first|second) +Visit\n/);
      assertMatch(text, /\.lines +Array\n +an element +string$/m);
      assertMatch(text, /`bus` +EventEmitter\n +a listener for "tick" +function onTick$/m);
    });

    it("prints no value", hasSnapshots, async () => {
      assert(!(await leak()).includes("secret"));
    });
  });

  it("finds one array, Map and string that grow with no new object", hasSnapshots, async () => {
    const times: number[] = [], doubles = new Map<number, number>();
    let log = "";
    const report = await reportOn(() => {
      times.push(times.length);
      if (runtime !== "bun") doubles.set(doubles.size, doubles.size * 2);
      // Searching a string makes the engine join its pieces, so that little but its size tells.
      log += "one more line\n";
      return times.length % 100 === 0 && /!/.test(log);
    });
    assertMatch(report, /captures `log` +string$/m);
    // Bun's snapshot does not show an array of numbers. Its Map grows in steps so large that it
    // needs a check of its own, which shapes.mjs has.
    if (runtime === "bun") return;
    assertMatch(report, /^ {2}[\d.]+ bytes +a growing Map$/m);
    assertMatch(report, /captures `doubles` +Map$/m);
    assertMatch(report, /captures `times` +Array$/m);
  });

  it("finds a growing string that is kept as a slice", hasSnapshots, async () => {
    let list = "[]", trimmed = "", tail = "", runs = 0;
    const report = await reportOn(() => {
      const line = `request ${runs++} was served in good time`;
      list = list.slice(0, -1) + line + "]";
      // This is a slice after one run in three, and otherwise a whole string.
      trimmed = (trimmed + line + (runs % 3 ? "" : " ")).trimEnd();
      tail = (tail + line).slice(-200);
    });
    assertMatch(report, /captures `list` +string/);
    assertMatch(report, /captures `trimmed` +string/);
    assert(!/`tail`|Store a copy/.test(report), report);
  });

  it("does not blame a cache for a buffer that grows beside it", hasSnapshots, async () => {
    const remember = boundedCache(1000);
    let received = new Uint8Array();
    const report = await reportOn(() => {
      remember();
      received = new Uint8Array(received.length + 1);
    });
    assertMatch(report, /^The action leaks.*`received`/s);
    assert(!report.includes("Visit"), report);
  });

  it("passes set-up, new code and a full cache, under fake timers", hasSnapshots, async () => {
    const remember = boundedCache(30);
    const table: Visit[] = [];
    let runs = 0, running = 0;
    await underFakeTimers(() =>
      assertNoLeak(async () => {
        assertEquals(running++, 0);
        await null;
        if (++runs === 20) table.push(...Array.from({ length: 500 }, () => new Visit()));
        new Function(`return { key${runs}: /a${runs}/.test("a") }`)();
        remember();
        running--;
      }, { repeats: 30 })
    );
    assertEquals(table.length, 500);
  });

  it("drops an ignored finding, and still reports another", hasSnapshots, async () => {
    const visits: Visit[] = [], tickets: Ticket[] = [];
    await assertNoLeak(() => visits.push(new Visit()), { repeats: 10, ignore: ["visits"] });
    const both = () => visits.push(new Visit()) + tickets.push(new Ticket());
    const report = await reportOn(both, { ignore: [/^Vis/] });
    assertMatch(report, /^The action leaks.*`tickets`/s);
    assert(!report.includes("`visits`"), report);
  });

  it("ends with the reason of its signal, even if the action hangs", hasSnapshots, async () => {
    const controller = new AbortController(), reason = new Error("enough");
    let runs = 0;
    const action = () => ++runs === 30 && new Promise(() => controller.abort(reason));
    const { signal } = controller;
    assertEquals(await assertRejects(() => assertNoLeak(action, { signal }), Error), reason);
    assertEquals(await assertRejects(() => assertNoLeak(action, { signal }), Error), reason);
    assertEquals(runs, 30);
    // The next check is alone, or it would refuse to blame the action.
    const visits: Visit[] = [];
    assertMatch(await reportOn(() => visits.push(new Visit())), /^The action leaks/);
  });

  it(
    "judges a heap above its limit by the profiler",
    onlyIf(hasProfiler, "no profiler"),
    async () => {
      await assertNoLeak(boundedCache(100), { heapLimit: 1 });
      const visits: Visit[] = [];
      const keepVisit = () => visits.push(new Visit());
      const report = await reportOn(keepVisit, { heapLimit: 1 });
      assertMatch(
        report,
        /^The action leaks.*keepVisit.*There is no chain, because the heap takes/s,
      );
    },
  );

  const lacksProfiler = onlyIf(canSnapshot && !hasProfiler, "has a profiler, or no snapshots");
  it("refuses a heap above its limit where it has no profiler", lacksProfiler, async () => {
    let runs = 0;
    const report = await reportOn(() => runs++, { heapLimit: 1 });
    assertMatch(report, /^Cannot check for a leak: the heap takes \d+ MiB/);
    assertEquals(runs, 0);
  });

  it("passes on what the action throws or rejects with, and stops", hasSnapshots, async () => {
    const error = new RangeError("broken");
    const failures = [() => Promise.reject(error), () => {
      throw error;
    }];
    for (const fail of failures) {
      let runs = 0;
      const reason = await assertRejects(() => assertNoLeak(() => ++runs === 3 && fail()), Error);
      assertEquals([reason === error, runs], [true, 3]);
    }
  });

  it("gives each run the async context that the one before left", hasSnapshots, async () => {
    const storage = new (builtin("async_hooks").AsyncLocalStorage)();
    let runs = 0, losses = 0;
    await assertNoLeak(() => {
      if ((storage.getStore() ?? 0) !== runs) losses++;
      storage.enterWith(++runs);
    }, { repeats: 10 });
    storage.disable();
    assertEquals(losses, 0, `${losses} of ${runs} runs`);
  });

  it("refuses a generator function, which would pass unchecked", hasSnapshots, async () => {
    for (const action of [function* () {}, async function* () {}]) {
      await assertRejects(() => assertNoLeak(action), TypeError, "runs none of its code");
    }
  });

  it("refuses bad arguments before it runs the action", async () => {
    let runs = 0;
    const action = () => runs++;
    await assertRejects(
      () => assertNoLeak(wrong({})),
      TypeError,
      "Cannot check for a leak: an object is not a function; write assertNoLeak(() => run())",
    );
    await assertRejects(() => assertNoLeak(action, wrong(100)), TypeError, "must be an object");
    for (const repeats of [0, -1, 1.5, NaN, Infinity, "10", null]) {
      await assertRejects(
        () => assertNoLeak(action, { repeats: wrong(repeats) }),
        TypeError,
        "repeats must be a positive integer",
      );
    }
    for (const ignore of ["Visit", [Visit]]) {
      const check = () => assertNoLeak(action, { ignore: wrong(ignore) });
      await assertRejects(check, TypeError, "ignore must be an array of strings and RegExps");
    }
    await assertRejects(() => assertNoLeak(action, { page: wrong({}) }), TypeError, "page must be");
    const page = { isClosed() {}, context() {} };
    await assertRejects(
      () => assertNoLeak(action, wrong(page)),
      TypeError,
      "the options are { page",
    );
    assertEquals(runs, 0);
  });

  it("says why where it has no snapshot", onlyIf(!canSnapshot, "has snapshots"), async () => {
    let runs = 0;
    assertMatch(await reportOn(() => runs++), /^Cannot check for a leak: .*heap snapshot/);
    assertEquals(runs, 0);
  });

  it("refuses a heapLimit that is no number of bytes", async () => {
    const check = () => assertNoLeak(() => {}, { heapLimit: wrong("1 GB") });
    await assertRejects(check, TypeError, "heapLimit must be a positive number");
  });

  it("rejects if a snapshot cannot be read", onV8, async () => {
    const getHeapSnapshot = () => ({ read: () => null });
    const visits: Visit[] = [];
    assertMatch(
      await replacing(
        builtin("v8"),
        { getHeapSnapshot },
        () => reportOn(() => visits.push(new Visit())),
      ),
      /^Cannot check for a leak: the heap snapshot could not be read .*ended early/,
    );
  });
});
