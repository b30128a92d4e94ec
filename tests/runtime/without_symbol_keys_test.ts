import "../support/remove_symbol_keys.ts";
import "../collections/contract_test.ts";
import { describe, it } from "@std/testing/bdd";
import { assert, assertEquals, assertThrows } from "@std/assert";
import { capabilities, monitor, structural } from "@weak/ref";
import { wrong } from "../support/runtime.ts";
import { subjects } from "../support/subjects.ts";

describe("Without symbols as weak keys", () => {
  it("storing a symbol is refused, and looking one up misses", () => {
    assertEquals(capabilities().symbolKeys, false);
    const symbol = Symbol("s"), cause = "only objects can be held weakly";
    for (const make of Object.values(subjects)) {
      const subject = make();
      assertThrows(() => subject.put(wrong(symbol)), TypeError, cause);
      assertEquals([subject.has(wrong(symbol)), subject.raw.size], [false, 0]);
    }
    assertThrows(() => monitor(symbol), TypeError, cause);
  });

  it("structural still takes symbols", () => {
    const symbol = Symbol("s");
    assertEquals(structural.hash([symbol]), structural.hash([symbol]));
    assert(!structural.equals([symbol], [Symbol("s")]));
  });
});
