// One check with the real profiler, which says where the leaked objects were made.
import { describe, it } from "@std/testing/bdd";
import { assert, assertMatch, assertRejects } from "@std/assert";
import { assertNoLeak } from "@weak/ref";
import { canSnapshot, granted, onlyIf, runtime } from "../support/runtime.ts";
import { withoutLocations } from "./support.ts";

const hasProfiler = onlyIf(canSnapshot && runtime !== "bun" && granted("sys"), "no profiler");

describe("A report of assertNoLeak", () => {
  it("names the function that made the objects, and no name from data", hasProfiler, async () => {
    const secret = [..."terces"].reverse().join("");
    const sessions = new Map<number, object>();
    function openSession(): void {
      sessions.set(sessions.size, { [secret]: new Array(100).fill(0) });
    }
    const handler = Object.defineProperty(() => openSession(), "name", { value: secret });
    const { message } = await assertRejects(() => assertNoLeak(handler, { repeats: 10 }), Error);
    assertMatch(withoutLocations(message), /^(.*\n){1,8} +made in +openSession\n/);
    assert(!message.includes(secret), message);
  });
});
