import { describe, it } from "@std/testing/bdd";
import { assertEquals } from "@std/assert";
import { assertType, type IsExact } from "@std/testing/types";
import * as lib from "@weak/ref";
import type { Down, Monitor, StrongRef } from "@weak/ref";

describe("The public API", () => {
  it("has exactly the names that we mean to keep", () => {
    // deno-fmt-ignore
    assertEquals(Object.keys(lib).sort(), [
      "Cleaner",
      "RefError", "WeakCache", "WeakKeyMap", "WeakSet", "WeakValueMap", "adopt", "assertCollected",
      "assertNoLeak",
      "capabilities", "collectUntil",
      "interner", "isAlive", "isDown", "monitor", "retarget", "structural", "unwrap", "weakMemo", "weakMethod",
      "weakProxy", "weakRef", "whatGrew", "whyAlive",
    ]);
  });
});

// Checked by the compiler when Deno loads this file, and never called.
function _types(message: unknown, date: Date) {
  const plain = lib.weakRef();
  assertType<IsExact<typeof plain, { strong: StrongRef; weak: Monitor<undefined> }>>(true);
  lib.weakRef((down) => assertType<IsExact<typeof down.data, number>>(true), { data: 1 });
  const { down } = lib.monitor(date, new MessageChannel().port1, { data: "a" });
  assertType<IsExact<typeof down, Promise<Down<string>>>>(true);
  if (lib.isDown(message)) assertType<IsExact<typeof message, Down<unknown>>>(true);

  const method = lib.weakMethod({ run: (_n: number) => "done", size: 1 }, "run");
  const result = method(1);
  assertType<IsExact<typeof result, string | undefined>>(true);
  // @ts-expect-error The method takes a number.
  method("one");
  const proxy = lib.weakProxy(date);
  assertType<IsExact<typeof proxy, Date>>(true);

  const members = new lib.WeakSet([date]).union(new Set([/a/])).toArray();
  assertType<IsExact<typeof members, (Date | RegExp)[]>>(true);
  const _readonly: ReadonlySet<Date> = new lib.WeakSet([date]);
  const value = new lib.WeakKeyMap([[date, 1]], { equality: lib.structural }).get(date);
  assertType<IsExact<typeof value, number | undefined>>(true);
  const options: lib.WeakKeyMapOptions<Date> = { equality: lib.structural };
  const byOptions = new lib.WeakKeyMap(null, options);
  assertType<IsExact<typeof byOptions, lib.WeakKeyMap<Date, unknown>>>(true);
  const entries = new lib.WeakValueMap([["a", date]]).entries().toArray();
  assertType<IsExact<typeof entries, [string, Date][]>>(true);

  const resource = new lib.Cleaner({ close: (_date: Date) => {} }).own(date);
  assertType<IsExact<typeof resource, lib.Resource<Date>>>(true);
  const time = resource.use((value) => value.getTime());
  assertType<IsExact<typeof time, number>>(true);

  const answers = [new WeakRef(date)].map((ref) => lib.whyAlive(ref));
  assertType<IsExact<typeof answers, Promise<string | undefined>[]>>(true);

  // @ts-expect-error: not a method
  lib.weakMethod({ size: 1 }, "size");
  // @ts-expect-error: cannot be held weakly
  new lib.WeakSet([1]);
  // @ts-expect-error: cannot be held weakly
  new lib.WeakValueMap<string, number>();
  // @ts-expect-error: the owner expects other data
  lib.weakRef((_down: Down<string>) => {}, { data: 1 });
}
