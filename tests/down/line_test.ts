// A race that real workers seldom lose, played with a stand-in for the port and the locks.
import { it } from "node:test";
import { assertEquals } from "@std/assert";
import { openLine } from "../../src/down/line.ts";
import { until } from "../support/gc.ts";
import { global, wrong } from "../support/runtime.ts";

it("A line hears the reports that news of a freed lock overtook", async () => {
  const locks = { request: (_: string, __: object, freed: () => void) => Promise.resolve(freed()) };
  Object.defineProperty(global, "navigator", { value: { locks }, configurable: true });
  const port = Object.assign(new EventTarget(), { start() {}, close() {} });
  const report = (data: object) => port.dispatchEvent(new MessageEvent("message", { data }));
  const heard: string[] = [];
  const hear = (what: string) => void heard.push(what);
  const hangUp = openLine("copy", wrong(port), { shared: hear, gone: hear, ungreeted() {} });

  // One comes within the first quiet spell, and one within the spell that the first adds.
  setTimeout(() => report({ type: "shared", name: "first" }));
  setTimeout(() => report({ type: "shared", name: "second" }), 30);
  report({ type: "locked" });
  await until(() => heard.length === 3);
  assertEquals(heard, ["first", "second", "collected"]);
  hangUp();
});
