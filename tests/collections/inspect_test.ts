import { describe, it } from "node:test";
import { assert, assertEquals, assertMatch } from "@std/assert";
import { WeakKeyMap, WeakSet } from "@weak/ref";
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

  it("shows nothing dead in the gap", hasHook, async () => {
    const set = new WeakSet();
    await gap(dropped((item) => set.add(item)));
    assertEquals(builtin("util").inspect(set), "WeakSet(0) {}");
  });
});
