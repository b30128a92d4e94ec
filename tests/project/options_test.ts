import { describe, it } from "@std/testing/bdd";
import { assert, assertEquals, assertRejects, assertThrows } from "@std/assert";
import {
  assertCollected,
  assertNoLeak,
  capabilities,
  Cleaner,
  collectUntil,
  monitor,
  structural,
  WeakCache,
  WeakKeyMap,
  weakMemo,
  weakRef,
  WeakSet,
  WeakValueMap,
  whatGrew,
  whyAlive,
} from "@weak/ref";
import { builtin, global, onlyIf, onServer, runtime, wrong } from "../support/runtime.ts";

const cleaner = new Cleaner<number>({ close() {} });
const cache = new WeakCache<number, object>({ keep: 1 });
const ref = new WeakRef(Math);

type Call = (options: never) => unknown;

const LEAK_TESTS: [name: string, call: Call, known: string][] = [
  ["assertCollected", (options) => assertCollected(ref, options), "heapLimit"],
  ["whyAlive", (options) => whyAlive(ref, options), "heapLimit"],
  ["assertNoLeak", (options) => assertNoLeak(() => {}, options), "repeats"],
];

const DOWN: typeof LEAK_TESTS = [
  ["weakRef", (options) => weakRef(undefined, options), "atExit"],
  ["monitor", (options) => monitor({}, undefined, options), "atExit"],
];

/** Every function that has options, with one that its errors must list. */
const FUNCTIONS: typeof LEAK_TESTS = [
  ...capabilities().finalization ? DOWN : [],
  ["Cleaner", (options) => new Cleaner(options), "onForgotten"],
  ["own", (options) => cleaner.own(1, options), "parent"],
  ["open", (options) => cleaner.open(() => 1, options), "signal"],
  ["drain", (options) => cleaner.drain(options), "signal"],
  ["WeakKeyMap", (options) => new WeakKeyMap(null, options), "equality"],
  ["WeakCache", (options) => new WeakCache(options), "onCollected"],
  ["getOrLoad", (options) => cache.getOrLoad(1, () => ({}), options), "optional"],
  ["weakMemo", (options) => weakMemo(() => 1, options), "keepRejected"],
  ["collectUntil", (options) => collectUntil(() => true, options), "timeout"],
  ["whatGrew", (options) => whatGrew(["first", "second"], options), "maps"],
  ...LEAK_TESTS,
];

class Handle {}

const NOT_OPTIONS: unknown[] = [
  ...[0, 5000, "data", true, null, () => {}],
  ...[[], [1], new Uint8Array(0), new ArrayBuffer(8), new Map(), Promise.resolve(), new Handle()],
  ...global.AbortController ? [new AbortController().signal] : [],
  ...onServer ? [builtin("buffer").Buffer.alloc(0)] : [],
  Object.preventExtensions(Object.create(null)), // This is what a native pointer looks like.
];

async function refusalOf(call: Call, options: unknown): Promise<string> {
  return (await assertRejects(async () => await call(wrong(options)), TypeError)).message;
}

function costOf(options: unknown): number {
  const resource = cleaner.own(1, wrong(options));
  const { used } = cleaner;
  resource.release();
  return used;
}

describe("Options", () => {
  for (const [name, call, known] of FUNCTIONS) {
    it(`${name} names an unknown option and the known ones`, async () => {
      const message = await refusalOf(call, { structural });
      assert(message.includes('"structural" is not an option') && message.includes(known), message);
    });

    it(`${name} refuses what is no options object`, async () => {
      for (const value of NOT_OPTIONS) {
        const message = await refusalOf(call, value);
        assert(message.includes("the options are {") && message.includes(known), message);
      }
      assertEquals([cleaner.used, cache.size], [0, 0]);
    });
  }

  for (const [name, call] of LEAK_TESTS) {
    it(`${name} refuses a page that is undefined`, async () => {
      assert((await refusalOf(call, { page: undefined })).includes("page must be a page"));
    });
  }

  it("are refused by the collections that have none", () => {
    for (const Collection of [WeakSet, WeakValueMap]) {
      const create = (options: unknown) => Reflect.construct(Collection, [null, options]);
      assertThrows(() => create({ equality: structural }), TypeError, "takes no options");
      assertEquals(create(undefined).size, 0);
    }
  });

  it("count as absent if they are undefined", () => {
    assertEquals(costOf({ cost: undefined, parent: undefined, signal: undefined }), 1);
  });

  it("may be empty, frozen, inherited, without a prototype or of a class", () => {
    class Heavy {
      get cost() {
        return 3;
      }
    }
    for (const empty of [{}, Object.freeze({}), Object.create(null)]) {
      assertEquals(costOf(empty), 1);
    }
    const bare = Object.freeze(Object.assign(Object.create(null), { cost: 3 }));
    for (const options of [Object.create({ cost: 3 }), bare, new Heavy()]) {
      assertEquals(costOf(options), 3);
    }
  });

  it(
    "may be an AbortController, whose type fits",
    onlyIf(global.AbortController, "none"),
    () => cleaner.drain(new AbortController()),
  );

  it("may come from another realm, as under Jest", onlyIf(onServer, "no node:vm"), () => {
    assertEquals(costOf(builtin("vm").runInNewContext("({})")), 1);
    const misspelt = builtin("vm").runInNewContext("({ costs: 2 })");
    assertThrows(() => costOf(misspelt), TypeError, '"costs" is not an option');
  });

  const hasPointers = runtime === "deno" &&
    Deno.permissions.querySync({ name: "ffi" }).state === "granted";
  it("cannot be a real pointer", onlyIf(hasPointers, "needs Deno's FFI"), () => {
    const pointer = wrong(Deno.UnsafePointer.of(new Uint8Array(8)));
    assertThrows(() => weakRef(() => {}, pointer), TypeError, "not an options object");
  });
});
