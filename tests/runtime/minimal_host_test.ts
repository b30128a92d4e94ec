import { it } from "node:test";
import { assertEquals, assertMatch, assertRejects } from "@std/assert";
import { weakRef } from "@weak/ref";
import { global } from "../support/runtime.ts";

it("DOWN messages work without crypto, DOMException and structuredClone", async () => {
  const saved = ["crypto", "DOMException", "structuredClone"]
    .map((name) => [name, global[name]] as const);
  const define = (name: string, value: unknown) =>
    Object.defineProperty(global, name, { value, configurable: true });
  for (const [name] of saved) define(name, undefined);
  try {
    const { strong, weak } = weakRef({ postMessage() {} }, { data: 1 });
    weak.cancel();
    assertMatch(strong.id, /[1-9a-z].*-/);
    assertEquals((await assertRejects(() => weak.down, Error)).name, "AbortError");
  } finally {
    for (const [name, value] of saved) define(name, value);
  }
});
