// Weak proxies where other things are expected: in a promise, a monitor or a framework's proxy.
import { describe, it } from "@std/testing/bdd";
import { assert, assertEquals, assertStrictEquals, assertThrows } from "@std/assert";
import { capabilities, collectUntil, isAlive, monitor, RefError, unwrap } from "@weak/ref";
import { weakMethod, weakProxy } from "@weak/ref";
import { collected, dropped, fullCollection } from "../support/gc.ts";
import { onlyIf, runtime } from "../support/runtime.ts";

async function deadProxy(): Promise<[object]> {
  let proxy!: object;
  await collected(dropped((target) => proxy = weakProxy(target)));
  return [proxy];
}

describe("A weak proxy", () => {
  const hasPromises = onlyIf(runtime !== "hermes", "its Promise asks for the prototype");
  it("passes through await when it is dead", hasPromises, async () => {
    const [proxy] = await deadProxy();
    assert(await Promise.resolve(proxy) === proxy && !isAlive(proxy));
  });

  it("is known behind another proxy", async () => {
    const target = {};
    assertStrictEquals(unwrap(new Proxy(weakProxy(target), {})), target);
    assert(!isAlive(new Proxy((await deadProxy())[0], {})));
  });

  const hasDown = onlyIf(capabilities().finalization, "no FinalizationRegistry");
  it("stands for its target in a monitor, as a weak method does", hasDown, async () => {
    const holder = [{ run() {} }];
    const watch = (target: { run(): void }) =>
      [weakProxy(target), new Proxy(weakProxy(target), {}), weakMethod(target, () => {})]
        .map((wrapper) => monitor(wrapper));
    const monitors = watch(holder[0]);
    await fullCollection();
    assertEquals(monitors.map((weak) => weak.active), [true, true, true]);
    holder.pop();
    await collectUntil(() => monitors.every((weak) => !weak.active));

    const [dead] = await deadProxy();
    assertThrows(() => monitor(dead), RefError, "Cannot monitor a weak proxy");
  });
});
