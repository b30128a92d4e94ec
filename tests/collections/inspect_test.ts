import { describe, it } from "@std/testing/bdd";
import { assert, assertEquals, assertMatch } from "@std/assert";
import { WeakKeyMap, weakProxy, weakRef, WeakSet } from "@weak/ref";
import { kinds, membersOf } from "../support/classes.ts";
import { dropped, gap } from "../support/gc.ts";
import { needsProcesses, runProgram } from "../support/programs.ts";
import { builtin, fixture, onlyIf, onServer } from "../support/runtime.ts";

const hasHook = onlyIf(onServer, "other consoles have no hook");

describe("Logging", () => {
  it("shows live contents, cycles and dead proxies on the console", needsProcesses, () => {
    const { code, lines } = runProgram(fixture("program"), ["log"]);
    assertEquals(code, 0);
    // Runtimes differ in spacing and trailing commas, and Node 26 marks each proxy.
    const logged = lines.join("").replace(/[\s,]/g, "").replace(/Proxy\((.*?)\)/g, "$1");
    assertEquals(logged.split("|").slice(0, -1), [
      "WeakSet(1){{id:1}}",
      "WeakKeyMap(1){{id:1}=>0}",
      "WeakValueMap(1){0=>{id:1}}",
      "WeakSet(1){[Circular]}",
      "{id:1}",
      ...Array(3).fill("DeadWeakProxy{}"),
    ]);
  });

  it("survives a cycle at any depth, and obeys a depth limit", hasHook, () => {
    const { inspect } = builtin("util");
    const key = { name: "key" }, map = new WeakKeyMap();
    map.set(key, { map });
    assertMatch(inspect(map, { depth: null }), /name: .key.[^]*map: \[Circular\]/);
    assertEquals(inspect({ map }, { depth: 0 }), "{ map: [WeakKeyMap] }");
    assert(map.has(key));
  });

  it("shows the public name, id and state of a handle, a monitor and an iterator", hasHook, () => {
    const show = (value: unknown) =>
      builtin("util").inspect(value).replace(/['"]/g, "").replace(/\s+/g, " ");
    const { strong, weak } = weakRef();
    assertEquals(show(strong), `StrongRef { id: ${weak.id}, released: false }`);
    strong.release();
    assertEquals(show(weak), `Monitor { id: ${weak.id}, active: false }`);
    assertMatch(show(new WeakKeyMap().keys()), /^(\w+ \[)?WeakKeyMap Iterator\]? \{/);
    assert(!show(new WeakSet().keys()).includes("Live"));
  });

  it("shows the name of a subclass, and calls none of its methods", hasHook, () => {
    for (const { Class, make } of Object.values(kinds)) {
      class Users extends Class {}
      const users = make([], Users), used: unknown[] = [];
      for (const member of membersOf(Class)) {
        Object.defineProperty(Users.prototype, member, { get: () => used.push(member) });
      }
      assertEquals([builtin("util").inspect(users), used], ["Users(0) {}", []]);
    }
  });

  it("never throws, however the hook is called", hasHook, () => {
    const { strong, weak } = weakRef(), hook = Symbol.for("nodejs.util.inspect.custom");
    const collections = Object.values(kinds).map(({ make }) => make([strong]));
    for (const value of [strong, weak, weakProxy(weak), ...collections]) {
      for (
        const receiver of [value, Object.getPrototypeOf(value), new Proxy(value, {}), undefined]
      ) {
        for (const args of [[], [2], [2, {}], [null, null, {}]]) {
          assert(value[hook].apply(receiver, args));
        }
      }
    }
  });

  it("shows nothing dead in the gap", hasHook, async () => {
    const set = new WeakSet();
    await gap(dropped((item) => set.add(item)));
    assertEquals(builtin("util").inspect(set), "WeakSet(0) {}");
  });
});
